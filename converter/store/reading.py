"""Reads a store. Each View sees one state of it, whatever a writer does meanwhile."""

import os
import sqlite3
import threading
import weakref
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from converter.catalog import schema
from converter.catalog.derived import Derived
from converter.catalog.pages import page_triples
from converter.catalog.records import Records, Stored
from converter.errors import StoreError
from converter.mapping import MAPPING_VERSION, withheld
from converter.mapping.description import Description
from converter.mapping.mapper import Mapper
from converter.marc.headings.identity import DELETED, Authority
from converter.marc.headings.numbers import cited_path, safe
from converter.rdf.terms import Triple
from converter.search import shelves
from converter.store.layout import Layout

if TYPE_CHECKING:
    import pyoxigraph


class State:
    """What holds for the whole of one generation. Its files stay while this object lives."""

    def __init__(self, layout: Layout, records: Records, hold: int) -> None:
        self.generation: int = records.setting("generation")
        weakref.finalize(self, _release, layout, self.generation, hold)
        self.folder = layout.generation(self.generation)
        self._graph_path = layout.graph(self.generation)
        self.policy = records.policy()
        self.triples: int = records.setting("triples")
        self.modified = datetime.fromtimestamp(records.setting("modified"), UTC)
        self.is_outdated = records.setting("mapping") != MAPPING_VERSION
        self.schemes = {number: name for name, number in records.schemes().items()}
        self.tally: list[tuple[str, str, str, int]] = [*records.db.execute("SELECT * FROM tally")]
        self.shelves = tuple(shelves.unpack_shelf(code, self.schemes) for code in _shelves(records))
        self.cache: dict[str, Any] = {}  # for what callers work out once per generation

    @cached_property
    def graph(self) -> "pyoxigraph.Store":
        from converter.store.graph import open_read_only

        return open_read_only(self._graph_path)

    def live_counts(self, by: str, scheme: str | None = None) -> Counter[str]:
        """Records that are not deleted, by "scheme" or "type"."""
        counts: Counter[str] = Counter()
        for name, record_type, status, records in self.tally:
            if status != DELETED and scheme in (None, name):
                counts[name if by == "scheme" else record_type] += records
        return counts

    def summary(self) -> dict[str, Any]:
        return {
            "format": schema.FORMAT_VERSION,
            "generation": self.generation,
            "base": self.policy.base,
            "modified": self.modified.isoformat(),
            "records": self.live_counts("scheme").total(),
            "deleted": sum(count for _, _, status, count in self.tally if status == DELETED),
            "triples": self.triples,
            "schemes": dict(self.live_counts("scheme").most_common()),
            "types": dict(self.live_counts("type").most_common()),
            "withheld": withheld.describe(self.policy.withheld),
        }


def _shelves(records: Records) -> Iterator[int]:
    query = "SELECT min(shelf) FROM entry WHERE shelf > ?"
    code = -1
    while (code := records.db.execute(query, (code,)).fetchone()[0]) is not None:
        yield code


def _release(layout: Layout, generation: int, hold: int) -> None:
    os.close(hold)
    with suppress(StoreError, sqlite3.Error), closing(schema.reader(layout.catalog)) as db:
        if Records(db).setting("generation") > generation:
            layout.remove_generation(generation)


class View:
    def __init__(self, records: Records, state: State) -> None:
        self.records = records
        self.db = records.db
        self.state = state
        self.policy = state.policy
        self.base = state.policy.base
        self.derived = Derived(records.db, self.base)

    def describe(self, stored: Stored) -> Description:
        return Mapper(self.records, self.policy).describe(stored.authority, stored.record)

    def page(self, stored: Stored) -> list[Triple]:
        return page_triples(self.describe(stored), self.records, self.derived)

    def path_of(self, iri: str) -> str | None:
        """The path in the IRI of an authority or of one of its parts."""
        start = f"{self.base}authorities/"
        return iri[len(start) :].partition("#")[0] if iri.startswith(start) else None

    def named(self, name: str) -> list[Authority]:
        """The records that a user may mean by an IRI, a path, or an id alone."""
        paths = [name, cited_path(name, "", self.base)]
        paths += [f"{scheme}/{safe(name)}" for scheme in self.state.schemes.values()]
        return [found for path in dict.fromkeys(paths) if (found := self.records.at_path(path))]


class Reader:
    """Safe to share between threads."""

    def __init__(self, folder: Path) -> None:
        self.layout = Layout(folder).require()
        self._idle: list[Records] = []
        self._state: State | None = None
        self._states: weakref.WeakSet[State] = weakref.WeakSet()
        self._lock = threading.Lock()
        self.state()

    @property
    def holds_earlier_states(self) -> bool:
        return len(self._states) > 1

    def state(self) -> State:
        """The current state. Asking lets go of an earlier one."""
        with self.view() as view:
            return view.state

    @contextmanager
    def view(self) -> Iterator[View]:
        with self._lock:
            records = self._idle.pop() if self._idle else None
        records = records or Records(schema.reader(self.layout.catalog))
        try:
            yield View(records, self._begin(records))
        finally:
            records.db.set_progress_handler(None, 0)
            records.db.rollback()
            self._idle.append(records)

    def _begin(self, records: Records) -> State:
        missing = None
        while True:
            records.db.execute("BEGIN")
            generation, modified = records.setting("generation"), records.setting("modified")
            state = self._state
            if state and (state.generation, state.modified.timestamp()) == (generation, modified):
                return state
            if (hold := self.layout.hold(generation)) is not None:
                state = self._state = State(self.layout, records, hold)
                self._states.add(state)
                return state
            if generation == missing:
                raise StoreError("The store's graph is missing. `marcauth rebuild` makes it again.")
            missing = generation  # a load has just replaced it, unless it is missing next time too
            records.db.rollback()

    def close(self) -> None:
        self._state = None
        while self._idle:
            self._idle.pop().db.close()
