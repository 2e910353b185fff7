"""Decodes MARC-8 with pymarc's code tables.

pymarc's own decoder drops joiners and non-sorting markers, turns what it does not know into a
space without telling its caller, and knows each set in only one of its two code ranges.
"""

import re
from functools import cache

ESCAPE = b"\x1b"
_ASCII, _ANSEL, _EACC = 0x42, 0x45, 0x31
_UNKNOWN = ("\ufffd", False)

_DESIGNATION = re.compile(rb"\x1b(?:([gbps])|(\$[(,]?|[(,])!?([ -~])|\$?[)-]!?([ -~]))")
_MARKS_THEN_BASE = re.compile(rb"([\xe0-\xfe]+)([^\x1e\x1f\n\xe0-\xfe])")


@cache
def _sets() -> dict[int, dict[int, tuple[str, bool]]]:
    """Returns each set's characters by 7-bit code, and whether each is a combining mark."""
    from pymarc.marc8_mapping import CODESETS, ODD_MAP

    sets = {
        name: {code & 0x7F7F7F: (chr(point), bool(mark)) for code, (point, mark) in table.items()}
        for name, table in CODESETS.items()
    }
    sets[_EACC] |= {code: (chr(point), False) for code, point in ODD_MAP.items()}
    return sets


@cache
def _latin_table() -> dict[int, str]:
    return {code: _sets()[_ANSEL].get(code & 0x7F, _UNKNOWN)[0] for code in range(0x80, 0x100)}


def decode(raw: bytes) -> str:
    """Decodes MARC-8. Undefined codes become U+FFFD."""
    if ESCAPE not in raw:
        # MARC-8 puts a diacritic before its letter, Unicode after.
        return _MARKS_THEN_BASE.sub(rb"\2\1", raw).decode("latin-1").translate(_latin_table())
    # Each subfield begins in the default sets.
    return "".join(map(_decode_run, re.split(rb"(?=[\x1e\x1f\n])", raw)))


def _decode_run(raw: bytes) -> str:
    sets = _sets()
    working = [_ASCII, _ANSEL]  # G0 and G1
    text: list[str] = []
    marks: list[str] = []
    at = 0
    while at < len(raw):
        byte = raw[at]
        if byte == 0x1B and (escape := _DESIGNATION.match(raw, at)):
            if escape[4]:
                working[1] = escape[4][0]
            else:
                working[0] = _ASCII if escape[1] == b"s" else (escape[1] or escape[3])[0]
            at = escape.end()
            continue
        name = _ANSEL if 0x80 <= byte <= 0xA0 else working[byte >> 7]
        width = 3 if name == _EACC and byte > 0x20 else 1
        code = int.from_bytes(raw[at : at + width]) & 0x7F7F7F
        character, is_mark = (
            (chr(byte), False) if byte <= 0x20 else sets.get(name, {}).get(code, _UNKNOWN)
        )
        if is_mark:
            marks.append(character)
        else:
            text += [character, *marks]
            marks.clear()
        at += width
    return "".join(text + marks)
