"""Erases what the catalog holds of a record's earlier versions."""

from hashlib import sha256

from converter.catalog import undo_log
from converter.catalog.records import Records
from converter.catalog.renumbering import WITH_FORMER_PATHS, final_successor, with_former_paths
from converter.catalog.view import Catalog
from converter.marc.headings.numbers import cited_path, safe
from converter.marc.record import FIELD


def purgeable_paths(catalog: Catalog, name: str) -> list[str]:
    """Returns the paths that an id, path or IRI may mean, also of records that have left them."""
    if found := catalog.named(name):
        return [authority.path for authority in found]
    query = """SELECT DISTINCT path FROM removed_record
        WHERE path IN (?, ?) OR substr(path, instr(path, '/') + 1) = ?"""
    rows = catalog.db.execute(query, (name, cited_path(name, "", catalog.base), safe(name)))
    return sorted({final_successor(catalog.records, path) for (path,) in rows.fetchall()})


def erase_versions(records: Records, path: str) -> int:
    """Erases a record's earlier versions and headings, and returns the number of versions.

    A load whose undoing would bring one back becomes final. The caller owns the transaction.
    """
    db = records.db
    query = f"""{WITH_FORMER_PATHS} SELECT id FROM record WHERE path IN own
        UNION SELECT id FROM removed_record WHERE path IN own"""
    ids = db.execute(query, (path,)).fetchall()
    db.executemany("DELETE FROM renamed WHERE record = ?", ids)
    if records.capabilities().has_load_times:
        db.executemany("UPDATE change SET tags = NULL WHERE record = ?", ids)
    db.executemany(
        "UPDATE removed_record SET label = substr(path, instr(path, '/') + 1) WHERE id = ?", ids
    )
    erased = purged_checksums(records)
    erased.update(checksum(version.text) for version in records.earlier_versions(path))
    if stored := records.stored(path):
        erased.discard(checksum(stored.record.text))
    records.save(purged=" ".join(sorted(erased)))
    versions = db.execute("DELETE FROM version WHERE path = ? RETURNING id", (path,)).fetchall()
    loads = [undo_log.last_overwriting(db, "record", *key) for key in ids]
    loads += [undo_log.last_overwriting(db, "version", *key) for key in versions]
    undo_log.forget_through(db, max(loads, default=0))
    return len(versions) + _erase_harvested_copies(records, path)


def checksum(text: str) -> str:
    """Identifies a version by its fields, since its leader depends on the form of its file."""
    return sha256(text.partition(FIELD)[2].encode()).hexdigest()[:32]


def purged_checksums(records: Records) -> set[str]:
    """Returns the checksums of the versions that were erased, which no harvest takes again."""
    return set(records.setting("purged", "").split())


def holds_erased(live: Records, path: str, copy: Records) -> bool:
    """Tells whether a copy of the store has a field or heading that a purged record now lacks."""
    stored = live.stored(path)
    fields = set(stored.record.text.split(FIELD)) if stored else set()
    paths = with_former_paths(live, path)
    # The copy may have the record under a new number, which an undo has since taken back.
    for own in paths | {final_successor(copy, own) for own in paths}:
        texts = copy.db.execute(
            """SELECT text FROM record WHERE path = ?1
            UNION SELECT text FROM version WHERE path = ?1
            UNION SELECT text FROM item WHERE path = ?1 AND text NOT NULL""",
            (own,),
        )
        held = {field for (text,) in texts for field in text.split(FIELD)[1:]}
        labels = copy.db.execute(
            """SELECT label FROM removed_record WHERE path = ?1 UNION
            SELECT renamed.label FROM renamed JOIN record ON id = record WHERE path = ?1""",
            (own,),
        )
        harmless = (own.partition("/")[2], stored and stored.authority.label)
        if any(field[:3] != "005" for field in held - fields) or any(
            label not in harmless for (label,) in labels
        ):
            return True
    return False


def _erase_harvested_copies(records: Records, path: str) -> int:
    """Empties the records that a harvest has set aside at a path, and returns their number."""
    query = f"""{WITH_FORMER_PATHS}
        SELECT provider, identifier FROM item WHERE path IN own AND text != ''"""
    items = records.db.execute(query, (path,)).fetchall()
    for key in items:
        records.db.execute("UPDATE item SET text = '' WHERE provider = ? AND identifier = ?", key)
    # The log has each row as a JSON array, in which an item's path is at 3 and its text at 6.
    records.db.execute(
        f"""{WITH_FORMER_PATHS} UPDATE undo_log SET before = json_replace(before, '$[6]', '')
        WHERE name = 'item' AND json_extract(before, '$[3]') IN own
            AND json_extract(before, '$[6]') != ''""",
        (path,),
    )
    return len(items)
