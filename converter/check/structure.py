"""Fields and subfields that the MARC 21 authority format does not define, or does not repeat."""

from collections import Counter
from collections.abc import Iterator

from converter.check.findings import Fault
from converter.marc.record import Record
from vocab.marc_format import field_definitions

# Published versions of the format disagree on whether these repeat.
_MAY_REPEAT = {("034", "r"), ("086", "z"), ("370", "2")}
# Withdrawn from the format, and still right in records made before that.
_FORMERLY_DEFINED = {("022", "l"), ("022", "m")}


def structure_faults(record: Record) -> Iterator[Fault]:
    defined = field_definitions()
    fields = record.fields()
    tags = Counter(field.tag for field in fields)
    for tag, count in tags.items():
        if tag not in defined:
            if tag.isdigit() and "9" not in tag:  # MARC 21 leaves every tag with a 9 to local use
                yield Fault("field-undefined", tag, f"MARC 21 defines no field {tag}.")
        elif count > 1 and not defined[tag].repeatable:
            yield Fault("field-repeated", tag, f"The field occurs {count} times.")
    if len(headings := [tag for tag in tags if tag[0] == "1" and tag in defined]) > 1:
        yield Fault(
            "field-repeated", headings[1], f"There are {len(headings)} different 1XX fields."
        )
    fixed = record.control("008")
    if len(fixed) != 40 and not record.deleted:
        message = f"The 008 has {len(fixed)} characters." if fixed else "There is no 008."
        yield Fault("fixed-field", "008", message)
    for field in fields:
        if field.tag not in defined or field.tag == "880":  # an 880 has its partner's subfields
            continue
        _, once, repeated = defined[field.tag]
        for code, count in Counter(code for code, _ in field.subfields).items():
            if code in repeated or code == "9" or (field.tag, code) in _FORMERLY_DEFINED:
                continue
            if code not in once:
                yield Fault("subfield-undefined", field.tag, f"The field defines no ${code}.")
            elif count > 1 and (field.tag, code) not in _MAY_REPEAT:
                yield Fault("subfield-repeated", field.tag, f"${code} occurs {count} times.")
