"""Reads the sorted headings and references, within some schemes and types of record."""

from collections.abc import Iterable
from typing import NamedTuple

from converter.catalog.reading import Catalog, until_next_load
from converter.catalog.schema import Connection
from converter.errors import QueryError
from converter.search.indexes import HEADING_KINDS
from converter.search.shelves import Shelf, unpack_shelf
from vocab.heading_types import HEADING_TYPES, type_named

LAST_CHARACTER = "\U0010ffff"


class Scope(NamedTuple):
    """The records that a search looks at. An empty part means all."""

    scheme: str = ""
    types: frozenset[str] = frozenset()
    schemes: frozenset[str] = frozenset()  # for several at once

    def covers(self, scheme: str, record_type: str) -> bool:
        is_in_scheme = self.scheme in ("", scheme) and (not self.schemes or scheme in self.schemes)
        return is_in_scheme and (not self.types or record_type in self.types)


EVERYTHING = Scope()


def scope_of(scheme: str | None, type_name: str | None) -> Scope:
    if not type_name:
        return Scope(scheme or "")
    if not (known := type_named(type_name)):
        raise QueryError(f"{type_name!r} is not a type. Choose from {', '.join(HEADING_TYPES)}.")
    return Scope(scheme or "", frozenset([known]))


class Place(NamedTuple):
    """A place in the filing order. Records that share a key follow one another by number."""

    key: str
    record: int = 0


class Entry(NamedTuple):
    key: str
    record: int
    role: int
    label: str  # empty for the record's heading

    @property
    def place(self) -> Place:
        return Place(self.key, self.record)


@until_next_load
def stocked_shelves(view: Catalog) -> tuple[Shelf, ...]:
    """The shelves that have entries."""
    query = "SELECT min(shelf) FROM entry WHERE shelf > ?"
    found, code = [], -1
    while (code := view.db.execute(query, (code,)).fetchone()[0]) is not None:
        found.append(unpack_shelf(code, view.state.schemes))
    return tuple(found)


def shelves_of(view: Catalog, scope: Scope, kinds: Iterable[str] = HEADING_KINDS) -> list[int]:
    return [
        shelf.code
        for shelf in stocked_shelves(view)
        if shelf.kind in kinds and not shelf.is_related and scope.covers(shelf.scheme, shelf.type)
    ]


def on_shelves(shelves: list[int]) -> str:
    return f"shelf IN ({', '.join(map(str, shelves))})"


def entries_at(db: Connection, shelves: list[int], key: str, limit: int) -> list[Entry]:
    """Headings before references."""
    query = f"""SELECT key, record, role, label FROM entry
        WHERE {on_shelves(shelves)} AND key = ? ORDER BY role, record LIMIT ?"""
    return [*map(Entry._make, db.execute(query, (key, limit)))]


def entries_beginning(db: Connection, shelves: list[int], words: str, limit: int) -> list[Entry]:
    """The first few on each shelf whose key is these words, or begins with them."""
    query = """SELECT key, record, role, label FROM entry
        WHERE shelf = ? AND key >= ? AND key < ? ORDER BY key LIMIT ?"""
    return [
        Entry._make(row)
        for shelf in shelves
        for row in db.execute(query, (shelf, words, f"{words}!", limit))
    ]
