"""The `{acute}` mnemonics of MARCMaker and MarcEdit, which name MARC-8 characters."""

import re
from html.entities import html5

from converter.marc.readers import marc8

# Names and codes: Library of Congress, MARCMaker and MARCBreaker User's Manual.
_MARC8_CODES = {
    "esc": 0x1B, "dollar": 0x24, "curren": 0x24, "bsol": 0x5C, "lcub": 0x7B, "rcub": 0x7D,
    "joiner": 0x8D, "nonjoin": 0x8E, "softsign": 0xA7, "mlprime": 0xA7, "Ohorn": 0xAC,
    "Uhorn": 0xAD, "mlrhring": 0xAE, "alif": 0xAE, "mllhring": 0xB0, "ayn": 0xB0,
    "hardsign": 0xB7, "mlPrime": 0xB7, "ohorn": 0xBC, "uhorn": 0xBD, "scriptl": 0xC1,
    "phono": 0xC2, "Ostrok": 0xA2, "ostrok": 0xB2, "hooka": 0xE0, "grave": 0xE1, "acute": 0xE2,
    "circ": 0xE3, "tilde": 0xE4, "macr": 0xE5, "breve": 0xE6, "dot": 0xE7, "uml": 0xE8,
    "diaer": 0xE8, "caron": 0xE9, "ring": 0xEA, "llig": 0xEB, "rlig": 0xEC, "rcommaa": 0xED,
    "dblac": 0xEE, "candra": 0xEF, "cedil": 0xF0, "ogon": 0xF1, "dotb": 0xF2, "dbldotb": 0xF3,
    "ringb": 0xF4, "dblunder": 0xF5, "under": 0xF6, "commab": 0xF7, "rcedil": 0xF8,
    "breveb": 0xF9, "ldbltil": 0xFA, "rdbltil": 0xFB, "commaa": 0xFE,
}  # fmt: skip

_MNEMONIC = re.compile(r"\{([A-Za-z0-9+]{2,10})\}|[^\x00-\x7f]")
_HELD = "\x1a"  # stands in for a character that is Unicode already


def expand(text: str) -> str:
    """Braces that hold no known mnemonic are ordinary text."""
    held = []

    def to_marc8(found: re.Match[str]) -> str:
        name = found[1] or ""
        if name in _MARC8_CODES:
            return chr(_MARC8_CODES[name])
        if re.fullmatch("[A-F][0-9A-F]", name):
            return chr(int(name, 16))
        if re.fullmatch(r"U\+[0-9A-Fa-f]{4,5}", name):
            held.append(chr(int(name[2:], 16)))
        elif name and f"{name};" not in html5:
            return found[0]
        else:
            # The other mnemonics, such as {eacute} and {Lstrok}, are SGML's names.
            held.append(html5[f"{name};"] if name else found[0])
        return _HELD

    coded = _MNEMONIC.sub(to_marc8, text.replace(_HELD, ""))
    if coded.isascii() and "\x1b" not in coded:
        decoded = coded
    else:
        decoded = marc8.decode(coded.encode("latin-1"))
    characters = iter(held)
    return re.sub(_HELD, lambda _: next(characters), decoded)
