"""The tables behind the triples that several records share, and those triples."""

from collections import Counter
from collections.abc import Iterable, Iterator

from converter.catalog.schema import Connection
from converter.mapping.description import Step
from converter.mapping.shared_nodes import cited_triples, step_triples
from converter.rdf.terms import Triple

Cited = Counter[tuple[str, str, str]]  # node, label, vocabulary

_BEST = "uses DESC, label, vocabulary"


class Derived:
    """Records spell a cited heading differently; its node takes the commonest spelling."""

    def __init__(self, db: Connection, base: str) -> None:
        self.db = db
        self._base = base

    def add(self, cited: Cited, steps: Iterable[Step]) -> None:
        self.db.executemany(
            """INSERT INTO cited VALUES (?, ?, ?, ?)
            ON CONFLICT DO UPDATE SET uses = uses + excluded.uses""",
            [(*node, uses) for node, uses in cited.items()],
        )
        self.db.executemany("INSERT OR IGNORE INTO step VALUES (?, ?, ?, ?)", steps)

    def remove(self, cited: Cited, steps: Iterable[Step]) -> None:
        row = "node = ? AND label = ? AND vocabulary = ?"
        uses = [(count, *node) for node, count in cited.items()]
        self.db.executemany(f"UPDATE cited SET uses = uses - ? WHERE {row}", uses)
        self.db.executemany(f"DELETE FROM cited WHERE {row} AND uses <= 0", cited)
        self.db.executemany(
            "DELETE FROM step WHERE subject = ? AND object = ? AND upward = ? AND mutual = ?", steps
        )

    def index_steps(self) -> None:
        self.db.execute("CREATE INDEX step_object ON step(object, upward, subject)")

    def node_triples(self, node: str) -> list[Triple]:
        """Empty if nothing cites the node."""
        query = f"SELECT label, vocabulary FROM cited WHERE node = ? ORDER BY {_BEST} LIMIT 1"
        for label, vocabulary in self.db.execute(query, (node,)):
            return cited_triples(node, label, vocabulary, self._base)
        return []

    def label(self, node: str) -> str:
        """Of a node that is cited."""
        query = f"SELECT label FROM cited WHERE node = ? ORDER BY {_BEST} LIMIT 1"
        (label,) = self.db.execute(query, (node,)).fetchone()
        return str(label)

    def pair_triples(self, subject: str, other: str, upward: bool) -> list[Triple]:
        """Both directions of a broader or narrower link, as far as either record implies them."""
        query = "SELECT mutual FROM step WHERE subject = ? AND object = ? AND upward = ?"
        triples = []
        for one, another, up in ((subject, other, upward), (other, subject, not upward)):
            for (mutual,) in self.db.execute(query, (one, another, up)):
                triples += step_triples(one, another, up)
                triples += step_triples(another, one, not up) if mutual else []
        return triples

    def inverse_triples(self, node: str) -> list[Triple]:
        """What other records' broader and narrower terms imply about this one."""
        rows = self.db.execute(
            "SELECT subject, upward FROM step WHERE object = ? AND mutual", (node,)
        )
        return [triple for other, up in rows for triple in step_triples(node, other, not up)]

    def cited_nodes(self) -> Iterator[list[Triple]]:
        previous = None
        rows = self.db.execute(f"SELECT node, label, vocabulary FROM cited ORDER BY node, {_BEST}")
        for node, label, vocabulary in rows:
            if node != previous:
                yield cited_triples(node, label, vocabulary, self._base)
            previous = node

    def unstated_inverses(self) -> Iterator[list[Triple]]:
        rows = self.db.execute(
            """SELECT object, subject, NOT upward FROM step AS stated WHERE mutual AND NOT EXISTS (
                SELECT 1 FROM step
                WHERE subject = stated.object AND object = stated.subject
                AND upward != stated.upward)"""
        )
        return (step_triples(*row) for row in rows)

    def is_hierarchical(self, one: str, other: str) -> bool:
        """Whether either is above the other, at any distance. SKOS then forbids `related`."""
        query = """WITH RECURSIVE above(node) AS (
                SELECT :low
                UNION SELECT object FROM step, above WHERE subject = node AND upward
                UNION SELECT subject FROM step, above WHERE object = node AND NOT upward
            ) SELECT 1 FROM above WHERE node = :high"""
        return any(
            self.db.execute(query, {"low": low, "high": high}).fetchone()
            for low, high in ((one, other), (other, one))
        )
