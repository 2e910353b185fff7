"""The forms that MARC comes in, and which of them a file's first bytes show."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from converter.marc.readers import aleph, iso2709, marcedit, marcjson, marcxml, turbomarc, yaz_lines
from converter.marc.readers.encoding import Decoder, is_ascii_superset
from converter.marc.readers.parse_events import Found


class InputFormat(NamedTuple):
    parse: Callable[[bytes, Decoder], Iterator[Found]]
    boundary: re.Pattern[bytes]  # a match ends where a record may begin
    has_lines: bool = True
    resumption: re.Pattern[bytes] | None = None  # the same, where what came before is lost
    is_xml: bool = False


FORMS = {
    "ISO 2709": InputFormat(iso2709.parse, iso2709.BOUNDARY, has_lines=False),
    "MARCXML": InputFormat(marcxml.parse, marcxml.BOUNDARY, is_xml=True),
    "Turbomarc": InputFormat(turbomarc.parse, turbomarc.BOUNDARY, is_xml=True),
    "MARC-in-JSON": InputFormat(marcjson.parse, marcjson.BOUNDARY),
    "MarcEdit text": InputFormat(marcedit.parse, marcedit.BOUNDARY),
    "Aleph sequential": InputFormat(aleph.parse, aleph.BOUNDARY, resumption=aleph.FIRST_LINE),
    "yaz lines": InputFormat(yaz_lines.parse, yaz_lines.BOUNDARY),
}

_SIGNS = (
    ("ISO 2709", iso2709.LEADER),
    ("MARCXML", marcxml.MARC_ELEMENT),
    ("MARCXML", marcxml.DELETED_HEADER),
    ("Aleph sequential", aleph.FIELD_LINE),
    ("MARC-in-JSON", marcjson.RECORD_START),
    ("MarcEdit text", marcedit.FIELD_LINE),
    ("Turbomarc", turbomarc.MARC_ELEMENT),
    ("yaz lines", yaz_lines.RECORD_START),
    ("ISO 2709", re.compile(rb"[0-9]{24}\x1e")),
)
_LONGEST_SIGN = 4096  # bytes

# What a file that is not MARC seems to be. The first match counts.
_OTHER_KINDS = (
    (rb"\A\s*\Z", "is empty"),
    (rb"\A%PDF", "seems to be a PDF document"),
    (rb"\A\xd0\xcf\x11\xe0", "seems to be an Excel or Word document"),
    (rb"<(?:\w+:)?RDF[\s>]", "seems to be RDF/XML, which marcauth writes but does not read"),
    (rb"\"@(?:context|graph|id)\"", "seems to be RDF (JSON-LD), which marcauth does not read"),
    (
        rb"(?im)^@?(?:prefix|base)\s[^\n]{0,99}<|^(?:<[^\s<>]+>|_:\w+)\s+(?:a|<[^\s<>]+>)\s",
        "seems to be RDF (Turtle or N-Triples), which marcauth writes but does not read",
    ),
    (rb"(?i)<!doctype html|<html[\s>]", "seems to be a web page"),
    (rb"<(?:\w+:)?(?:OAI-PMH|searchRetrieveResponse|collection)\b", "is XML with no MARC records"),
    (rb"\A\s*<", "seems to be XML, but not MARCXML"),
    (rb"\A\s*[\[{]", "seems to be JSON, but not MARC-in-JSON"),
    (rb"\x00", "seems to be binary data, not MARC"),
    (rb"\A[^\n,;\t]*[,;\t]", "seems to be a CSV file or spreadsheet, not MARC"),
)


def detect(head: bytes) -> str | None:
    """Returns the name of the file's format.

    The earliest sign wins, since one format's text may quote another.
    """
    is_binary = b"\x1e" in head or len(head) < 1000
    earliest, form = len(head), None
    for name, sign in _SIGNS:
        # Nothing is looked for much beyond the best so far, which is nearly always at the start.
        found = sign.search(head, 0, earliest + _LONGEST_SIGN)
        if found and found.start() < earliest and (is_binary or name != "ISO 2709"):
            earliest, form = found.start(), name
    return form


def what_it_seems(head: bytes) -> str:
    start = head[:4096]
    kinds = (kind for pattern, kind in _OTHER_KINDS if re.search(pattern, start))
    return next(kinds, "seems to be text in no MARC form that marcauth reads")


def wide_encoding(head: bytes) -> str | None:
    """Recognizes UTF-16 or UTF-32, by the byte order mark or by where the zero bytes fall."""
    if head[:4] in (b"\xff\xfe\x00\x00", b"\x00\x00\xfe\xff"):
        return "utf-32"
    if head[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return "utf-16"
    if re.match(rb"(?:[\t-~]\x00){4}", head):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\x00[\t-~]){4}", head) else None


def declared_encoding(head: bytes) -> str | None:
    """Returns the legacy encoding that an XML declaration names, if any."""
    found = re.search(rb"<\?xml[^<>]{0,99}encoding\s*=\s*[\"']([\w.-]+)", head[:1024])
    name = found[1].decode().lower() if found else "utf-8"
    if name in ("iso-8859-1", "latin1", "latin-1"):
        return "windows-1252"  # what programs write when they say Latin-1
    return name if not re.match("utf|(us-)?ascii", name) and is_ascii_superset(name) else None
