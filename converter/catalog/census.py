"""Counts of the graph's triples, from which queries are planned and some are answered.

A row with a class counts a property's triples whose subject its own record gives that class. A
row without one counts them by value: each class and integer by itself, and the others by kind.
"""

from collections import Counter

from converter.catalog.schema import Connection
from converter.rdf.terms import INTEGER, Triple
from vocab.namespaces import Names

IRI, STRING = "<>", ""  # kinds of value. Any other is what follows a literal's text: `@en`, `^^<…>`


class Census(Counter[tuple[str, tuple[str, ...], str]]):
    """By property, the subject's classes, and value."""

    def count(self, triples: list[Triple], are_own: bool) -> None:
        classes: dict[str, tuple[str, ...]] = {}
        for subject, predicate, value in triples if are_own else ():
            if predicate == "rdf:type":
                classes[subject] = (*classes.get(subject, ()), value)
        of = classes.get
        # Spelled out, since a call for each triple would double what this adds to a load.
        self.update(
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

    def save(self, db: Connection, names: Names, sign: int = 1) -> None:
        rows: Counter[tuple[str, str, str]] = Counter()
        for (predicate, classes, value), triples in self.items():
            rows[names[predicate], "", names[value] if predicate == "rdf:type" else value] += (
                triples
            )
            for name in classes:
                rows[names[predicate], names[name], ""] += triples
        db.executemany(
            """INSERT INTO census VALUES (?, ?, ?, ?)
            ON CONFLICT DO UPDATE SET triples = triples + excluded.triples""",
            [(*row, sign * triples) for row, triples in rows.items()],
        )
        if sign < 0:
            db.executemany(
                "DELETE FROM census WHERE (property, class, value, triples) = (?, ?, ?, 0)", rows
            )


def _typed(term: str) -> str:
    return term if term.endswith(INTEGER) else term[term.rindex('"') + 1 :]


def kind_of(value: str) -> str:
    """Of a row's value."""
    return INTEGER if value.endswith(INTEGER) else IRI if value.startswith("<") else value


def by_property(db: Connection) -> dict[str, int]:
    return dict(db.execute("SELECT property, sum(triples) FROM census WHERE class = '' GROUP BY 1"))


def by_value(db: Connection, predicate: str) -> dict[str, int]:
    query = "SELECT value, triples FROM census WHERE property = ? AND class = ''"
    return dict(db.execute(query, (predicate,)))


def by_class(db: Connection, predicate: str) -> dict[str, int]:
    query = "SELECT class, triples FROM census WHERE property = ? AND class > ''"
    return dict(db.execute(query, (predicate,)))
