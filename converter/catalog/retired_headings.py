"""Remembers the IRIs that an earlier mapping gave to cited headings, so that they go on answering.

Only the hashes are kept, since a label might come from a field that is later withheld or purged.
"""

from converter.catalog.records import Records


def keep_heading_iris(before: Records, after: Records) -> None:
    """Copies the hash of every heading IRI that the store answers for now."""
    start = f"<{before.policy().base}headings/"
    hashes = before.db.execute(
        """SELECT substr(node, ?1 + 1, length(node) - ?1 - 1) FROM cited
        WHERE node > ?2 AND node < ?2 || '~' UNION ALL SELECT hash FROM moved""",
        (len(start), start),
    )
    after.db.executemany("INSERT OR IGNORE INTO retired_heading VALUES (?)", hashes)


def was_published(records: Records, heading_hash: str) -> bool:
    query = "SELECT 1 FROM retired_heading WHERE hash = ?"
    return records.db.execute(query, (heading_hash,)).fetchone() is not None
