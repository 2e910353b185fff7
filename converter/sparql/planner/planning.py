"""Plans a query, and spends on that in proportion to what the query would cost."""

import math
import re
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate

from converter.limits import MAX_LISTED_LABELS
from converter.rdf.terms import is_iri, split_literal
from converter.sparql.planner.counting import counted_early
from converter.sparql.planner.estimates import LOOKUP, ROW
from converter.sparql.planner.optional_to_join import optional_to_join
from converter.sparql.planner.ordering import Orderer
from converter.sparql.planner.plans import Plan
from converter.sparql.planner.statistics import FIRST_CAP, TYPE, Statistics
from converter.sparql.tree import (
    Expression,
    Group,
    Select,
    TriplePattern,
    Unplannable,
    Values,
    is_variable,
)

_is_volatile = re.compile(r"\b(?:RAND|UUID|STRUUID|BNODE)\(").search

_CHEAP = 5_000  # microseconds, for which a closer look does not pay
_PROBING = 0.02  # of a plan's cost, which one probe may take
_LARGEST_CAP = 200_000
_PER_LISTED_TERM = 4 * LOOKUP  # to find it, write it, parse it and look it up
_WORTH_A_TRIAL = 200_000  # microseconds
_WIDENING = 8


def planned(
    query: Select, statistics: Statistics, new_variable: Callable[[], str]
) -> tuple[Plan, str]:
    """The plan of its outermost group, and the query that follows the plan."""
    _refuse_the_unsure(query)
    query = counted_early(optional_to_join(query), statistics, new_variable)
    plan, text = _ordered(query, statistics)
    if plan.cost > _WORTH_A_TRIAL and (narrower := top_k(query, plan, statistics)):
        return narrower
    return plan, text


def _refuse_the_unsure(query: Select) -> None:
    if _is_volatile(str(query.where)):
        raise Unplannable("its pattern calls a function whose value differs each time")
    if "DISTINCT *" in str(query):
        raise Unplannable("COUNT(DISTINCT *) would see the planner's own variables")


def _ordered(query: Select, statistics: Statistics) -> tuple[Plan, str]:
    wanted = query.rows_wanted if query.is_cut_short else None
    statistics.cap = FIRST_CAP
    plan, text = Orderer(statistics, may_scan=wanted is None).select(query, Plan.empty())
    if plan.cost < _CHEAP:
        return plan, text
    effort = plan.cost / _PER_LISTED_TERM
    is_cut_short = wanted is not None and plan.rows > wanted
    if wanted is not None and is_cut_short:
        # The more labels match, the sooner reading them all has found enough.
        effort = math.sqrt(effort * max(wanted, 1))
    statistics.cap = int(
        min(max(effort * _PER_LISTED_TERM * _PROBING / ROW, FIRST_CAP), _LARGEST_CAP)
    )
    orderer = Orderer(statistics, min(int(effort) + 1, MAX_LISTED_LABELS), not is_cut_short)
    return orderer.select(query, Plan.empty())


def top_k(query: Select, plan: Plan, statistics: Statistics) -> tuple[Plan, str] | None:
    """ORDER BY a year with a LIMIT needs only the first years, if those have enough rows."""
    match query.clause("ORDER BY").items:
        case ["ASC" | "DESC" as direction, Expression(items=[str() as year]), *_]:
            pass
        case [str() as year, *_]:
            direction = "ASC"
        case _:
            return None
    triples = (one for one in query.where.elements if isinstance(one, TriplePattern))
    predicate = next(
        (one.predicate for one in triples if one.object == year and is_variable(year)), TYPE
    )
    wanted = query.rows_wanted
    if (
        not wanted
        or query.is_grouped
        or not query.projection.items
        or predicate == TYPE
        or not is_iri(predicate)
        or not statistics.is_listed(predicate)
    ):
        return None
    counts = statistics.values(predicate)
    years = sorted(
        counts, key=lambda term: int(split_literal(term)[0]), reverse=direction == "DESC"
    )
    totals, triples_read = [*accumulate(map(counts.__getitem__, years))], wanted
    while True:
        block = Values.of(year, years[: bisect_left(totals, triples_read) + 1])
        narrowed = replace(query, where=Group([*query.where.elements, block]))
        trial, text = _ordered(replace(narrowed, dataset="", modifiers={}), statistics)
        if trial.cost * _WIDENING > plan.cost or len(block.rows) == len(years):
            return None
        if statistics.count(text, wanted) == wanted:
            return _ordered(narrowed, statistics)
        triples_read = totals[len(block.rows) - 1] * _WIDENING
