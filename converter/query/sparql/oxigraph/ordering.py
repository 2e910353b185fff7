"""The ways to add each kind of element to a plan: by look-ups, or apart and then by a hash join."""

from functools import partial
from typing import cast

from converter.query.sparql.analysis.estimates import HASHED_ROW, LOOKUP, ROW, TEST, estimate
from converter.query.sparql.analysis.statistics import SAMPLE_SIZE, UNKNOWN, Sample, Statistics
from converter.query.sparql.oxigraph.filter_pushdown import (
    CandidateValues,
    EqualityBind,
    ImpliedPatterns,
)
from converter.query.sparql.oxigraph.join_order import JoinOrderSearch
from converter.query.sparql.oxigraph.plans import JoinPlan, Step, braced, subquery
from converter.query.sparql.syntax.nodes import NONE, Unplannable
from converter.query.sparql.syntax.queries import Select
from converter.query.sparql.syntax.tree import (
    Barrier,
    Bind,
    Call,
    Element,
    Exists,
    Expression,
    Filter,
    Group,
    Minus,
    Optional,
    TriplePattern,
    Union,
    Values,
    as_sparql,
    is_volatile,
    patterns_in,
)

_PASSING = 0.4  # the guess for the share of rows that pass a filter
_WORTH_A_SCAN = 3_000  # microseconds of look-ups, below which no scan is considered
_LARGEST_SCAN = 3_000_000  # rows, since a hash join may hold them all in memory


class Orderer:
    """Orders the joins of each group in a query.

    `effort` is as for ImpliedPatterns. Without `may_scan`, a plan must give its first rows before
    it has read them all.
    """

    def __init__(self, statistics: Statistics, effort: int = 0, may_scan: bool = True) -> None:
        self._statistics, self._effort, self._may_scan = statistics, effort, may_scan
        self._steps: dict[object, Step | None] = {}
        self._plans: dict[object, JoinPlan] = {}
        self._implied: dict[object, list[Element]] = {}
        self._groups: dict[tuple[Element, ...], Group] = {}

    def select(self, query: Select, entry: JoinPlan) -> tuple[JoinPlan, str]:
        plan = self.group(query.where, entry)
        pattern = str if query.is_grouped else lambda body: self._exists(body, plan)[1]
        return plan, query.text(plan.text(entry.samples), pattern)

    def group(self, group: Group, entry: JoinPlan, may_scan: bool = True) -> JoinPlan:
        outside = frozenset(entry.samples)
        if (group, outside) not in self._implied:
            patterns = ImpliedPatterns(group, outside, self._statistics, self._effort)
            self._implied[group, outside] = patterns.all() if group.elements[1:] else []
        if (key := _key(group, entry)) not in self._plans:
            step = partial(self._step, entry, may_scan and self._may_scan)
            self._plans[key] = JoinOrderSearch(group, self._implied[group, outside], step).best(
                entry
            )
        return self._plans[key]

    def _step(
        self,
        entry: JoinPlan,
        may_scan: bool,
        element: Element,
        plan: JoinPlan,
        anchors: list[TriplePattern],
    ) -> Step:
        """Returns the cheaper way to go on from `plan`, in a group that began with `entry`."""
        given = plan.entering(element.mentioned)
        if (key := _key(element, given)) not in self._steps:
            self._statistics.check_time()
            self._steps[key] = self._looked_up(element, given)
        looked_up = None if plan.steps and _draws_values(element) else self._steps[key]
        if looked_up and not (
            may_scan and plan.rows > 1 and plan.cost_of(looked_up) > _WORTH_A_SCAN
        ):
            return looked_up
        hash_joined = self._hash_joined(element, plan, entry, anchors, looked_up)
        return min(filter(None, (looked_up, hash_joined)), key=plan.cost_of)

    def _looked_up(self, element: Element, entry: JoinPlan) -> Step | None:
        """Plans to evaluate an element once for each row, where that keeps the answer."""
        if not element.private.isdisjoint(entry.samples):
            return None
        match element:
            case TriplePattern():
                bound = {v: sample for v, sample in entry.samples.items() if v in entry.certain}
                return Step(element, str(element), *estimate(element, bound, self._statistics))
            case Values(variables, rows):
                samples = {
                    name: Sample(
                        partial(_defined, element, name), isinstance(element, CandidateValues)
                    )
                    for name in variables
                }
                return Step(element, str(element), len(rows), TEST * len(rows), samples)
            case EqualityBind():
                samples = {element.variable: entry.samples[element.source]}
                return Step(element, str(element), 1, ROW, samples, is_inline=True)
            case Bind(value, variable):
                cost, text = self._expression(value, entry)
                return Step(
                    element,
                    f"BIND({text} AS {variable})",
                    1,
                    cost,
                    {variable: UNKNOWN},
                    is_inline=True,
                )
            case Filter(condition):
                cost, text = self._expression(condition, entry)
                is_passed = all(
                    entry.samples.get(v, UNKNOWN).is_filtered for v in element.mentioned
                )
                return Step(element, f"FILTER({text})", 1 if is_passed else _PASSING, cost, {})
            case Minus(body):
                cost, text = self._exists(body, entry)
                return Step(element, f"FILTER NOT EXISTS {text}", _PASSING, cost, {})
            case Optional(body):
                plan = self.group(body, entry)
                text = f"OPTIONAL {plan.text(entry.samples)}"
                return Step(element, text, max(plan.rows, 1), plan.cost, plan.samples)
            case Select():
                return self._subquery(element, entry)
        branches = element.branches if isinstance(element, Union) else [cast(Group, element)]
        plans = [self.group(branch, entry) for branch in branches]
        text = " UNION ".join(plan.text(entry.samples) for plan in plans)
        samples = {name: Sample(partial(_in_any, plans, name)) for name in element.possible}
        return Step(element, text, sum(p.rows for p in plans), sum(p.cost for p in plans), samples)

    def _subquery(self, query: Select, entry: JoinPlan) -> Step:
        plan, text = self.select(query, entry)
        rows, cost = _result_rows(query, plan), plan.cost + plan.rows * ROW
        samples = {name: plan.samples.get(name, UNKNOWN) for name in query.possible}
        return Step(query, braced(text), rows, cost, samples)

    def _exists(self, body: Group, plan: JoinPlan) -> tuple[float, str]:
        if not body.private_to_patterns.isdisjoint(plan.samples):
            return LOOKUP * len(body.elements), str(body)
        entry = plan.entering(body.mentioned)
        inner = self.group(body, entry)
        return LOOKUP + inner.cost / max(inner.rows, 1), inner.text(entry.samples)

    def _expression(self, expression: Expression, plan: JoinPlan) -> tuple[float, str]:
        planned = {body: self._exists(body, plan) for body in patterns_in(expression)}
        cost = TEST + sum(cost for cost, _ in planned.values())
        return cost, as_sparql(expression, lambda body: planned[body][1])

    def _hash_joined(
        self,
        element: Element,
        plan: JoinPlan,
        entry: JoinPlan,
        anchors: list[TriplePattern],
        looked_up: Step | None,
    ) -> Step | None:
        """Plans to evaluate an element once by itself, and then to join it to the rows."""
        keyword, body, conditions = _as_join(element, plan)
        shared = body.certain & plan.certain - entry.certain if body else NONE
        if body is None or (looked_up and isinstance(element, Barrier | Filter) and not shared):
            return None
        is_triple = isinstance(element, TriplePattern)
        # A triple's anchors narrow it, and joining them twice is harmless.
        more = [anchor for anchor in anchors if is_triple and anchor.certain < element.certain]
        body = self._groups.setdefault((*body.elements, *more), Group([*body.elements, *more]))
        outside = entry.entering(body.mentioned)
        if not body.private.isdisjoint(outside.samples):
            raise Unplannable("a nested group depends on what is outside it")
        inner = self.group(body, outside, may_scan=not is_triple)
        if looked_up and inner.rows > _LARGEST_SCAN:
            return None
        text = subquery(body.possible | outside.samples.keys(), inner.text(outside.samples))
        if keyword:
            text = f"{keyword} {braced(' '.join([text, *map(str, conditions)]))}"
        is_bound = not element.possible.isdisjoint(plan.samples)
        rows = looked_up.rows if looked_up else min(inner.rows, 1) if is_bound else inner.rows
        # An anchor that the rows have passed already drops none of them.
        if isinstance(element, TriplePattern) and not all(map(plan.has_joined, more)):
            rows *= min(
                inner.rows / max(estimate(element, outside.samples, self._statistics).rows, 1), 1
            )
        cost = HASHED_ROW if shared else ROW * inner.rows
        samples = looked_up.samples if looked_up and not more else inner.samples
        return Step(
            element,
            text,
            max(rows, keyword == "OPTIONAL"),
            cost,
            samples,
            inner.cost + HASHED_ROW * inner.rows,
            also=more,
        )


