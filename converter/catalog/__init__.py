"""The SQLite catalog: the records as received, and the indexes that are derived from them."""
