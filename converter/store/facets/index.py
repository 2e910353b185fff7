"""The table `facet` in memory: each record's values, and each value's records.

A set of records is an integer with a bit for each, so that two are intersected at once.
"""

import heapq
import threading
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, compress

from pyoxigraph import DefaultGraph, Literal, NamedNode

from converter.catalog.reading import until_next_load
from converter.store.facets.rows import BORN, FACETS, SHELF, WITHIN, read_word
from converter.store.reading import View

Value = tuple[str, str]  # a facet and a label

_DENSE = 64  # a value of one record in so many keeps its bits
_FEW = 16  # up to one record in so many are counted one by one
_READ_AT_ONCE = 20_000  # records
_TO_DIGITS, _TO_FLAGS = bytes.maketrans(b"\0\1", b"01"), bytes.maketrans(b"01", b"\0\1")


class Values(dict[str, tuple[int, ...]]):
    """Numbers the values that each word of a row stands for, when it is first met."""

    def __init__(self, view: View) -> None:
        self.named: list[Value] = []
        self.numbers: dict[Value, int] = {}
        self._graph, self._base = view.state.graph, view.base
        self._label, self._within = (
            NamedNode(view.policy.names.iri(name)) for name in ("rdfs:label", WITHIN)
        )
        self._places: dict[str, tuple[list[str], list[str]]] = {}
        self._lock = threading.Lock()

    def of_row(self, row: str) -> set[int]:
        return set(chain.from_iterable(map(self.__getitem__, row.split(" "))))

    def __missing__(self, word: str) -> tuple[int, ...]:
        facets, value = read_word(word, self._base)
        if facets[0] not in FACETS:
            labels = [value]
        elif FACETS[facets[0]].is_place:
            labels = self._outwards(value)
        else:
            labels = self._objects(value, self._label)
        with self._lock:
            values = [(facet, label) for facet in facets for label in labels]
            for one in values:
                if one not in self.numbers:
                    self.named.append(one)
                    self.numbers[one] = len(self.named) - 1
            return self.setdefault(word, tuple(self.numbers[one] for one in values))

    def _objects(self, iri: str, predicate: NamedNode) -> list[str]:
        quads = self._graph.quads_for_pattern(NamedNode(iri), predicate, None, DefaultGraph())
        return [one.value for quad in quads if isinstance(one := quad.object, NamedNode | Literal)]

    def _outwards(self, iri: str) -> list[str]:
        """The labels of a place and of all that it lies in."""
        places, labels = [iri], []
        for place in places:
            if place not in self._places:
                self._places[place] = (
                    self._objects(place, self._label),
                    self._objects(place, self._within),
                )
            own, larger = self._places[place]
            labels += own
            places += [one for one in larger if one not in places]
        return labels


class Index:
    def __init__(self, view: View) -> None:
        self._values = values_of(view)
        self._size = view.records.last_id() + 1
        self._records: dict[int, array[int]] = defaultdict(lambda: array("I"))
        self._flat, self._starts = array("I"), array("I")
        self._bits: dict[int, int] = {}
        records, flat, starts = self._records, self._flat, self._starts
        for record, row in view.db.execute("SELECT record, words FROM facet ORDER BY record"):
            while len(starts) <= record:
                starts.append(len(flat))
            flat.extend(numbers := self._values.of_row(row))
            for number in numbers:
                records[number].append(record)
        starts.extend([len(flat)] * (self._size + 1 - len(starts)))
        self._commonest: dict[str, list[int]] = {name: [] for name in (*FACETS, BORN, SHELF)}
        for number in sorted(records, key=lambda number: -len(records[number])):
            self._commonest[self._values.named[number][0]].append(number)
        filed = view.db.execute("SELECT id FROM record ORDER BY key, id")
        self._filed = array("I", chain.from_iterable(filed))

    def values(self, facet: str) -> list[Value]:
        return [self._values.named[number] for number in self._commonest[facet]]

    def bits(self, records: Iterable[int]) -> int:
        flags = bytearray(self._size)
        for record in records:
            flags[record] = 1
        return int(flags.translate(_TO_DIGITS), 2)

    def flags(self, bits: int) -> bytes:
        """A byte for each record."""
        return f"{bits:0{self._size}b}".encode().translate(_TO_FLAGS)

    def having_any(self, values: Iterable[Value]) -> int:
        numbers = [self._values.numbers[one] for one in values if one in self._values.numbers]
        rare = (self._records[number] for number in numbers if not self._is_dense(number))
        bits = self.bits(chain.from_iterable(rare))
        for number in filter(self._is_dense, numbers):
            bits |= self._bits_of(number)
        return bits

    def in_filing_order(self, bits: int) -> Iterator[int]:
        return compress(self._filed, map(self.flags(bits).__getitem__, self._filed))

    def counts(self, bits: int, facets: Iterable[str], most: int) -> Counter[int]:
        """Of each facet at least the `most` commonest values, and of years and shelves all."""
        flags, flat, starts = self.flags(bits), self._flat, self._starts
        if bits.bit_count() * _FEW <= self._size:
            found = array("I")
            for record in compress(range(self._size), flags):
                found += flat[starts[record] : starts[record + 1]]
            return Counter(found)
        counts: Counter[int] = Counter()
        for facet in facets:
            best = [0] * most
            for number in self._commonest[facet]:
                records = self._records[number]
                if len(records) < best[0] and facet in FACETS:
                    break  # no rarer value can be among the commonest
                if self._is_dense(number):
                    counts[number] = (bits & self._bits_of(number)).bit_count()
                else:
                    counts[number] = sum([flags[record] for record in records])
                heapq.heappushpop(best, counts[number])
        return +counts

    def _is_dense(self, number: int) -> bool:
        return len(self._records[number]) * _DENSE >= self._size

    def _bits_of(self, number: int) -> int:
        if number not in self._bits:
            self._bits[number] = self.bits(self._records[number])
        return self._bits[number]


@until_next_load
def values_of(view: View) -> Values:
    return Values(view)


@until_next_load
def _index_of(view: View) -> Index:
    return Index(view)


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


@until_next_load
def has_facets(view: View) -> bool:
    return bool(view.db.execute("SELECT 1 FROM sqlite_schema WHERE name = 'facet'").fetchone())
