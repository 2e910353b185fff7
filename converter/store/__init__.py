"""A store: a SQLite catalog, which is the truth, and an Oxigraph graph derived from it.

A graph is never changed once the catalog names it. A load makes the next generation beside it,
and names that in the same transaction that changes the records.
"""
