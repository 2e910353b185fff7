"""Counts of the graph's triples, from which queries are planned and some are answered.

A row with a class counts a property's triples whose subject its own record gives that class. A
row without one counts them by value: each class and integer by itself, and the others by kind.
"""

from collections import Counter
from typing import ClassVar

from converter.catalog.derived_table import CountTable, Database, add_counts
from converter.catalog.schema import Connection
from converter.rdf.terms import INTEGER, Triple

IRI, STRING = "<>", ""  # kinds of value. Any other is what follows a literal's text: `@en`, `^^<…>`


class TripleCounts(CountTable):
    SCHEMA: ClassVar = {
        "census": """(property TEXT, class TEXT, value TEXT, triples INTEGER,
        PRIMARY KEY (property, class, value)) WITHOUT ROWID"""
    }

    def __init__(self) -> None:
        # By property, the subject's classes, and value.
        self._counts: Counter[tuple[str, tuple[str, ...], str]] = Counter()

    def add_triples(self, triples: list[Triple], owner: int | None) -> None:
        classes: dict[str, tuple[str, ...]] = {}
        for subject, predicate, value in () if owner is None else triples:
            if predicate == "rdf:type":
                classes[subject] = (*classes.get(subject, ()), value)
        of = classes.get
        # Spelled out, since a call for each triple would double what this adds to a load.
        self._counts.update(
            [
                (
                    p,
                    of(s, ()),
                    STRING
                    if o[-1] == '"'
                    else o
                    if p == "rdf:type"
                    else IRI
                    if o[0] != '"'
                    else _typed(o),
                )
                for s, p, o in triples
            ]
        )

    def save(self, into: Database, sign: int) -> None:
        names = into.policy.names
        rows: Counter[tuple[str, str, str]] = Counter()
        for (predicate, classes, value), triples in self._counts.items():
            rows[names[predicate], "", names[value] if predicate == "rdf:type" else value] += (
                triples
            )
            for name in classes:
                rows[names[predicate], names[name], ""] += triples
        add_counts(into.db, "census", rows, sign, "property, class, value", "triples")


def _typed(term: str) -> str:
    return term if term.endswith(INTEGER) else term[term.rindex('"') + 1 :]


def kind_of(value: str) -> str:
    """Returns the kind of a row's value: an IRI, an integer, or another kind of literal."""
    return INTEGER if value.endswith(INTEGER) else IRI if value.startswith("<") else value


def by_property(db: Connection) -> dict[str, int]:
    return dict(db.execute("SELECT property, sum(triples) FROM census WHERE class = '' GROUP BY 1"))


def by_value(db: Connection, predicate: str) -> dict[str, int]:
    query = "SELECT value, triples FROM census WHERE property = ? AND class = ''"
    return dict(db.execute(query, (predicate,)))


def by_class(db: Connection, predicate: str) -> dict[str, int]:
    query = "SELECT class, triples FROM census WHERE property = ? AND class > ''"
    return dict(db.execute(query, (predicate,)))
