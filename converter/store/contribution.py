"""What some records add to the tables behind the graph, so that it can be taken away too."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from zlib import crc32

from converter.catalog import labels
from converter.catalog.census import Census
from converter.catalog.derived import Derived
from converter.catalog.records import Records, Stored
from converter.mapping.linking import Target
from converter.mapping.policy import Policy
from converter.marc.headings.identity import DELETED
from converter.pipeline.digest import Digest
from converter.rdf.terms import Triple
from converter.store.facets.rows import row_of
from vocab.namespaces import names_for


def dependency_key(key: str) -> int:
    """Two keys with one checksum cost only a needless mapping."""
    return crc32(key.encode())


@dataclass
class Contribution(Digest):
    dependencies: list[tuple[int, int]] = field(default_factory=list)
    tally: Counter[tuple[str, str, str]] = field(default_factory=Counter)
    moved: Counter[tuple[str, str]] = field(default_factory=Counter)  # a heading's hash, its node
    census: Census = field(default_factory=Census)
    labels: dict[int, str] = field(default_factory=dict)  # see catalog/labels.py
    facets: dict[int, str] = field(default_factory=dict)  # see facets/rows.py

    def gather(
        self, batch: Iterable[Stored], records: Records, policy: Policy
    ) -> Iterator[list[Triple]]:
        """Yields each record's own triples."""
        for stored, description in self.describe(batch, records, policy):
            authority = stored.authority
            keys = {key for target in description.targets for key in target.keys}
            self.dependencies += [
                (dependency_key(key), stored.id) for key in (*keys, *description.keys)
            ]
            self.tally[description.scheme, authority.type, authority.status] += 1
            if authority.status != DELETED:
                self.facets[stored.id] = row_of(description)
            yield self.own(description.triples, stored.id)

    def _count(self, target: Target, uses: int) -> None:
        super()._count(target, uses)
        if target.former:
            self.moved[target.former, target.authority] += uses

    def own(self, triples: list[Triple], owner: int | None = None) -> list[Triple]:
        """Takes in a record's triples or a shared node's, or some that have no labels."""
        self.report.triples += len(triples)
        self.census.count(triples, owner is not None)
        if owner is not None:
            self.labels[owner] = labels.terms_in(triples)
        return triples

    def add_to(self, derived: Derived, unsorted: str = "") -> None:
        """With `unsorted`, the dependencies go to the table with that prefix."""
        db = derived.db
        derived.add(self.shares)
        db.executemany(
            f"INSERT OR IGNORE INTO {unsorted}dependency VALUES (?, ?)", self.dependencies
        )
        db.executemany("INSERT INTO facet VALUES (?, ?)", self.facets.items())
        self._save(derived, 1)

    def remove_from(self, derived: Derived) -> None:
        db = derived.db
        derived.remove(self.shares)
        db.executemany("DELETE FROM dependency WHERE key = ? AND record = ?", self.dependencies)
        db.executemany("DELETE FROM facet WHERE record = ?", zip(self.facets))
        self._save(derived, -1)
        db.execute("DELETE FROM tally WHERE records = 0")
        db.executemany("DELETE FROM moved WHERE (hash, node, uses) = (?, ?, 0)", self.moved)

    def _save(self, derived: Derived, sign: int) -> None:
        self.census.save(derived.db, names_for(derived.base), sign)
        derived.db.executemany(
            """INSERT INTO tally VALUES (?, ?, ?, ?)
            ON CONFLICT DO UPDATE SET records = records + excluded.records""",
            [(*group, sign * count) for group, count in self.tally.items()],
        )
        derived.db.executemany(
            "INSERT INTO moved VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET uses = uses + ?3",
            [(*move, sign * uses) for move, uses in self.moved.items()],
        )
