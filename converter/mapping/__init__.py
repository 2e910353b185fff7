"""From one record to its triples: a pure function of the record and a Linker.

`rules.py` lists the tables of rules, and `mapper.py` applies them. docs/mapping.md is made from
the same tables.
"""

# Raise this whenever a record's triples or search entries change. A store built with another
# value is derived afresh by its next load, since the old triples can no longer be worked out.
MAPPING_VERSION = 2
