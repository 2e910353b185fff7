"""Bytes in, records out.

`sources` opens files and archives, `forms` tells what each holds, `chunks` cuts it between
records, and `reading` turns one chunk into records with the parser of its form. Only that last
step costs much, and it runs in parallel.
"""
