"""Reads what a 670 $b says of a person's birth and death, in the conventional wordings.

A note is divided into clauses at its semicolons and parentheses. Each "b.", "born", "d." or "died"
is taken only if its clause is about the person, and gives a year or place only if that is certain.
Every pattern is anchored or reads a bounded stretch, so the time is linear in the note's length.
"""

import re
from typing import NamedTuple

from converter.marc.citations.dates import DAY, MONTH
from converter.marc.citations.places import ends_a_place, place_heading, written_place
from converter.marc.citations.subjects import (
    Person,
    looks_like_a_name,
    mentions_another,
    turns_to_another,
    without_label,
)

BIRTH, DEATH = "Birth", "Death"

_LONGEST_SUBJECT = 120  # characters before "born"; whom a longer stretch is about is in doubt
_FIRST_YEAR, _LAST_YEAR = 100, 2099
_LAST_HIJRI_YEAR = 1450
_LIFETIMES = range(15, 111)  # a shorter span after a name is more likely a term of office

# Starting each choice with a plain letter lets the search skip to those letters.
_KEYWORD = (
    r"(?:d\.o\.b\.|[bd]\.|[Bb]orn\b|[Dd]ied\b|passed away|DOB\b|dob\b|[Dd]ate of (?:birth|death)|[Pp]lace of (?:birth|death)"
    r"|[Yy]ear of (?:birth|death)|[Bb]irth ?(?:[Dd]ate|[Pp]lace|[Yy]ear|(?=:))"
    r"|[Dd]eath ?(?:[Dd]ate|[Pp]lace|[Yy]ear|(?=:)))"
)
_keywords = re.compile(rf"(?<![^ (;,]){_KEYWORD}[:,]? *").finditer
_DAY_AND_MONTH = (
    rf"(?:{MONTH},? ?(?:{DAY},? ?)?|{DAY}(?:/{DAY}| {MONTH}/{DAY})? (?:of )?{MONTH},? )"
)
_DATE = re.compile(
    r"(?:there |suddenly |peacefully |at home )?(?:(?:on|in) )?"
    r"(?:the |(?:late |early |this )?[A-Za-z][a-z]{2,5}day(?: morning| night)?,? )?\[?"
    rf"(?:{_DAY_AND_MONTH}?(?:(?P<early>\d{{1,4}}) ?(?P<era>B\.? ?C|A\.? ?D|C\.E)\b\.?(?:E\b\.?)?"
    rf"|\d{{4}} \[(?P<converted>\d{{4}})(?=\])|\[?(?P<year>\d{{3,4}})(?:-\d\d-\d\d| {MONTH} {DAY})?)"
    r"|\d\d?[-/.]\d\d?[-/.](?P<last>\d{4}|\d\d))\]?(?!\w)(?: \(aged? \d+(?: years)?\))?"
).match
_casts_doubt = re.compile(
    r" ?[?/\[]|[-–] ?\d|,? (?:or|to \d|and \d{4}|ca\.|A\.?H\b|H\.|B\.?[ES]\b|\(?\?|\(?or\b|\(?sic)"
    r"| \((?:prob|poss|approx|some|other|ca?\.|\d)|,? (?:years|miles|km)\b"
).match
_BETWEEN = re.compile(r",? ?(?:(?:in|at) (?:the )?)?").match
_AFTER_PLACE = re.compile(r",? ?").match
# "Orrin, Maud, 1886-1961" and "Maud Orrin (5 December 1886 – 26 October 1961)"
_first_years = re.compile(r"\d{4} ?[-–]").finditer
_DAY_BEFORE = re.compile(rf"{_DAY_AND_MONTH}$").search
_LAST_OF_SPAN = re.compile(
    rf" ?(?:{_DAY_AND_MONTH}?(\d{{4}})|\.{{0,4}})(?= ?(?:[;,:)=]|\.(?!\d)|$))"
).match
_has_office = re.compile(
    r"\b(?:fl|ca?|r|(?i:flourished|active|circa|approximately|reigned|king|queen|emperor|pope"
    r"|bishop|president|mayor|governor|senator|papers|collection|family))\b"
).search

_boundaries = re.compile(r"[();]").finditer
_last_sentence = re.compile(r"(?s:.*)(?:[a-z]{4}|\d)\.+ +").match
_VERB = re.compile(r"(?:^|[ ,]+)(?:(?:and|who|was|is)\b ?){1,3}$").search
_PRONOUNS = ("he", "she", "He", "She")


class Statement(NamedTuple):
    event: str  # BIRTH or DEATH
    year: int | None
    place: str | None  # as an LC heading


