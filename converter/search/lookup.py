"""The one record that a heading or variant names, as `/label/` and `ma:lookup` want it."""

import unicodedata

from converter.catalog.reading import Catalog
from converter.marc.headings.heading import term_form
from converter.marc.headings.identity import REFERENCE, SUBDIVISION, Authority
from converter.search.entries import EVERYTHING, Scope, entries_at, shelves_of
from converter.search.folding import fold

_ENOUGH = 1000  # so many records with one label are no match, however they compare


def closeness(typed: str, label: str) -> int:
    """0 for the same text, and more for each kind of difference that folding hid."""
    typed = unicodedata.normalize("NFC", typed.strip())
    same = (
        typed == label,
        typed.casefold() == label.casefold(),
        term_form(typed) == term_form(label),
    )
    return same.index(True) if True in same else len(same)


def best_matches(view: Catalog, text: str, scope: Scope = EVERYTHING) -> list[Authority]:
    """The records that match best. A heading beats a variant; the exact text beats its folding."""
    entries = entries_at(view.db, shelves_of(view, scope), fold(text), _ENOUGH)
    authorities = view.records.authorities([entry.record for entry in entries])
    ranked: dict[tuple[int, ...], dict[Authority, None]] = {}
    for entry in entries:
        found = authorities[entry.record]
        rank = (
            bool(entry.label),
            found.status in (REFERENCE, SUBDIVISION),
            closeness(text, entry.label or found.label),
        )
        ranked.setdefault(rank, {})[found] = None
    return list(ranked[min(ranked)]) if ranked else []


def look_up(view: Catalog, text: str, scope: Scope = EVERYTHING) -> Authority | None:
    """None also where several records match equally."""
    matches = best_matches(view, text, scope)
    return matches[0] if len(matches) == 1 else None
