"""Turbomarc: yaz's MARCXML with the tags and codes in the elements' names, as `<d100><sa>`."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from converter.marc.readers import marcxml
from converter.marc.readers.encoding import Decoder
from converter.marc.readers.parse_events import Found

BOUNDARY = re.compile(rb"(?=<" + marcxml.PREFIX + rb"r[\s>])")
MARC_ELEMENT = re.compile(
    rb"<" + marcxml.PREFIX + rb"(?:l>[ -~]{24}<|c00[0-9]>|d[0-9]{3}\s+i[12]\s*=)"
)

_NAMES = {"l": "leader", "c": "controlfield", "d": "datafield"}


def _as_marcxml(record: Element) -> None:
    for field in record:
        name = field.tag.rpartition("}")[2]
        if name[0] in _NAMES and len(name) in (1, 4):
            # A tag or code that cannot be part of a name is in the attribute `code`.
            tag, first, second = name[1:] or field.get("code", ""), field.get("i1"), field.get("i2")
            field.tag = _NAMES[name[0]]
            field.attrib = {"tag": tag, "ind1": first or "", "ind2": second or ""}
            for subfield in field:
                subfield.attrib.setdefault("code", subfield.tag.rpartition("}")[2][1:])


_DIALECT = marcxml.Dialect(re.compile(rb"r(?:\s[^<>]*)?>"), MARC_ELEMENT, _as_marcxml)


def parse(data: bytes, decoder: Decoder) -> Iterator[Found]:
    return marcxml.parse(data, decoder, _DIALECT)
