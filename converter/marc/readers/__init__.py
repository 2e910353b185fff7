"""Bytes in, records out.

`sources` opens files and archives, `formats` tells what each holds, `chunks` cuts it between
records, and `batch` turns one chunk into records with the parser of its format. Only that last
step costs much, and it runs in parallel.
"""
