"""Puts the records that a search most likely means first."""

import re
from typing import NamedTuple

from converter.catalog.reading import Catalog
from converter.marc.headings.identity import ESTABLISHED, Authority
from converter.search.entries import Entry, Scope, entries_at, entries_beginning, shelves_of
from converter.search.folding import fold
from converter.search.lookup import closeness

# How well a record matches, best first. A name is a heading without its dates and qualifiers.
HEADING, VARIANT, NAME, VARIANT_NAME, START, WORDS, ELSEWHERE = range(7)

_ENTRIES_READ = 40
_LONGEST_NAME = 7  # words; each is tried as the start of the surname
_QUALIFIER = re.compile(r"\([^()]*\)")


class Hit(NamedTuple):
    rank: int
    record: int
    authority: Authority
    variant: str  # the reference or former heading that matched, where that is known


def _names(label: str, record_type: str) -> list[str]:
    """A heading without what only tells namesakes apart."""
    plain = _QUALIFIER.sub("", label)
    if record_type != "PersonalName":
        return [plain]
    parts = [part for part in plain.split(",") if not re.search("[0-9]", part)]
    # "King, Martin Luther, Jr." is typed with and without the last part.
    surname_and_forename = parts[:2]
    return list({",".join(parts), ",".join(surname_and_forename)})


def is_name(typed: list[str], label: str, record_type: str) -> bool:
    """Whether the sorted words are the label's, or its name's."""
    return any(sorted(fold(name).split()) == typed for name in (label, *_names(label, record_type)))


def likely_entries(view: Catalog, words: str, scope: Scope) -> list[Entry]:
    """Entries that are these words, or a personal name that is these words in natural order."""
    entries = entries_at(view.db, shelves_of(view, scope), words, _ENTRIES_READ)
    typed = words.split()
    if scope.covers(scope.scheme, "PersonalName") and len(typed) <= _LONGEST_NAME:
        shelves = shelves_of(view, Scope(scope.scheme, frozenset(["PersonalName"])), ("00",))
        for at in range(len(typed)):
            inverted = " ".join(typed[at:] + typed[:at])
            entries += entries_beginning(view.db, shelves, inverted, _ENTRIES_READ)
    return entries


def ranked(
    view: Catalog, text: str, words: str, entries: list[Entry], others: list[int]
) -> list[Hit]:
    """`others` are records that are known only to have the words somewhere."""
    authorities = view.records.authorities([*others, *(entry.record for entry in entries)])
    typed = sorted(words.split())
    best = {
        record: Hit(_rank_of_heading(words, typed, found), record, found, "")
        for record, found in authorities.items()
    }
    for entry in entries:
        hit = best[entry.record]
        if entry.key == words:
            rank = VARIANT if entry.label else HEADING
        elif entry.label and hit.rank > VARIANT_NAME:
            rank = VARIANT_NAME if is_name(typed, entry.label, hit.authority.type) else ELSEWHERE
        else:
            continue
        if rank < hit.rank:
            best[entry.record] = hit._replace(rank=rank, variant=entry.label)

    def order(hit: Hit) -> tuple[object, ...]:
        found = hit.authority
        exactness = closeness(text, hit.variant or found.label) if hit.rank <= VARIANT else 0
        return hit.rank, found.status != ESTABLISHED, exactness, len(found.label), found.path

    return sorted(best.values(), key=order)


def _rank_of_heading(words: str, typed: list[str], found: Authority) -> int:
    heading = fold(found.label)
    if heading == words:
        return HEADING
    if not set(heading.split()).issuperset(typed):
        return ELSEWHERE
    if is_name(typed, found.label, found.type):
        return NAME
    return START if heading.startswith(words) else WORDS
