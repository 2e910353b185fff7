"""Records as MARCXML and ISO 2709, written by pymarc."""

from typing import TYPE_CHECKING
from xml.etree import ElementTree

from converter.marc.record import Record

if TYPE_CHECKING:
    import pymarc

XML_HEAD = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<collection xmlns="http://www.loc.gov/MARC21/slim">\n'
)
XML_TAIL = "</collection>\n"

_MAX_RECORD, _MAX_FIELD = 99_999, 9_999


def to_pymarc(record: Record) -> "pymarc.Record":
    import pymarc

    converted = pymarc.Record(force_utf8=True)
    converted.leader = pymarc.Leader(record.leader)
    for field in record.fields():
        if field.is_control:
            converted.add_field(pymarc.Field(field.tag, data=field.value))
        else:
            subfields = [pymarc.Subfield(*subfield) for subfield in field.raw_subfields()]
            indicators = pymarc.Indicators(*field.indicators)
            converted.add_field(pymarc.Field(field.tag, indicators, subfields))
    return converted


def marcxml(record: Record, standalone: bool = False) -> str:
    from pymarc.marcxml import record_to_xml_node

    element = record_to_xml_node(to_pymarc(record), namespace=standalone)
    return ElementTree.tostring(element, encoding="unicode") + "\n"


def iso2709(record: Record) -> bytes | None:
    """Writes ISO 2709. Returns None if the record or a field is too long for the format."""
    data: bytes = to_pymarc(record).as_marc()
    fields = data.split(b"\x1e")[1:]
    return None if len(data) > _MAX_RECORD or max(map(len, fields)) >= _MAX_FIELD else data
