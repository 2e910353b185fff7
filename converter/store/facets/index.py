"""The table `facet` in memory, as arrays, so that no step is taken record by record."""

import sys
import threading
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray
from pyoxigraph import DefaultGraph, NamedNode

from converter.catalog.view import cached_per_generation
from converter.store.facets.rows import BORN, FACETS, SHELF, WITHIN, Value, read_word
from converter.store.reader import View

Numbers = NDArray[np.uint32]
Flags = NDArray[np.bool_]

_BLOCK = 1_000  # records. Other requests wait while a block's words are looked up
_LISTED_AT_ONCE = 20_000
_SWITCH_SECONDS = 0.0001
_NEXT_ROW = 2**32 - 1
_READ_AT_ONCE = 20_000  # records


class Values:
    """Numbers the values that each word of a row stands for, when it is first met."""

    def __init__(self) -> None:
        self.named: list[Value] = []
        self.numbers: dict[Value, int] = {}
        self._packed = {"": bytes(array("I", [_NEXT_ROW]))}
        self._larger: dict[str, list[str]] = {}
        self._lock = threading.Lock()

    def packed(self, view: View, rows: str) -> bytes:
        """Of rows that have two spaces between them."""
        words = rows.split(" ")
        if new := set(words).difference(self._packed):
            self._learn(view, new)
        return b"".join(map(self._packed.__getitem__, words))

    def of_rows(self, view: View, rows: list[str]) -> list[set[int]]:
        numbers = np.frombuffer(self.packed(view, "  ".join(rows)), np.uint32)
        ends, listed = np.flatnonzero(numbers == _NEXT_ROW).tolist(), numbers.tolist()
        bounds = pairwise([-1, *ends, len(listed)] if rows else [])
        return [set(listed[before + 1 : end]) for before, end in bounds]

    def _learn(self, view: View, words: set[str]) -> None:
        read = {word: read_word(word, view.base) for word in words}
        nodes = {
            word: self._outwards(view, value) if FACETS[facets[0]].is_place else [value]
            for word, (facets, value) in read.items()
            if facets[0] in FACETS
        }
        labels = view.shared.labels(chain.from_iterable(nodes.values()))
        with self._lock:
            for word, (facets, value) in read.items():
                texts = filter(None, map(labels.get, nodes[word])) if word in nodes else [value]
                numbers = [self._number((facet, text)) for text in texts for facet in facets]
                self._packed[word] = bytes(array("I", numbers))

    def _number(self, value: Value) -> int:
        if value not in self.numbers:
            self.named.append(value)
            self.numbers[value] = len(self.named) - 1
        return self.numbers[value]

    def _outwards(self, view: View, iri: str) -> list[str]:
        """A place and all that it lies in."""
        places = [iri]
        for place in places:
            if place not in self._larger:
                pattern = NamedNode(place), NamedNode(view.policy.names.iri(WITHIN)), None
                quads = view.state.graph.quads_for_pattern(*pattern, DefaultGraph())
                objects = (quad.object for quad in quads)
                self._larger[place] = [one.value for one in objects if isinstance(one, NamedNode)]
            places += [one for one in self._larger[place] if one not in places]
        return places


class Index:
    """Two columns: a record, and one of its values. A set of records is a flag for each id."""

    def __init__(self, view: View) -> None:
        self._values = values_of(view)
        self._size = view.records.last_id() + 1
        blocks = [self._read(view, ids) for ids in view.records.ranges(_BLOCK) or [range(0)]]
        self._records, self._numbers = map(np.concatenate, zip(*blocks, strict=True))
        self._of_facet: dict[str, list[int]] = {name: [] for name in (*FACETS, BORN, SHELF)}
        for number in np.flatnonzero(np.bincount(self._numbers)).tolist():
            self._of_facet[self._values.named[number][0]].append(number)
        filed = "SELECT group_concat(id) FROM (SELECT id FROM record ORDER BY key, id)"
        self._filed = _integers(view.db.execute(filed).fetchone()[0])

    def _read(self, view: View, ids: range) -> tuple[Numbers, Numbers]:
        query = """SELECT group_concat(record), ifnull(group_concat(words, '  '), '') FROM facet
            WHERE record >= ? AND record < ?"""
        records, rows = view.db.execute(query, (ids.start, ids.stop)).fetchone()
        numbers = np.frombuffer(self._values.packed(view, rows), np.uint32)
        is_value = numbers != _NEXT_ROW
        owners = _integers(records)[np.cumsum(~is_value)[is_value]].astype(np.uint64)
        pairs = np.sort(owners << 32 | numbers[is_value])
        pairs = pairs[np.diff(pairs, prepend=np.uint64(0)) > 0]  # two places may lie in one
        return (pairs >> 32).astype(np.uint32), pairs.astype(np.uint32)

    def values(self, facet: str) -> list[Value]:
        return [self._values.named[number] for number in self._of_facet[facet]]

    def flags(self, records: Numbers) -> Flags:
        flags = np.zeros(self._size, np.bool_)
        flags[records] = True
        return flags

    def having_any(self, values: Iterable[Value]) -> Flags:
        is_wanted = np.zeros(len(self._values.named), np.bool_)
        is_wanted[[self._values.numbers[one] for one in values if one in self._values.numbers]] = 1
        return self.flags(self._records[is_wanted[self._numbers]])

    def everything(self) -> Flags:
        return self.flags(self._records)

    def those_of(self, flags: Flags, order: Numbers | None) -> Iterator[int]:
        """In this order, or else by heading."""
        order = self._filed if order is None else order
        for start in range(0, len(order), _LISTED_AT_ONCE):
            some = order[start : start + _LISTED_AT_ONCE]
            yield from some[flags[some]].tolist()

    def counts(self, flags: Flags, most: int) -> Counter[int]:
        """Of each facet at least the `most` commonest values, and of years and shelves all."""
        counts = np.bincount(self._numbers[flags[self._records]], minlength=len(self._values.named))
        found: Counter[int] = Counter()
        for facet, numbers in self._of_facet.items():
            own = counts[numbers]
            least = np.sort(own)[-most] if facet in FACETS and len(own) > most else 0
            found.update({numbers[at]: int(own[at]) for at in np.flatnonzero(own >= max(least, 1))})
        return found


def _integers(listed: str | None) -> Numbers:
    return np.fromstring(listed or "", np.uint32, sep=",")


@cached_per_generation
def values_of(view: View) -> Values:
    return Values()


@cached_per_generation
def _index_of(view: View) -> Index:
    # A search gives up the interpreter at every row that it reads, and would wait 5 ms for it.
    usual = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        return Index(view)
    finally:
        sys.setswitchinterval(usual)


_building = threading.Lock()


def index_of(view: View) -> Index:
    """Requests that come while it is being read wait for it."""
    with _building:
        return _index_of(view)


def is_at_hand(view: View) -> bool:
    """Whether the index has been read, or would be in a moment."""
    return _index_of in view.state.kept or view.records.last_id() < _READ_AT_ONCE


def is_being_read() -> bool:
    return _building.locked()


def has_facets(view: View) -> bool:
    return view.state.capabilities.has_facet_rows
