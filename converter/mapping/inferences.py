"""Adds what a record surely implies and no field states. docs/model.md lists it."""

import re

from converter.mapping.description import Description, year_values
from converter.mapping.headings import is_manuscript, part_of_heading
from converter.mapping.places import add_places
from converter.marc.dates.recorded import written_span
from converter.marc.headings.heading import (
    SUBDIVISIONS,
    is_meeting,
    text_subfields,
)
from converter.marc.record import Field, Subfields
from converter.rdf.terms import integer, literal
from vocab.codes import language_named

_EXPRESSION = "lsfho"  # language, version, date, medium and arrangement
_ENDS = {
    "ma:startYear": ("madsrdf:establishDate", "madsrdf:activityStartDate"),
    "ma:endYear": ("madsrdf:terminateDate", "madsrdf:activityEndDate"),
}


def _body(record: Description, field: Field) -> None:
    for year, sources in _ENDS.items():
        given = ([date for name, date in record.dates if name == source] for source in sources)
        for date in next(filter(None, given), ()):
            for name, value in year_values(year, date):
                record.infer(record.thing, name, value)
    subfields = text_subfields(field)
    units = [at for at, (code, _) in enumerate(subfields) if code == "b" and at]
    subject, is_event = record.thing, record.entity == "schema:Event"
    for at in reversed(units) if field.kind == "10" else ():
        if is_meeting(field, subfields[:at]):
            break
        name = "schema:organizer" if is_event else "schema:parentOrganization"
        parent = record.infer_link(subject, name, part_of_heading(record, field, range(at)))
        if parent is None or parent.record:
            break
        subject, is_event = parent.thing, False


def _work(record: Description, field: Field) -> None:
    subfields, subject = text_subfields(field), record.thing
    kept = list(range(len(subfields)))
    if written := field.first("l"):
        for name in re.split(" & | and |, ", written.rstrip(".")):
            if code := language_named(name):
                language = record.linker.language(code)
                record.inferred_links.append(language)
                record.infer(subject, "madsrdf:associatedLanguage", language.thing)
        codes = [code for code, _ in subfields]
        title = codes.index("t") if "t" in codes else 0
        kept = [at for at in kept if at <= title or codes[at] not in _EXPRESSION]
        work = record.infer_link(subject, "bf:expressionOf", part_of_heading(record, field, kept))
        if work is None or work.record:
            return
        subject = work.thing
    while size := _size_of_whole([subfields[at] for at in kept], field):
        kept = kept[:size]
        whole = record.infer_link(subject, "dcterms:isPartOf", part_of_heading(record, field, kept))
        if whole is None or whole.record:
            return
        subject = whole.thing


def _size_of_whole(subfields: Subfields, field: Field) -> int:
    """Counts the subfields that name the work that this is part of, or 0 if it is no part.

    A $n after a comma numbers the work itself ("Symphonies, no. 5"), and one after a stop a part.
    """
    codes = "".join(code for code, _ in subfields)

    def is_part_number(at: int) -> bool:
        is_after_stop = at > 0 and subfields[at - 1][1].endswith((".", "?", "!"))
        return codes[at] == "n" and is_after_stop and codes[at - 1] != "m"  # as in "orch."

    size = max(
        (at for at, code in enumerate(codes) if code == "p" or is_part_number(at)), default=0
    )
    if size and codes[size] == "p":
        size -= is_part_number(size - 1) and subfields[size - 1][1].endswith(",")
    has_title = field.kind == "30" or "t" in codes[:size]
    return size if has_title and not is_manuscript(field) else 0


def _subject(record: Description, field: Field) -> None:
    subfields, subject = text_subfields(field), record.node
    for at in range(len(subfields) - 1, 0, -1):
        if subfields[at][0] in SUBDIVISIONS:
            reference = part_of_heading(record, field, range(at))
            above = record.infer_link(subject, "skos:broaderTransitive", reference)
            if above is None or above.record:
                break
            subject = above.authority


def _period(record: Description, written: str) -> None:
    """Adds the years of a period such as "18th century", "To 1500" or "Civil War, 1861-1865"."""
    dates = re.sub("^[Tt]o ", "-", written.rpartition(", ")[2]).replace("th and ", "th-")
    if span := written_span(dates, lone_date_starts=True):
        last = span.end or (None if "-" in dates else span.start)
        years = (span.start and span.start.years[0], last and last.years[1])
        for name, year in zip(("ma:periodStartYear", "ma:periodEndYear"), years, strict=True):
            if year is not None:
                record.infer(record.node, name, integer(year))


def _person(record: Description, field: Field) -> None:
    if "\x1fq" not in field.text:
        return
    if (fuller := field.first("q").strip("(),.;: ")) and not record.last_node("name"):
        node = record.new_node("name", record.thing, "madsrdf:fullerName", "madsrdf:PersonalName")
        ends_with_initial = len(fuller.split()[-1]) == 1
        record.add((node, "rdfs:label", literal(f"{fuller}." if ends_with_initial else fuller)))
        record.inferred.append((record.thing, "madsrdf:fullerName", node))


_BY_TYPE = {
    "PersonalName": _person,
    "CorporateName": _body,
    "ConferenceName": _body,
    "NameTitle": _work,
    "Title": _work,
    "ComplexSubject": _subject,
}


def add_inferences(record: Description) -> None:
    field, authority = record.heading, record.authority
    # The GND's headings are not unique, and it states these links itself.
    if field is None or not record.describes_thing or record.scheme == "gnd":
        return
    is_described = record.entity or authority.type == "ComplexSubject"
    if is_described and record.entity != "schema:Place" and authority.type in _BY_TYPE:
        _BY_TYPE[authority.type](record, field)
    if "\x1fy" in field.text and (periods := field.values("y")):
        _period(record, periods[-1])
    add_places(record, field)
