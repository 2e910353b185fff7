"""The catalog's table `item`: what each provider last said of each of its items."""

import json
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from converter.catalog.purging import checksum, purged_checksums
from converter.catalog.records import Records, path_in_scheme
from converter.catalog.renumbering import final_successor
from converter.harvest.sources import OaiSource, sources_of

WHOLE_PROVIDER = ""  # stands for the set of a source that has none


class Item(NamedTuple):
    provider: str
    identifier: str
    stamp: str  # its latest datestamp, in the form of a 005
    path: str  # of the record that it last had
    revised: str | None  # that record's 005; None if its sets are only presumed
    sets: str | None  # a JSON list of those whose lists have it; None for all that are harvested
    text: str | None  # its record, while the store has another at that path; empty if purged

    @property
    def key(self) -> tuple[str, str]:
        return self.provider, self.identifier

    @property
    def is_deleted(self) -> bool:
        return self.sets == "[]"

    @property
    def is_purged(self) -> bool:
        return self.text == ""


@lru_cache(maxsize=256)
def encoded(sets: frozenset[str]) -> str:
    return json.dumps(sorted(sets))


@lru_cache(maxsize=256)
def _decoded(sets: str) -> frozenset[str]:
    return frozenset(json.loads(sets))


class Items:
    """Reads a provider's items from the store, and saves changed ones in the run's catalog."""

    def __init__(self, source: OaiSource, run: Records, store: Records | None) -> None:
        self.source, self.run, self.store = source, run, store
        self.own_set = source.set or WHOLE_PROVIDER
        self._purged = purged_checksums(store) if store else set()
        self._harvested: dict[str, frozenset[str]] = defaultdict(frozenset)
        for other in (source, *(sources_of(store) if store else ())):
            self._harvested[other.provider] |= {other.set or WHOLE_PROVIDER}

    @property
    def has_other_sets(self) -> bool:
        return len(self._harvested[self.source.provider]) > 1

    def sets_of(self, item: Item) -> frozenset[str]:
        """Returns the sets that keep an item live. That of a dropped source does not."""
        harvested = self._harvested[item.provider]
        return harvested if item.sets is None else harvested & _decoded(item.sets)

    def _select(self, records: Records | None, where: str, *values: str) -> Iterator[Item]:
        rows = records.db.execute(f"SELECT * FROM item WHERE {where}", values) if records else ()
        return map(Item._make, rows)

    def stored(self, identifier: str) -> Item | None:
        where = "provider = ? AND identifier = ?"
        return next(self._select(self.store, where, self.source.provider, identifier), None)

    def stored_in_source(self) -> Iterator[Item]:
        items = self._select(self.store, "provider = ?", self.source.provider)
        return (item for item in items if self.own_set in self.sets_of(item))

    def stored_at(self, path: str) -> list[Item]:
        return list(self._select(self.store, "path = ?", path))

    def live_at(self, path: str) -> list[Item]:
        """Returns the items of all sources that have this path once the run is loaded.

        One whose record is purged has nothing to offer, and is left out until it is sent again.
        """
        where = "provider = ? AND identifier = ?"
        items = list(self._select(self.run, "path = ?", path))
        items += [
            item
            for item in self.stored_at(path)
            if not any(self._select(self.run, where, *item.key))
        ]
        return [item for item in items if self.sets_of(item) and not item.is_purged]

    def has_had(self, item: Item, revised: str, text: str) -> bool:
        """Tells whether the store has had this record of an item, or purged its copy."""
        assert self.store
        query = """SELECT 1 FROM record WHERE path = ?1 AND text = ?2
            UNION ALL SELECT 1 FROM version WHERE path = ?1 AND text = ?2"""
        found = self.store.db.execute(query, (final_successor(self.store, item.path), text))
        return item.text == text or (item.is_purged and item.revised == revised) or any(found)

    def was_purged(self, text: str) -> bool:
        return bool(self._purged) and checksum(text) in self._purged

    def in_scheme(self, scheme: str) -> Iterator[Item]:
        """Yields the provider's items of a scheme, from the run and from the store."""
        where = f"{path_in_scheme()} AND +provider = ?2"
        for records in (self.run, self.store):
            yield from self._select(records, where, scheme, self.source.provider)

    def save(self, item: Item) -> None:
        self.run.db.execute("INSERT OR REPLACE INTO item VALUES (?, ?, ?, ?, ?, ?, ?)", item)
