"""Decides what a provider's headers mean for the records of a store."""

from converter.catalog.deletions import EXACT, UPSERT_DELETION, Headers, named_paths
from converter.catalog.records import Records
from converter.harvest.sources import OaiSource, remember
from converter.marc.readers.batch import Batch
from converter.report import Report
from vocab.schemes import agency_iri

_IS_HARVESTED = "SELECT 1 FROM item WHERE path = ?"


class Items(Headers):
    """The headers of one harvest. `source` has the position that follows it."""

    def __init__(self, source: OaiSource, records: Records, report: Report) -> None:
        super().__init__(records, report)
        self._source = source
        remember(records, source)

    def add(self, batch: Batch) -> None:
        super().add(batch)
        items = [(self._source.provider, *item) for item in batch.items]
        self.db.executemany("INSERT OR REPLACE INTO item VALUES (?, ?, ?, ?)", items)

    def apply(self, store: Records | None) -> None:
        """A provider's latest word holds, whatever 005 says, and is about its own items only."""
        source = self._source
        catalogs = [self.records, *([store] if store else [])]
        query = "SELECT stamp, path FROM item WHERE provider = ? AND identifier = ?"
        for identifier, stamp, _, _ in self.db.execute("SELECT * FROM header").fetchall():
            held = [
                row
                for one in catalogs
                for row in one.db.execute(query, (source.provider, identifier))
            ]
            if held and held[0][0] > stamp:
                continue  # it has come back since
            paths = {path for _, path in held[:1]} or {
                # A record that came from a dump is known only by its number.
                path
                for records in filter(None, (self.records, store))
                for path in named_paths(records, identifier)
                if (not source.scheme or agency_iri(path) or path.startswith(f"{source.scheme}/"))
                and not any(one.db.execute(_IS_HARVESTED, (path,)).fetchone() for one in catalogs)
            }
            if len(paths) != 1:
                cause = "names several records" if paths else "names no record that is loaded"
                self.report.warn(
                    source.name, "", f"{identifier} is deleted, and {cause}", "deletion-header"
                )
                continue
            exact = EXACT + paths.pop()
            if store:
                self._borrow(store, exact)
            self._delete(exact, "")
            self.db.execute(UPSERT_DELETION, (exact, stamp))  # so that an old dump cannot undo it
