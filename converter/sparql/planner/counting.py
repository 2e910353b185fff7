"""Counts rows early, so that a count neither reads what the store has counted nor fetches a label
for every row. Either way a pattern gives way to one with a weight, and COUNT becomes its SUM."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import cast

from converter.catalog import labels
from converter.rdf.terms import is_iri
from converter.sparql.planner.statistics import TYPE, Statistics
from converter.sparql.tree import (
    AGGREGATES,
    Element,
    Expression,
    Group,
    Optional,
    Select,
    TriplePattern,
    Values,
    Variables,
    is_variable,
)

_BLIND_TO_REPEATS = ("MIN", "MAX", "SAMPLE")


def counted_early(query: Select, statistics: Statistics, new_variable: Callable[[], str]) -> Select:
    """The query and its subqueries."""

    def within(element: Element) -> Element:
        match element:
            case Select():
                return counted_early(element, statistics, new_variable)
            case Group(elements):
                return Group([*map(within, elements)])
        return element

    query = replace(query, where=cast(Group, within(query.where)))
    if query.is_cut_short or not (query.is_grouped or query.form == "SELECT DISTINCT"):
        return query
    counting = _Counting(query, new_variable())
    if counting.is_possible and (
        elements := counting.from_census(statistics) or counting.before_labels(statistics)
    ):
        return replace(counting.summing, where=Group(elements))
    return query


class _Counting:
    def __init__(self, query: Select, weight: str) -> None:
        self._where, self._weight = query.where, weight
        self._keys = query.clause("GROUP BY").items
        self.is_possible = not query.values
        modifiers = {name: self._summed(clause) for name, clause in query.modifiers.items()}
        self.summing = replace(
            query, projection=self._summed(query.projection), modifiers=modifiers
        )
        self._needed = self.summing.heading_and_modifiers().mentioned

    def _summed(self, expression: Expression) -> Expression:
        items = [
            self._summed(one) if isinstance(one, Expression) else one for one in expression.items
        ]
        for at, (name, arguments) in enumerate(pairwise(items)):
            if name in AGGREGATES and isinstance(arguments, Expression):
                if name == "COUNT" and self._counts_rows(arguments):
                    items[at : at + 2] = ["SUM", Expression([self._weight])]
                elif name not in _BLIND_TO_REPEATS and arguments.items[0] != "DISTINCT":
                    self.is_possible = False
        return Expression(items)

    def _counts_rows(self, arguments: Expression) -> bool:
        match arguments.items, self._where.elements:
            case [counted], _:
                return counted == "*" or counted in self._where.certain
            case ["DISTINCT", counted], [TriplePattern(subject, links=()) as only]:
                return counted == subject and all(v in self._keys for v in only.certain - {subject})
        return False

    def _used_without(self, *left_out: Element) -> Variables:
        return (
            self._needed
            | Group([one for one in self._where.elements if one not in left_out]).mentioned
        )

    def from_census(self, statistics: Statistics) -> list[Element] | None:
        """Where a pattern's subject is only counted."""
        for triple in self._where.elements if statistics.is_exact else ():
            if isinstance(triple, TriplePattern) and (block := self._as_values(triple, statistics)):
                return [block if one is triple else one for one in self._where.elements]
        return None

    def _as_values(self, triple: TriplePattern, statistics: Statistics) -> Values | None:
        subject, predicate, value = triple.subject, triple.predicate, triple.object
        used = self._used_without(triple)
        if (
            triple.links
            or not is_variable(subject)
            or subject in used
            or len({subject, predicate, value}) < 3
        ):
            return None
        if is_variable(value) and value not in used:
            variable, counts = predicate, statistics.properties
        elif (
            is_iri(predicate)
            and statistics.is_listed(predicate)
            and (is_variable(value) or predicate == TYPE)
        ):
            variable, counts = value, statistics.values(predicate)
        else:
            return None
        if is_variable(variable):
            return Values([variable, self._weight], [(term, str(n)) for term, n in counts.items()])
        return Values.of(self._weight, [str(counts[variable])] if variable in counts else [])

    def before_labels(self, statistics: Statistics) -> list[Element] | None:
        """Where labels are fetched only to be shown."""
        properties = {*map(statistics.view.policy.names.__getitem__, labels.PROPERTIES)}

        def is_shown(element: Element) -> bool:
            match element:
                case TriplePattern(subject, predicate, label) | Optional(
                    Group([TriplePattern(subject, predicate, label)])
                ):
                    others = Group([one for one in self._where.elements if one is not element])
                    before = Group(self._where.elements[: self._where.elements.index(element)])
                    is_shared = any(
                        isinstance(one, TriplePattern) and one.object == subject
                        for one in others.elements
                    )
                    return (
                        predicate in properties
                        and is_variable(label)
                        and label not in others.mentioned
                        and is_shared
                        and subject not in others.private
                        and (isinstance(element, TriplePattern) or subject in before.certain)
                    )
            return False

        shown = [*filter(is_shown, self._where.elements)]
        rest = Group([one for one in self._where.elements if one not in shown])
        keys = sorted((self._needed | Group(shown).mentioned) & rest.possible)
        if not (shown and keys and set(keys) < rest.possible):
            return None
        count = Expression(["COUNT", Expression(["*"]), "AS", self._weight])
        return [
            Select(rest, Expression([*keys, count]), modifiers={"GROUP BY": Expression(keys)}),
            *shown,
        ]
