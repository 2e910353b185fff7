"""Tells which of the records that came from files a provider may delete.

No item is known for such a record, so there must be other evidence that it is the provider's.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import filterfalse, islice

from converter.catalog import replacing
from converter.catalog.deletions import is_revised_after, named_paths
from converter.catalog.records import Records, Stored, path_in_scheme
from converter.catalog.renumbering import with_former_paths
from converter.harvest.items import Items
from converter.marc.readers.batch import stamp_of
from converter.report import Report

_SAMPLE = 100  # of a provider's records in a scheme, to learn whose 001s it uses


class FileRecords:
    def __init__(self, items: Items, store: Records, report: Report) -> None:
        self._items, self._store, self._report = items, store, report
        self._source = items.source
        self._agencies: dict[str, set[str]] = {}

    def deleted_by(self, identifier: str, stamp: str) -> Stored | str:
        """Returns the record that the header of an unknown item deletes, or why there is none."""
        paths = [
            path for path in named_paths(self._store, identifier) if not self._items.live_at(path)
        ]
        named = list(filter(None, map(self._store.stored, paths)))
        supplied = [stored for stored in named if self._supplies(stored, identifier)]
        if len(supplied) == 1:
            if is_revised_after(stamp_of(supplied[0].record), stamp):
                return f"{supplied[0].authority.path} was revised after that, and stays"
            return supplied[0]
        if supplied:
            return "names several records"
        if not named:
            return "names no record that is loaded"
        found = named[0].authority
        return (
            f"names no record that this provider is known to supply. {found.path} has that number,"
            f" and stays. If such records are the provider's, harvest with --scheme {found.scheme}"
        )

    def _supplies(self, stored: Stored, identifier: str) -> bool:
        scheme = stored.authority.scheme
        if scheme == self._source.scheme:
            return True
        if scheme not in self._agencies:
            catalogs = (self._items.run, self._store)
            sample = islice(self._items.in_scheme(scheme), _SAMPLE)
            given = (records.stored(item.path) for item in sample for records in catalogs)
            self._agencies[scheme] = {_agency(example) for example in given if example}
        if identifier.replace(" ", "").endswith(stored.authority.id):
            return bool(self._agencies[scheme])
        # Only the 001 matches. A catalog with copies of LC's records numbers them its own way.
        return _agency(stored) in self._agencies[scheme]

    def missing(self) -> Iterator[Stored]:
        """Yields the records that the whole list, which the run holds, should have and lacks.

        They are those of the source's --scheme, and those of a file that is mostly in the list.
        """
        for scheme in self._items.run.schemes():
            lacking = Counter(stored.file for stored in self._unlisted(scheme))
            if not lacking:
                continue
            if self._items.has_other_sets:
                dumps = set()
            elif scheme == self._source.scheme:
                dumps = set(lacking)
            else:
                listed = self._listed_by_file(scheme)
                dumps = {file for file, count in lacking.items() if listed[file] >= count}
            if dumps:
                yield from (stored for stored in self._unlisted(scheme) if stored.file in dumps)
            if staying := sum(count for file, count in lacking.items() if file not in dumps):
                cause = (
                    f"its list lacks {staying:,} of the records of the scheme {scheme} that came"
                    " from files. They stay, since they may not be this source's"
                )
                self._report.warn(self._source.name, "", cause, "harvest")

    def _unlisted(self, scheme: str) -> Iterator[Stored]:
        paths = replacing.missing_paths(self._items.run, self._store, scheme)
        return filter(None, map(self._store.stored, filterfalse(self._is_claimed, paths)))

    def _is_claimed(self, path: str) -> bool:
        """Tells whether a record is an item's, also under a number that a file has changed."""
        if self._items.stored_at(path):
            return True
        return any(map(self._items.live_at, with_former_paths(self._store, path)))

    def _listed_by_file(self, scheme: str) -> Counter[str]:
        paths = f"SELECT DISTINCT path FROM record WHERE {path_in_scheme()}"
        return Counter(
            file
            for path in self._items.run.db.execute(paths, (scheme,))
            for (file,) in self._store.db.execute("SELECT file FROM record WHERE path = ?", path)
        )


def _agency(stored: Stored) -> str:
    return stored.record.control("003").strip()
