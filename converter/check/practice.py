"""What a record may say of its kind of entity, and what DCM Z1 no longer allows."""

from collections.abc import Iterator

from converter.check.findings import Fault
from converter.marc.headings.identity import DELETED, UNDIFFERENTIATED, Authority
from converter.marc.record import Record
from vocab.schemes import LC_SCHEMES

_OF_PERSONS = {
    ("046", "f"): "birth date",
    ("046", "g"): "death date",
    ("370", "a"): "place of birth",
    ("370", "b"): "place of death",
    ("378", "q"): "fuller form of a personal name",
}
# Topics and families are left out: LCSH has named animals, and catalogers date families so.
_NOT_PERSONS = {
    "CorporateName": "a corporate body",
    "ConferenceName": "a meeting",
    "Geographic": "a place",
    "Title": "a work",
}


def practice_faults(record: Record, authority: Authority) -> Iterator[Fault]:
    if authority.status == DELETED:
        return
    if entity := _NOT_PERSONS.get(authority.type):
        for field in record.fields():
            for code in dict(field.subfields):
                if name := _OF_PERSONS.get((field.tag, code)):
                    message = f"${code} is a {name}, but the heading names {entity}."
                    yield Fault("attribute-misplaced", field.tag, message)
    if not _follows_naco(record, authority.scheme):
        return
    conventions = (value.lower() for field in record.get("040") for value in field.values("e"))
    if authority.status == UNDIFFERENTIATED and "rda" in conventions:
        yield Fault("undifferentiated-rda", "008", "008/32 is b, but 040 $e is rda.")
    if record.get("375"):
        yield Fault("gender-recorded", "375", "DCM Z1 no longer allows the field.")


def _follows_naco(record: Record, scheme: str) -> bool:
    """Tells whether NACO's policies apply.

    Agencies that catalog in another language have their own.
    """
    if scheme in LC_SCHEMES:
        return True
    return scheme != "gnd" and record.first("040", "b") in ("", "eng")
