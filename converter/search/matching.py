"""Weighs records against a name and what else is known of it. A wrong match is worse than none.

A name alone never settles who is meant, even if one record has it: the person may be a namesake
who is not in the file. It takes the whole heading, or evidence that agrees.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from converter.headings.identity import ESTABLISHED
from converter.search import ranking
from converter.search.entries import Scope
from converter.search.expression import Reading, number_reading, plain_expression, typed_words
from converter.search.folding import fold
from converter.search.profile import Profile, profiles
from converter.search.ranking import Hit
from converter.search.searching import checked_text, likeliest, time_limit
from converter.search.spelling import near_spelling
from converter.store.reading import View
from vocab.identifiers import recognize

_SCORES = (90, 80, 75, 65, 45, 40, 25)  # by rank; evidence adds and takes away
_WEIGHED = 60
_LIFE = re.compile(r"[,( ]+([0-9]{3,4})? ?[-–] ?([0-9]{3,4})?[). ]*$")


@dataclass
class Evidence:
    years: dict[str, list[int]] = field(default_factory=dict)  # by property: ma:birthYear, …
    occupations: list[str] = field(default_factory=list)  # labels or paths
    identifiers: list[tuple[str, str]] = field(default_factory=list)  # source if known, and value


class Candidate(NamedTuple):
    profile: Profile
    score: int
    match: bool = False


class _Weighed(NamedTuple):
    """A verdict is True if the evidence agrees, False if it conflicts, else None."""

    hit: Hit
    profile: Profile
    identified: bool
    years: bool | None
    occupation: bool | None

    @property
    def score(self) -> int:
        years = {True: 10, False: -40, None: 0}[self.years]
        occupation = {True: 8, False: -3, None: 0}[self.occupation]
        return (
            100 if self.identified else min(max(_SCORES[self.hit.rank] + years + occupation, 1), 99)
        )


def candidates(
    view: View, text: str, scope: Scope, evidence: Evidence, limit: int
) -> list[Candidate]:
    with time_limit(view):
        identified = {
            hit.record: hit._replace(rank=ranking.ELSEWHERE)
            for source, value in evidence.identifiers
            for hit in likeliest(view, "", number_reading(checked_text(value), source), scope)
        }
        named = _by_name(view, checked_text(text), scope, evidence)
    namesakes = sum(hit.rank <= ranking.VARIANT_NAME for hit in named)
    enough = min(max(limit, namesakes), _WEIGHED)
    hits = identified | {
        hit.record: hit for at, hit in enumerate(named) if at < enough or hit.record in identified
    }
    known = profiles(view, list(hits))
    weighed = [
        _Weighed(
            hit, known[record], record in identified, _years_agree(known[record], evidence),
            _occupation_agrees(view, known[record], evidence),
        )
        for record, hit in hits.items()
    ]  # fmt: skip
    weighed.sort(key=lambda one: -one.score)
    right = _clearly_right(weighed, evidence, bool(text.strip())) if namesakes <= _WEIGHED else None
    return [
        Candidate(one.profile, 100 if one is right else min(one.score, 99), one is right)
        for one in sorted(weighed, key=lambda one: one is not right)[:limit]
    ]


def _plainly(view: View, text: str, scope: Scope) -> list[Hit]:
    typed = typed_words(text)
    reading = Reading(plain_expression(typed), fold(text), is_plain=True)
    return likeliest(view, text, reading, scope) if typed else []


def _by_name(view: View, text: str, scope: Scope, evidence: Evidence) -> list[Hit]:
    hits = _plainly(view, text, scope)
    life = _LIFE.search(text)
    if life and any(life.groups()) and not (hits and hits[0].rank <= ranking.VARIANT):
        # "Mark Twain (1835-1910)": the years are evidence, whether or not the heading has them.
        for name, year in zip(("ma:birthYear", "ma:deathYear"), life.groups(), strict=True):
            if year:
                evidence.years.setdefault(name, [int(year)])
        hits = _plainly(view, text[: life.start()], scope)
        return [hit._replace(rank=max(hit.rank, ranking.NAME)) for hit in hits]
    if not hits and (corrected := near_spelling(view, text)):
        return [hit._replace(rank=ranking.ELSEWHERE) for hit in _plainly(view, corrected, scope)]
    return hits


def _years_agree(profile: Profile, evidence: Evidence) -> bool | None:
    verdicts = []
    for name, years in evidence.years.items():
        exact, low, high = ([*map(int, profile.texts(name + end))] for end in ("", "Min", "Max"))
        if exact and years:
            verdicts.append(bool(set(exact) & set(years)))
        elif years and not any(min(low, default=y) <= y <= max(high, default=y) for y in years):
            verdicts.append(False)  # a span of years can rule someone out, but not in
    return all(verdicts) if verdicts else None


def _occupation_agrees(view: View, profile: Profile, evidence: Evidence) -> bool | None:
    terms = profile.terms("madsrdf:occupation")
    if not (terms and evidence.occupations):
        return None
    known = [*map(profile.text, terms), *(view.path_of(term[1:-1]) or term for term in terms)]
    # Headings are plural, and people's spreadsheets seldom are.
    singular = [
        {fold(text).removesuffix("s") for text in side} for side in (known, evidence.occupations)
    ]
    return bool(singular[0] & singular[1])


def _clearly_right(weighed: list[_Weighed], evidence: Evidence, has_name: bool) -> _Weighed | None:
    identified = [one for one in weighed if one.identified]
    namesakes = [one for one in weighed if one.hit.rank <= ranking.VARIANT_NAME]
    possible = [one for one in identified or namesakes if one.years is not False]
    possible = [one for one in possible if one.years] or possible
    possible = [one for one in possible if one.occupation is not False] or possible
    if (
        len(possible) > 1
        and _is_distinctive(possible[0])
        and possible[1].hit.rank != ranking.HEADING
    ):
        possible = possible[:1]
    if len(possible) != 1 or possible[0].hit.authority.status != ESTABLISHED:
        return None
    (one,) = possible
    if one.identified:
        # Unless the name is not its own: then one of the two may be a mistake.
        return one if one.hit.rank < ranking.ELSEWHERE or not has_name else None
    given = {
        (recognize(value, source) or (source, ""))[0] for source, value in evidence.identifiers
    }
    if any(source in given for source, _ in one.profile.identifiers()):
        return None  # it has another number from the same source
    is_whole = one.hit.rank == ranking.HEADING or (
        one.hit.rank == ranking.VARIANT and _is_specific(one)
    )
    return one if is_whole or one.years or one.occupation else None


def _is_specific(one: _Weighed) -> bool:
    """A thesaurus's reference means its term. A name's may be anyone's, unless it is dated."""
    return not one.hit.authority.has_entity or bool(re.search("[0-9]{3}", one.hit.variant))


def _is_distinctive(one: _Weighed) -> bool:
    """A whole heading with dates or a qualifier was made to exclude its namesakes."""
    return one.hit.rank == ranking.HEADING and bool(re.search(r"[0-9(]", one.hit.authority.label))
