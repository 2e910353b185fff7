"""Finds the larger bodies in a corporate name that is written without subfield codes."""

import re
from functools import lru_cache

from converter.marc.headings.qualifiers import is_meeting_name

_MOST_STOPS = 30  # a text with more is prose, and no body's name
_STOP = re.compile(r"\. +")
_last_word = re.compile(r"[^\s-]{0,20}$").search
_has_meeting_date = re.compile(r"(?:\(| : )[0-9]{4}(?:-[0-9]{4})?(?: :|\))").search
_SHORT_WORDS = frozenset(["Air", "Art", "Gas", "Law", "Oil", "Sea", "War", "Zoo"])
_ABBREVIATIONS = frozenset(
    """acad admin akad assn assoc bros calif capt cdr cie coll colo comm conn corp dept dist div
    dott dr engr estab gen gov govt gral hosp im inc ing inst intl jr ks ltd mass messrs mich minn
    miss mons msgr mt natl no nr okla penn pres prof rev sgt smt soc sr st sta ste sto sv tech tenn
    univ vs wash św""".split()  # noqa: SIM905
)
# The forenames that begin firms' names: "Chas. Scribner's Sons".
_FORENAMES = frozenset(
    """alex alexr andr benj chas christ danl edwd fredk friedr gebr gottfr heinr herm jona matth
    nath nathl richd robt saml theo theod thos wilh""".split()  # noqa: SIM905
)


@lru_cache(maxsize=8192)
def larger_bodies(name: str) -> tuple[str, ...]:
    """Returns "Yale University" for "Yale University. Library". The nearest comes first.

    A full stop that may end an abbreviation divides nothing, and a meeting is no unit.
    """
    if name.count(". ") > _MOST_STOPS:
        return ()
    found, start, depth = [], 0, 0
    for stop in _STOP.finditer(name):
        unit = name[start : stop.start()]
        depth += unit.count("(") - unit.count(")")
        start = stop.end()
        if depth == 0 and _is_whole_word(unit) and not name[start : start + 1].islower():
            found.append(name[: stop.start()])
    is_meeting = found and (_has_meeting_date(name) or is_meeting_name(name[start:]))
    return () if is_meeting else tuple(reversed(found))


def _is_whole_word(text: str) -> bool:
    """Tells whether a text ends in a word that no full stop belongs to."""
    found = _last_word(text[-20:])
    word = found[0] if found else ""
    if word.endswith(")"):
        return True
    if len(word) < 2 or "." in word or word.lower().replace("'", "") in _ABBREVIATIONS:
        return False
    if word.lower() in _FORENAMES and word == text:
        return False
    return len(word) > 3 or not word.istitle() or word in _SHORT_WORDS
