"""Answers a Question: its records, and the commonest values among them."""

import json
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from heapq import nsmallest
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from converter.catalog.view import cached_per_generation
from converter.errors import QueryError
from converter.search import ranking, searching
from converter.search.ranking import Hit
from converter.search.searching import Results
from converter.store.facets.index import has_facets, index_of, is_at_hand, values_of
from converter.store.facets.question import Question
from converter.store.facets.rows import BORN, FACETS, SHELF
from converter.store.reader import View

VALUES_SHOWN = 20
_WITHOUT_INDEX = 2_000  # matches of words, whose rows are read one by one
_RANKED = 200  # of the matches of words; with filters, the rest keep the word index's order
_WORTH_KEEPING = 200  # matches; fewer are counted again in a moment
_MOST_KEPT = 32  # questions, each with a byte for every record
_BAR_YEARS, _MOST_BARS = (1, 10, 50, 100, 500, 1000), 30
_keeping = threading.Lock()


class Narrowed(NamedTuple):
    records: Callable[[], Iterator[int]]  # by heading, or as the word index has them
    shelves: searching.Facets  # whatever the scope
    counts: dict[str, dict[str, int]]
    bars: list[dict[str, int]]  # of years of birth


@cached_per_generation
def _kept(view: View) -> LRUCache[Question, Narrowed]:
    return LRUCache(_MOST_KEPT)


def narrow(
    view: View, question: Question, read_later: Callable[[], None] | None = None
) -> Narrowed:
    """With `read_later`, words alone do not wait for the index, and have no counts until then."""
    if not has_facets(view):
        if question.has_filters:
            raise QueryError(
                "This store was made before there were filters. `marcauth rebuild` adds them."
            )
        records = searching.matches(view, question.text, question.scope, question.history)
        return Narrowed(partial(iter, records), Counter(), {}, [])
    with _keeping:
        if found := _kept(view).get(question):
            return found
    matches = None
    if question.text or question.history:
        waits = not read_later or question.has_filters or question.history or is_at_hand(view)
        most = None if waits else _WITHOUT_INDEX + 1
        matches = searching.matches(view, question.text, history=question.history, most=most)
        if len(matches) > _WITHOUT_INDEX and read_later and not waits:
            read_later()
            return Narrowed(partial(iter, matches), Counter(), {name: {} for name in FACETS}, [])
    if matches is not None and (len(matches) <= _WITHOUT_INDEX or question.history):
        found = _from_rows(view, question, matches)
        if len(matches) < _WORTH_KEEPING:
            return found
    else:
        found = _from_index(view, question, matches)
    with _keeping:
        return _kept(view).setdefault(question, found)


def _shelf(label: str) -> tuple[str, str]:
    scheme, _, record_type = label.partition("/")
    return scheme, record_type


def _from_rows(view: View, question: Question, matches: list[int]) -> Narrowed:
    values = values_of(view)
    query = """SELECT id, ifnull(words, 's' || substr(path, 1, instr(path, '/')) || type)
        FROM record LEFT JOIN facet ON record = id WHERE id IN (SELECT value FROM json_each(?))"""
    rows = dict(view.db.execute(query, (json.dumps(matches),)))  # a deleted record has no row
    valued = dict(zip(rows, values.of_rows(view, list(rows.values())), strict=True))

    def passes(record: int) -> bool:
        named = {values.named[number] for number in valued[record]}
        years = (int(label) for facet, label in named if facet == BORN)
        is_in_time = not question.has_years or any(map(question.has_year, years))
        return is_in_time and named.issuperset(question.values)

    passing = filter(passes, matches) if question.has_filters else matches
    shelf_of = {record: rows[record].partition(" ")[0][1:] for record in passing}
    sizes = Counter(shelf_of.values())
    shelves = Counter({_shelf(one): size for one, size in sizes.items()})
    covered = {one for one in sizes if question.scope.covers(*_shelf(one))}
    records = [record for record, shelf in shelf_of.items() if shelf in covered]
    counts = Counter(chain.from_iterable(map(valued.__getitem__, records)))
    return Narrowed(partial(iter, records), shelves, *_commonest(view, question, counts))


def _from_index(view: View, question: Question, matches: list[int] | None) -> Narrowed:
    index = index_of(view)
    all_shelves = index.values(SHELF)
    order = None if matches is None else np.array(matches, np.uint32)
    passing = index.everything() if order is None else index.flags(order)
    for value in question.values:
        passing &= index.having_any([value])
    if question.has_years:
        passing &= index.having_any(v for v in index.values(BORN) if question.has_year(int(v[1])))
    counts = unscoped = index.counts(passing, VALUES_SHOWN)
    covered = [one for one in all_shelves if question.scope.covers(*_shelf(one[1]))]
    if covered != all_shelves:
        passing &= index.having_any(covered)
        counts = index.counts(passing, VALUES_SHOWN)
    numbers = values_of(view).numbers
    shelves = +Counter({_shelf(one[1]): unscoped[numbers[one]] for one in all_shelves})
    records = partial(index.those_of, passing, order)
    return Narrowed(records, shelves, *_commonest(view, question, counts))


def _commonest(
    view: View, question: Question, counts: Counter[int]
) -> tuple[dict[str, dict[str, int]], list[dict[str, int]]]:
    named = values_of(view).named
    listed: dict[str, list[tuple[int, str]]] = {name: [] for name in (*FACETS, BORN, SHELF)}
    for number, count in counts.items():
        facet, label = named[number]
        listed[facet].append((-count, label))
    commonest = {
        name: {label: -count for count, label in nsmallest(VALUES_SHOWN, listed[name])}
        for name in FACETS
    }
    years = {int(year): -count for count, year in listed[BORN] if question.has_year(int(year))}
    return commonest, _bars(question, years)


def _bars(question: Question, years: dict[int, int]) -> list[dict[str, int]]:
    """Centuries, decades or years: the finest that fit."""
    if not years:
        return []
    first, last = min(years), max(years)
    fitting = (size for size in _BAR_YEARS if last // size - first // size < _MOST_BARS)
    size = next(fitting, 10 ** len(str(last - first)))
    counts: Counter[int] = Counter()
    for year, count in years.items():
        counts[year // size] += count
    return [
        {"from": span[0], "to": span[-1], "count": counts[bar]}
        for bar in range(first // size, last // size + 1)
        for span in [question.clipped(bar * size, (bar + 1) * size - 1)]
    ]


def page_of(view: View, question: Question, found: Narrowed, offset: int, count: int) -> Results:
    text, scope, history = question.text, question.scope, question.history
    if not question.has_filters and (text or not found.counts):
        return searching.search(view, text, scope, offset, count, history)
    results, records, best = searching.counted(found.shelves, scope), found.records(), {}
    if text:
        likeliest = searching.search(view, text, scope, 0, _RANKED, history)
        results.suggestion = likeliest.suggestion
        passing = {hit.record for hit in likeliest.hits}.intersection(found.records())
        best = {hit.record: hit for hit in likeliest.hits if hit.record in passing}
        records = chain(best, (record for record in records if record not in best))
    page = list(islice(records, offset, offset + count))
    authorities = view.records.authorities(page)
    results.hits = [best.get(one) or Hit(ranking.WORDS, one, authorities[one], "") for one in page]
    return results
