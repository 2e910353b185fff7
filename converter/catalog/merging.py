"""Merges a run's records into a catalog that already has some."""

import time
from collections import Counter

from converter.catalog.deletions import merge_deletions
from converter.catalog.records import Records
from converter.catalog.schema import RECORD_COLUMNS, Connection
from converter.marc.headings.identity import DELETED
from converter.marc.readers.batch import Row

ADDED, REPLACED, REMOVED, UNCHANGED, OLDER = "added", "replaced", "deleted", "unchanged", "older"
_NOTE_RENAMING = """INSERT INTO renamed SELECT id, (SELECT max(id) + 1 FROM change), type, label
    FROM record WHERE id = ? AND (type, label) != (?, ?)"""


def merge(incoming: Records, catalog: Records) -> Counter[str]:
    """Merges the records, and notes each change in `change`. The caller owns the transaction."""
    db = catalog.db
    outcomes: Counter[str] = Counter()
    for source_id, *values in incoming.db.execute(f"SELECT id, {RECORD_COLUMNS} FROM record"):
        row = Row._make(values)
        current = db.execute("SELECT id, stamp, text FROM record WHERE path = ?", (row.path,))
        old_id, old_stamp, old_text = current.fetchone() or (None, "", None)
        if row.text == old_text or row.stamp < old_stamp:
            outcomes[UNCHANGED if row.text == old_text else OLDER] += 1
            continue
        versions = incoming.db.execute(
            "SELECT stamp, text FROM version WHERE path = ?", (row.path,)
        )
        earlier = versions.fetchall()
        if old_id:
            # Nothing older than the stored record is taken, or a purge could be undone.
            earlier = [(old_stamp, old_text), *((s, text) for s, text in earlier if s > old_stamp)]
            db.execute("DELETE FROM number WHERE record = ?", (old_id,))
            db.execute(_NOTE_RENAMING, (old_id, row.type, row.label))
        db.executemany(
            "INSERT INTO version VALUES (NULL, ?, ?, ?)", [(row.path, *old) for old in earlier]
        )
        record_id = db.execute(
            f"INSERT OR REPLACE INTO record (id, {RECORD_COLUMNS}) VALUES (?{', ?' * len(row)})",
            (old_id, *row),
        ).lastrowid
        numbers = "SELECT ?, key, cancelled FROM number WHERE record = ?"
        db.executemany(
            "INSERT INTO number VALUES (?, ?, ?)",
            incoming.db.execute(numbers, (record_id, source_id)),
        )
        kind = REMOVED if row.status == DELETED else REPLACED if old_id else ADDED
        note_change(db, record_id, kind)
        outcomes[kind] += 1
    catalog.add_schemes(incoming.schemes())
    merge_deletions(incoming, catalog)
    items = incoming.db.execute("SELECT * FROM item")
    db.executemany("INSERT OR REPLACE INTO item VALUES (?, ?, ?, ?)", items)
    catalog.save(**dict(incoming.db.execute("SELECT name, value FROM setting")))
    return outcomes


def note_change(db: Connection, record: int | None, kind: str) -> None:
    db.execute("INSERT INTO change VALUES (NULL, ?, ?, ?)", (record, kind, int(time.time())))


def note_all_as_new(db: Connection) -> None:
    """Notes every record in `change`, as a store's first load does."""
    db.execute(
        "INSERT INTO change SELECT NULL, id, iif(status = ?, ?, ?), ? FROM record",
        (DELETED, REMOVED, ADDED, int(time.time())),
    )


def count_changes(incoming: Records, catalog: Records, enough: int) -> int:
    """Counts the records that a merge would change, but no further than `enough`."""
    count = 0
    query = "SELECT 1 FROM record WHERE (text = ? OR stamp > ?) AND path = ?"
    for row in incoming.db.execute("SELECT text, stamp, path FROM record"):
        count += not catalog.db.execute(query, row).fetchone()
        if count >= enough:
            break
    return count
