"""Works out kept records' labels, keys and numbers again, since a release may change how."""

from converter.catalog import merging
from converter.catalog.records import Records, Stored
from converter.catalog.schema import RECORD_COLUMNS, Connection
from converter.marc.headings.identity import Authority, identify, numbers_of, path_of
from converter.marc.readers.batch import Row, is_future, row_of

_RECORDS_AT_ONCE = 2500
_COLUMNS, _VALUES = f"({RECORD_COLUMNS})", f"({', '.join('?' * len(Row._fields))})"
_UPDATE = f"UPDATE record SET {_COLUMNS} = {_VALUES} WHERE {_COLUMNS} != {_VALUES} AND id = ?"


def reidentify_all(records: Records) -> None:
    db = records.db
    db.execute("DELETE FROM number")
    db.create_function("is_future", 1, is_future)
    db.execute("UPDATE version SET stamp = '' WHERE is_future(stamp)")
    for ids in records.ranges(_RECORDS_AT_ONCE):
        for stored in list(records.in_range(ids)):
            path = stored.authority.path
            if "\x1e024" in stored.record.text and not stored.record.control("001").strip():
                old_path, path = path, path_of(stored.record, stored.authority.scheme) or path
                if path != old_path:
                    db.execute("UPDATE version SET path = ? WHERE path = ?", (path, old_path))
                    merging.note_change(db, stored.id, merging.ADDED)
            reidentify(db, stored, path)


def reidentify(db: Connection, stored: Stored, path: str) -> Authority:
    """Updates one record's row, and adds its numbers, which the caller has removed."""
    authority = identify(stored.record, path)
    row = row_of(stored.record, authority, stored.file)
    db.execute(_UPDATE, (*row, *row, stored.id))
    numbers = [(stored.id, *number) for number in numbers_of(stored.record, path)]
    db.executemany("INSERT INTO number VALUES (?, ?, ?)", numbers)
    return authority