def _draws_values(element: Element) -> bool:
    """Tells whether each of its solutions has a RAND or the like, however many rows it joins."""
    joined = Group(element.body.patterns) if isinstance(element, Optional | Minus) else element
    return isinstance(joined, Group | Union | Select) and is_volatile(joined)


def _result_rows(query: Select, plan: JoinPlan) -> float:
    """Estimates the rows of a query's result, supposing that each solution is a group."""
    rows = 1 if query.is_grouped and not query.group_by else plan.rows
    return min(rows, query.rows_wanted or rows)


def _key(element: Element, entry: JoinPlan) -> object:
    return element, entry.certain, frozenset(entry.samples.items())


def _as_join(element: Element, plan: JoinPlan) -> tuple[str, Group | None, list[Filter]]:
    """Returns the keyword that joins an element, its pattern, and the conditions of an OPTIONAL."""
    match element:
        case Optional(body):
            conditions = [test for test in body.filters if not test.mentioned <= body.certain]
            return (
                "OPTIONAL",
                Group([part for part in body.elements if part not in conditions]),
                conditions,
            )
        case Minus(body):
            return "MINUS", body, []
        case Filter(Call("!", (Exists(body),))) if body.private.isdisjoint(plan.samples):
            return "MINUS", body, []
        case TriplePattern() | Values() | Group() | Union() | Select():
            return "", Group([element]), []
    return "", None, []


def _defined(values: Values, variable: str) -> list[str]:
    return [term for term in values.column(variable) if term != "UNDEF"]


def _in_any(plans: list[JoinPlan], variable: str) -> list[str]:
    return [
        term for plan in plans[:SAMPLE_SIZE] for term in plan.samples.get(variable, UNKNOWN).terms
    ]
