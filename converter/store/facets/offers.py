"""Reads a search's words as filters: "composers italy" as an occupation and a place."""

import re
import threading
from collections.abc import Iterable
from itertools import islice, product
from typing import NamedTuple

from converter.catalog.view import cached_per_generation
from converter.limits import MAX_FILTERS
from converter.store.facets.definitions import Value
from converter.store.facets.filtering import count_of
from converter.store.facets.index import Index, index_of, is_ready
from converter.store.facets.request import SearchRequest
from converter.store.reader import View

_MOST_WORDS, _MOST_TRIED, _MOST_OFFERED = 12, 6, 3
_FACETS = ("occupation", "place", "affiliation", "field")
_SMALL_WORDS = frozenset(("a", "and", "at", "born", "for", "from", "in", "of", "the"))
_is_command = re.compile(r"[:=*]|\b(AND|OR|NOT)\b").search
_PLURALS = (("$", "s"), ("$", "es"), ("y$", "ies"), ("man$", "men"))

# A value goes by its label, and by that without its qualifier: "Vienna (Austria)" and "Vienna".
_NAMES = rf"""
    CREATE MACRO folded(text) AS
        trim(regexp_replace(lower(strip_accents(text)), '[^\pL\pN]+', ' ', 'g'));
    CREATE TABLE facet_name AS
        SELECT unnest(list_distinct([folded(label), folded(split_part(label, ' (', 1))])) AS name,
            facet, label, records
        FROM facet_value
        JOIN (SELECT value AS id, count(*) AS records FROM record_value GROUP BY 1) USING (id)
        WHERE facet IN {_FACETS}"""
_naming = threading.Lock()

Span = tuple[int, int]  # of words: the first, and the one after the last


class Offer(NamedTuple):
    """A search with filters in the place of some of the words, and how many records it finds."""

    request: SearchRequest
    added: tuple[Value, ...]
    total: int


def offers_for(view: View, request: SearchRequest, has_hits: bool) -> list[Offer]:
    """Returns the best readings that find something. It does not wait for the facets' index."""
    words = request.text.split()
    is_plain = 0 < len(words) <= _MOST_WORDS and not _is_command(request.text)
    if not is_plain or request.history or not is_ready(view):
        return []
    named = _longest(_named_spans(view, words))
    readings = [dict(zip(named, one, strict=True)) for one in _choices(named)]
    offers = _counted(view, request, [(_rest(words, one), tuple(one.values())) for one in readings])
    if not offers and len(named) > 1:  # one of them may be part of a name, as in "Jack London"
        singles = [
            (_rest(words, {span: values[0]}), (values[0],)) for span, values in named.items()
        ]
        offers = _counted(view, request, singles)
    if not (offers or has_hits):
        offers = _counted(view, request, [("", (values[0],)) for values in named.values()])
    return offers


@cached_per_generation
def _index_with_names(view: View) -> Index:
    with (index := index_of(view)).cursor() as cursor:
        cursor.execute(f"BEGIN; {_NAMES}; COMMIT")
    return index


def _named_spans(view: View, words: list[str]) -> dict[Span, list[Value]]:
    """Finds the values that each run of words names, the commonest first."""
    phrases = []
    for end in range(1, len(words) + 1):
        for start in range(end):
            if not _SMALL_WORDS.issuperset(map(str.lower, words[start:end])):
                phrase = " ".join(words[start:end]).lower().strip('",.?')
                plurals = {re.sub(ending, plural, phrase) for ending, plural in _PLURALS}
                phrases += [(start, end, one, one != phrase) for one in plurals | {phrase}]
    if not phrases:
        return {}
    with _naming:
        index = _index_with_names(view)
    with index.cursor() as cursor:
        found = cursor.execute(
            """SELECT DISTINCT first, last, facet, label, records
            FROM facet_name JOIN (SELECT unnest(?) AS first, unnest(?) AS last,
                folded(unnest(?)) AS name, unnest(?) AS is_plural) USING (name)
            WHERE name != '' AND (facet = 'occupation' OR NOT is_plural)
            ORDER BY records DESC, facet, label""",
            [list(column) for column in zip(*phrases, strict=True)],
        ).fetchall()
    named: dict[Span, list[Value]] = {}
    for start, end, facet, label, _ in found:
        is_birth = facet == "place" and "born" in map(str.lower, words[:start][-2:])
        named.setdefault((start, end), []).append(("birthPlace" if is_birth else facet, label))
    return named


def _longest(named: dict[Span, list[Value]]) -> dict[Span, list[Value]]:
    """Of runs that overlap, keeps the longest: "University of Chicago" and not "Chicago"."""
    kept: list[Span] = []
    for start, end in sorted(named, key=lambda span: (span[0] - span[1], span)):
        if all(end <= first or last <= start for first, last in kept):
            kept.append((start, end))
    return {span: named[span] for span in sorted(kept)}


def _choices(named: dict[Span, list[Value]]) -> list[tuple[Value, ...]]:
    """Combines one value of each run, beginning with the commonest values."""
    each = _MOST_OFFERED if len(named) <= 2 else 2
    ranked = product(*(islice(enumerate(values), each) for values in named.values()))
    best = sorted(ranked, key=lambda choice: sum(rank for rank, _ in choice))[:_MOST_TRIED]
    return [tuple(value for _, value in choice) for choice in best if choice]


def _rest(words: list[str], reading: dict[Span, Value]) -> str:
    used = {at for span in reading for at in range(*span)}
    others = (word for at, word in enumerate(words) if at not in used)
    return " ".join(word for word in others if word.lower() not in _SMALL_WORDS)


def _counted(
    view: View, request: SearchRequest, readings: Iterable[tuple[str, tuple[Value, ...]]]
) -> list[Offer]:
    offers = []
    for text, added in dict.fromkeys(readings):
        changed = request._replace(text=text, values=tuple(dict.fromkeys(request.values + added)))
        if len(changed.values) <= MAX_FILTERS and (total := count_of(view, changed)):
            offers.append(Offer(changed, tuple(dict.fromkeys(added)), total))
    return sorted(offers, key=lambda offer: -offer.total)[:_MOST_OFFERED]
