"""Fields, subfields and codes that the MARC 21 authority format does not define, or repeat."""

from collections import Counter
from collections.abc import Iterator

from converter.check.findings import Fault
from converter.marc.record import Field, Record
from vocab.marc_format import FIXED_FIELD, LINKING_CONTROL, TRACING_CONTROL, field_definitions

# Published versions of the format disagree on whether these repeat.
_MAY_REPEAT = {("034", "r"), ("086", "z"), ("370", "2")}
# Withdrawn from the format, and still right in records made before that.
_FORMERLY_DEFINED = {("022", "l"), ("022", "m")}
# So are these indicators, by kind of heading: a multiple surname, and no nonfiling characters.
_FORMER_INDICATORS = {
    ("00", "first", "2"),
    *((kind, "second", "0") for kind in ("00", "10", "11", "50", "51")),
}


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
    elif not record.deleted and (undefined := [*_undefined_in_008(fixed)]):
        yield Fault("fixed-field", "008", f"Not defined: {'; '.join(undefined)}.")
    for field in fields:
        if field.tag not in defined or field.tag == "880":  # an 880 has its partner's subfields
            continue
        _, once, repeated, indicators = defined[field.tag]
        for name, value, values in zip(
            ("first", "second"), field.indicators, indicators, strict=False
        ):
            is_former = field.tag[0] in "1457" and (field.kind, name, value) in _FORMER_INDICATORS
            if values and value not in values + "|" and not is_former:
                message = f"The {name} indicator is {_shown(value)}, not {_choice(values)}."
                yield Fault("indicator-undefined", field.tag, message)
        if field.tag[0] in "457" and "w" in once:
            yield from _control_faults(field)
        for code, count in Counter(code for code, _ in field.subfields).items():
            if code in repeated or code == "9" or (field.tag, code) in _FORMERLY_DEFINED:
                continue
            if code not in once:
                yield Fault("subfield-undefined", field.tag, f"The field defines no ${code}.")
            elif count > 1 and (field.tag, code) not in _MAY_REPEAT:
                yield Fault("subfield-repeated", field.tag, f"${code} occurs {count} times.")


def _undefined_in_008(fixed: str) -> Iterator[str]:
    for position, (name, values) in sorted(FIXED_FIELD.items()):
        if fixed[position] not in values + "|":
            yield f"{_shown(fixed[position])} in 008/{position:02} ({name})"


def _control_faults(field: Field) -> Iterator[Fault]:
    positions = LINKING_CONTROL if field.tag[0] == "7" else TRACING_CONTROL
    control = field.first("w")
    if len(control) > len(positions):
        message = f'$w "{control}" has more than {len(positions)} characters.'
        yield Fault("control-undefined", field.tag, message)
        return
    for position, (value, values) in enumerate(zip(control, positions, strict=False)):
        if value not in values + "|":
            message = f"$w/{position} is {_shown(value)}, not {_choice(values)}."
            yield Fault("control-undefined", field.tag, message)


def _shown(value: str) -> str:
    return "blank" if value == " " else f'"{value}"'


def _choice(values: str) -> str:
    *others, last = (value.replace(" ", "blank") for value in values)
    return f"{', '.join(others)} or {last}" if others else last
