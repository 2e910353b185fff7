"""The tables behind the triples that several records share, and those triples."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter

from converter.catalog.schema import FORMAT_VERSION, Connection
from converter.mapping.policy import Policy
from converter.mapping.shared_nodes import cited_triples
from converter.marc.headings.numbers import path_in
from converter.rdf.terms import Triple

_BEST = "uses DESC, label, vocabulary"

# A store of format 1 has only broader and narrower terms, a row for each as its record states it.
_STEP_NAMES = """(SELECT 1 AS up, 'skos:broader' AS name UNION ALL SELECT 0, 'skos:narrower'
    UNION ALL SELECT 1, 'madsrdf:hasBroaderAuthority'
    UNION ALL SELECT 0, 'madsrdf:hasNarrowerAuthority')"""
_IMPLIED_IN_FORMAT_1 = f"""(
    SELECT subject, name AS predicate, object, 0 AS implied FROM step, {_STEP_NAMES}
    WHERE up = upward
    UNION ALL SELECT object, name, subject, 1 FROM step, {_STEP_NAMES}
    WHERE up != upward AND mutual)"""


@dataclass
class Shares:
    """How many times some records cite each node, and imply or state each shared triple."""

    cited: Counter[tuple[str, str, str]] = field(default_factory=Counter)  # node, label, vocabulary
    implied: Counter[Triple] = field(default_factory=Counter)
    stated: Counter[Triple] = field(default_factory=Counter)


class Derived:
    """Records spell a cited heading differently; its node takes the commonest spelling."""

    def __init__(self, db: Connection, policy: Policy, store_format: int = FORMAT_VERSION) -> None:
        self.db = db
        self.policy = policy
        self.base = policy.base
        self._implied = "implied" if store_format > 1 else _IMPLIED_IN_FORMAT_1
        self._has_moved = store_format > 1

    def add(self, shares: Shares, sign: int = 1) -> None:
        self.db.executemany(
            """INSERT INTO cited VALUES (?, ?, ?, ?)
            ON CONFLICT DO UPDATE SET uses = uses + excluded.uses""",
            [(*node, sign * uses) for node, uses in shares.cited.items()],
        )
        self.db.executemany(
            """INSERT INTO implied VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
            SET implied = implied + excluded.implied, stated = stated + excluded.stated""",
            [
                (*triple, sign * shares.implied[triple], sign * shares.stated[triple])
                for triple in shares.implied | shares.stated
            ],
        )

    def remove(self, shares: Shares) -> None:
        self.add(shares, -1)
        self.db.executemany(
            "DELETE FROM cited WHERE (node, label, vocabulary, uses) = (?, ?, ?, 0)", shares.cited
        )
        self.db.executemany(
            "DELETE FROM implied WHERE (subject, predicate, object, implied, stated) = (?, ?,"
            " ?, 0, 0)",
            shares.implied | shares.stated,
        )

    def index(self) -> None:
        self.db.execute(
            "CREATE INDEX narrower ON implied(object) WHERE predicate = 'skos:narrower'"
        )

    def node_triples(self, node: str) -> list[Triple]:
        """Empty if nothing cites the node."""
        query = f"SELECT label, vocabulary FROM cited WHERE node = ? ORDER BY {_BEST} LIMIT 1"
        for label, vocabulary in self.db.execute(query, (node,)):
            return cited_triples(node, label, vocabulary, self.policy)
        return []

    def label(self, node: str) -> str:
        """Of a node that is cited."""
        query = f"SELECT label FROM cited WHERE node = ? ORDER BY {_BEST} LIMIT 1"
        (label,) = self.db.execute(query, (node,)).fetchone()
        return str(label)

    def labels(self, iris: Iterable[str]) -> dict[str, str]:
        """Of records, their things and cited nodes, as the graph has them."""
        query = f"""SELECT json_group_object(wanted.key, coalesce(
                (SELECT label FROM record WHERE record.path = wanted.value),
                (SELECT label FROM cited WHERE node = '<' || wanted.key || '>' ORDER BY {_BEST}),
                '')) FROM json_each(?) AS wanted"""
        paths = json.dumps({iri: path_in(iri, self.base) for iri in iris})
        return dict(json.loads(self.db.execute(query, (paths,)).fetchone()[0]))

    def implied_triples(self, node: str) -> list[Triple]:
        """What other records imply about a node."""
        query = (
            f"SELECT subject, predicate, object FROM {self._implied} WHERE subject = ? AND implied"
        )
        return self.db.execute(query, (node,)).fetchall()

    def moved(self, digest: str) -> str | None:
        """The node that a heading has become, if all who cite it mean the same."""
        query = "SELECT node FROM moved WHERE hash = ? LIMIT 2"
        nodes = self.db.execute(query, (digest,)).fetchall() if self._has_moved else []
        return str(nodes[0][0]) if len(nodes) == 1 else None

    def is_only_implied(self, triple: Triple) -> bool:
        query = """SELECT 1 FROM implied
            WHERE (subject, predicate, object) = (?, ?, ?) AND implied AND NOT stated"""
        return self.db.execute(query, triple).fetchone() is not None

    def cited_nodes(self) -> Iterator[list[Triple]]:
        previous = None
        rows = self.db.execute(f"SELECT node, label, vocabulary FROM cited ORDER BY node, {_BEST}")
        for node, label, vocabulary in rows:
            if node != previous:
                yield cited_triples(node, label, vocabulary, self.policy)
            previous = node

    def only_implied(self) -> Iterator[list[Triple]]:
        """By subject, the triples that records imply and none states."""
        rows = self.db.execute("SELECT subject, predicate, object FROM implied WHERE NOT stated")
        return (list(triples) for _, triples in groupby(rows, itemgetter(0)))

    def is_hierarchical(self, one: str, other: str) -> bool:
        """Whether either is above the other, at any distance. SKOS then forbids `related`."""
        by = ("skos:broader", "skos:broaderTransitive")
        return other in self.above(one, by) or one in self.above(other, by)

    def above(self, node: str, by: tuple[str, ...] = ("skos:broader",)) -> dict[str, list[str]]:
        """The node and everything above it, each with what is directly above that."""
        query = f"""SELECT object FROM {self._implied}
            WHERE subject = ?1 AND predicate IN (SELECT value FROM json_each(?2)) UNION
            SELECT subject FROM {self._implied} WHERE object = ?1 AND predicate = 'skos:narrower'"""
        found: dict[str, list[str]] = {}
        waiting = [node]
        for low in waiting:
            if low not in found:
                found[low] = [high for (high,) in self.db.execute(query, (low, json.dumps(by)))]
                waiting += found[low]
        return found
