"""From one record to its triples: a pure function of the record and a Linker.

`rules.py` lists the tables of rules, and `mapper.py` applies them. docs/mapping.md is made from
the same tables.
"""
