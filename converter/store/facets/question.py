"""What is asked of /search, and the SPARQL query that asks the same."""

from typing import NamedTuple
from urllib.parse import quote

from pyoxigraph import Literal

from converter.search.entries import EVERYTHING, Scope
from converter.store.facets.rows import BIRTH_YEAR, FACETS, WITHIN, Value
from vocab.heading_types import HEADING_TYPES


class Question(NamedTuple):
    """A record must meet every part. An empty part asks nothing."""

    text: str = ""
    scope: Scope = EVERYTHING
    values: tuple[Value, ...] = ()
    born_from: int | None = None
    born_to: int | None = None
    history: bool = False

    @property
    def has_years(self) -> bool:
        return (self.born_from, self.born_to) != (None, None)

    @property
    def has_filters(self) -> bool:
        return bool(self.values) or self.has_years

    def labels(self, facet: str) -> list[str]:
        return [label for name, label in self.values if name == facet]

    def clipped(self, first: int, last: int) -> range:
        """Those of some years that are asked for."""
        first = first if self.born_from is None else max(first, self.born_from)
        return range(first, (last if self.born_to is None else min(last, self.born_to)) + 1)

    def has_year(self, year: int) -> bool:
        return bool(self.clipped(year, year))


def query_of(lines: list[str]) -> str:
    body = "".join(f"  {line}\n" for line in (*lines, "?authority rdfs:label ?heading ."))
    return f"SELECT DISTINCT ?authority ?heading WHERE {{\n{body}}}\n"


def as_sparql(question: Question, base: str) -> str:
    """Of current records. The graph has no former headings."""
    lines, scope = [], question.scope
    if question.text:
        lines.append(f"?authority ma:search {Literal(question.text)} .")
    for name, label in question.values:
        facet, value = FACETS[name], f"?{name}{len(lines) + 1}"
        steps = [f"{value} rdfs:label {value}Label . FILTER(STR({value}Label) = {Literal(label)})"]
        if facet.is_place:
            steps.append(f"{value}Part {WITHIN}* {value} .")
        steps.append(f"?thing {'|'.join(facet.paths)} {value}{'Part' * facet.is_place} .")
        lines += steps
    if question.has_years:
        ends = ((">=", question.born_from), ("<=", question.born_to))
        test = " && ".join(f"?born {sign} {year}" for sign, year in ends if year is not None)
        lines.append(f"?thing {BIRTH_YEAR} ?born . FILTER({test})")
    if question.has_filters:
        lines.append("?authority madsrdf:identifiesRWO? ?thing .")
    lines += [f"?authority a {HEADING_TYPES[name].term} ." for name in scope.types]
    scheme = f"<{base}authorities/{quote(scope.scheme)}>" if scope.scheme else "?scheme"
    lines.append(f"?authority skos:inScheme {scheme} .")
    if not (question.text or question.has_filters):
        lines.append("FILTER NOT EXISTS { ?authority a madsrdf:DeprecatedAuthority }")
    return query_of(lines)
