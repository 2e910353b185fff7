"""Tells damage to a store's files from other failures."""

import sqlite3

from converter.errors import DamageError


def damage_from(error: BaseException) -> DamageError | None:
    """Returns the error to raise instead, if SQLite or Oxigraph has met damage."""
    if isinstance(error, DamageError):
        return error
    if isinstance(error, sqlite3.Error):
        is_corrupt = getattr(error, "sqlite_errorname", "").startswith(
            ("SQLITE_CORRUPT", "SQLITE_NOTADB")
        )
        return DamageError("catalog", str(error)) if is_corrupt else None
    # RocksDB's status reaches Python only as the start of a message.
    if isinstance(error, RuntimeError | OSError) and str(error).startswith("Corruption"):
        return DamageError("graph", str(error))
    return None