class _Mention(NamedTuple):
    start: int
    end: int
    statements: tuple[Statement, ...]
    needs_name: bool  # two years with a hyphen are a life only just after the person's name


def may_state_life_events(note: str) -> bool:
    """A cheap test that most notes fail."""
    return bool(_has_clue(note))


_has_clue = re.compile(
    r"orn\b|b\.|d\.|ied\b|irth|eath|DOB|dob|away|[-–](?<=\d{4}.)|[-–](?<=\d{4} .)"
).search


def life_events(note: str, person: Person) -> list[Statement]:
    """At most one birth and one death. Where a note gives two years or places, neither is kept."""
    mentions = [*_worded(note, person), *_spans(note)]
    if not mentions:
        return []
    mentions.sort()
    found = _Clauses(note, person).about_person(mentions)
    statements = []
    for event in (BIRTH, DEATH):
        years = {one.year for one in found if one.event == event and one.year is not None}
        places = {one.place for one in found if one.event == event and one.place}
        year = years.pop() if len(years) == 1 else None
        place = places.pop() if len(places) == 1 else None
        if year is not None and 0 < year <= _LAST_HIJRI_YEAR and _has_other_era(note, person):
            year = None
        if year is not None or place:
            statements.append(Statement(event, year, place))
    return statements


def _has_other_era(note: str, person: Person) -> bool:
    """In "b. 446; d. 411 B.C." the era is given once, and "b. 1345" may be of the Hijra."""
    return (("B.C" in note or "BC" in note) and "A.D" not in note) or person.may_use_hijri_years


def _worded(note: str, person: Person) -> list[_Mention]:
    mentions = []
    for keyword in _keywords(note):
        word = keyword[0].lower()
        event = BIRTH if word[0] == "b" or "birth" in word or word[:3] in ("dob", "d.o") else DEATH
        year, place, end = _date_and_place(note, keyword.end(), person, event)
        mentions.append(_Mention(keyword.start(), end, (Statement(event, year, place),), False))
    return mentions


def _year(date: re.Match[str]) -> int | None:
    if _casts_doubt(date.string, date.end()):
        return None
    if date["era"]:
        return 1 - int(date["early"]) if date["era"][0] == "B" else int(date["early"])
    digits = date["year"] or date["last"] or date["converted"]
    year = int(digits)
    # "4/12/53" has no century.
    return year if _FIRST_YEAR <= year <= _LAST_YEAR else None


def _date_and_place(
    note: str, start: int, person: Person, event: str
) -> tuple[int | None, str | None, int]:
    """Reads a date and a place in either order, and returns where they end."""
    date = _DATE(note, start)
    if date is None:
        names, is_marked, end = _place_at(note, start)
        if not names:
            return None, None, start
        between = _AFTER_PLACE(note, end)
        date = _DATE(note, between.end() if between else end)
        if is_marked or not person.shares_a_word(names[0]):
            is_sure = ends_a_place(note, end) and (is_marked or len(names) < 3 or event == DEATH)
            place = place_heading(tuple(names)) if is_sure else None
            if date is None:
                return None, place, end
            return _year(date), place, date.end()
        # "born Maud Pike, May 3, 1886, Lyon, France" begins with the name at birth.
        if date is None or len(names) > 1:
            return date and _year(date), None, date.end() if date else end
    names, _, end = _place_at(note, date.end())
    place = place_heading(tuple(names)) if names and ends_a_place(note, end) else None
    return _year(date), place, end if names else date.end()


def _place_at(note: str, start: int) -> tuple[list[str], bool, int]:
    """Returns the names, whether "in" or "at" marks them as a place, and their end."""
    between = _BETWEEN(note, start)
    words = between[0] if between else ""
    names, end = written_place(note, start + len(words))
    return names, len(words) > 2, end


def _spans(note: str) -> list[_Mention]:
    mentions = []
    for first in _first_years(note) if "-" in note or "–" in note else ():
        last = _LAST_OF_SPAN(note, first.end())
        born = int(first[0][:4])
        if last is None or born > _LAST_YEAR:
            continue
        statements = [Statement(BIRTH, born, None)]
        if last[1]:
            if int(last[1]) - born not in _LIFETIMES:
                continue
            statements.append(Statement(DEATH, int(last[1]), None))
        start = first.start()
        if note[start - 2 : start - 1].isalnum() or note[start - 3 : start - 2].isdigit():
            day = _DAY_BEFORE(note, max(start - 30, 0), start)
            start = day.start() if day else start
        mentions.append(_Mention(start, last.end(), tuple(statements), True))
    return mentions


