"""Merges a run's records into a catalog that already has some."""

import time
from collections import Counter

from converter.catalog.intake import UPSERT_DELETION
from converter.catalog.records import Records
from converter.catalog.schema import RECORD_COLUMNS, Connection
from converter.marc.headings.identity import DELETED

ADDED, REPLACED, REMOVED, UNCHANGED, OLDER = "added", "replaced", "deleted", "unchanged", "older"


def merge(incoming: Records, catalog: Records) -> Counter[str]:
    """Each change is noted in the `change` table. The caller owns the transaction."""
    db = catalog.db
    now = int(time.time())
    outcomes: Counter[str] = Counter()
    for source_id, *row in incoming.db.execute(f"SELECT id, {RECORD_COLUMNS} FROM record"):
        path, _, status, _, _, _, stamp, _, text = row
        current = db.execute(
            "SELECT id, stamp, text FROM record WHERE path = ?", (path,)
        ).fetchone()
        if current and (text == current[2] or stamp < current[1]):
            outcomes[UNCHANGED if text == current[2] else OLDER] += 1
            continue
        versions = incoming.db.execute(
            "SELECT path, stamp, text FROM version WHERE path = ?", (path,)
        )
        if current:
            # Nothing older than the stored record is taken, or a purge could be undone.
            earlier = [(path, *current[1:]), *(old for old in versions if old[1] > current[1])]
            db.execute("DELETE FROM number WHERE record = ?", current[:1])
        else:
            earlier = versions.fetchall()
        db.executemany("INSERT INTO version VALUES (NULL, ?, ?, ?)", earlier)
        record_id = db.execute(
            f"INSERT OR REPLACE INTO record (id, {RECORD_COLUMNS}) VALUES (?{', ?' * len(row)})",
            (current and current[0], *row),
        ).lastrowid
        numbers = "SELECT ?, key, cancelled FROM number WHERE record = ?"
        db.executemany(
            "INSERT INTO number VALUES (?, ?, ?)",
            incoming.db.execute(numbers, (record_id, source_id)),
        )
        kind = REMOVED if status == DELETED else REPLACED if current else ADDED
        db.execute("INSERT INTO change VALUES (NULL, ?, ?, ?)", (record_id, kind, now))
        outcomes[kind] += 1
    catalog.add_schemes(incoming.schemes())
    db.executemany(UPSERT_DELETION, incoming.db.execute("SELECT * FROM deletion"))
    if named := incoming.setting("named_scheme"):
        catalog.save(named_scheme=named)
    return outcomes


def note_all_as_new(db: Connection) -> None:
    """The changes of a store's first load."""
    db.execute(
        "INSERT INTO change SELECT NULL, id, iif(status = ?, ?, ?), ? FROM record",
        (DELETED, REMOVED, ADDED, int(time.time())),
    )


def count_changes(incoming: Records, catalog: Records, enough: int) -> int:
    """How many records a merge would change, counting no further than `enough`."""
    count = 0
    query = "SELECT text = ? OR stamp > ? FROM record WHERE path = ?"
    for row in incoming.db.execute("SELECT text, stamp, path FROM record"):
        stays = catalog.db.execute(query, row).fetchone()
        count += not (stays and stays[0])
        if count >= enough:
            break
    return count