class _Clauses:
    """Follows a note from clause to clause, and knows whether each is about the person."""

    def __init__(self, note: str, person: Person) -> None:
        self._note, self._person = note, person
        self._start = 0  # of the clause
        # For the note and each open parenthesis: whether its clauses are about the person, and
        # where the clause that holds the parenthesis began.
        self._is_own = [True]
        self._outer_starts: list[int] = []
        self._is_first_clause = False
        self._last_clause = ""

    def about_person(self, mentions: list[_Mention]) -> list[Statement]:
        found: list[Statement] = []
        position = 0
        for mention in mentions:
            if mention.start < position:
                continue
            for boundary in _boundaries(self._note, position, mention.start):
                self._pass(boundary[0], boundary.start())
            position = mention.start
            if mention.needs_name:
                is_own = self._follows_name(mention.start)
            else:
                is_own = self._is_own[-1] = self._has_own_subject(mention.start)
            if is_own:
                found += mention.statements
                self._start = position = mention.end
                self._is_first_clause = False
        return found

    def _text(self, start: int, end: int) -> str | None:
        """None where the stretch is too long to be sure of."""
        return self._note[start:end].strip(" ,.:") if end - start <= _LONGEST_SUBJECT else None

    def _pass(self, mark: str, at: int) -> None:
        if mark == "(":
            if self._outer_starts:  # "daughter of Tom Orrin (b. 1820)" is about Tom
                is_own = self._has_own_subject(at)
            else:  # "p. 12 (b. 1820)" only gives the place in the source
                is_own = self._is_own_entry(self._note[max(self._start, at - 60) : at])
            self._is_first_clause = not self._outer_starts
            self._is_own.append(is_own)
            self._outer_starts.append(self._start)
        elif mark == ")" and self._outer_starts:
            self._is_own.pop()
            outer = self._outer_starts.pop()
            if self._outer_starts:
                self._start = outer
                return
        elif mark == ";":
            self._end_clause(self._note[self._start : min(at, self._start + _LONGEST_SUBJECT)])
        self._start = at + 1

    def _is_own_entry(self, location: str) -> bool:
        return not mentions_another(location) or self._person.is_named(location)

    def _end_clause(self, clause: str) -> None:
        clause = self._last_clause = clause.strip()
        is_first, self._is_first_clause = self._is_first_clause, False
        if turns_to_another(clause):
            self._is_own[-1] = False
        elif is_first and not self._person.is_named(name := without_label(clause)):
            self._is_own[-1] = self._is_own[-1] and not looks_like_a_name(name)

    def _has_own_subject(self, end: int) -> bool:
        if end - self._start < 2:
            return self._is_own[-1]
        start = max(self._start, end - _LONGEST_SUBJECT)
        sentence = _last_sentence(self._note, start, end)
        subject = self._text(sentence.end() if sentence else self._start, end)
        if subject is None or mentions_another(subject):
            return False
        is_set_off = self._note[end - 2 : end] == ", "
        if verb := _VERB(subject):
            subject, is_set_off = subject[: verb.start()], False
        if subject in _PRONOUNS or (sentence and not subject):
            # It may mean anyone who has been brought in.
            earlier = self._note[max(0, end - 4 * _LONGEST_SUBJECT) : end]
            return self._is_own[-1] and not mentions_another(earlier)
        if not subject:
            return self._is_own[-1]
        subject = without_label(subject)
        if is_set_off and subject.rpartition(" ")[2].islower():  # "poet and translator, born"
            name = subject.partition(",")[0]
            if " of " in subject or " by " in subject or " with " in subject:
                return False
            return self._person.is_named(name) if looks_like_a_name(name) else self._is_own[-1]
        return self._is_name(subject)

    def _is_name(self, text: str) -> bool:
        """Whether the text is the person's name, and does not go on to name anyone else."""
        return self._person.is_named(text) and (
            looks_like_a_name(text) or self._person.is_ended_by(text)
        )

    def _follows_name(self, end: int) -> bool:
        start = self._start
        if end - start < 2 and self._note[start - 1 : start] == "(" and self._outer_starts:
            start, end = self._outer_starts[-1], start - 1
        name = self._text(start, end)
        if name == "" and self._note[start - 1 : start] == ";":  # "Orrin, Maud; 1886-1961"
            name = self._last_clause
        if not name or mentions_another(name):
            return False
        name = without_label(name)
        return self._is_name(name) and not _has_office(name)
