"""Tells the code page of text that is not UTF-8, MARC-8 or Windows-1252, from many fields at once.

charset-normalizer tells scripts apart. It cannot tell one Latin code page from another in a list
of names, so those are judged by whether their letters make one language's alphabet.
"""

import re
from collections import Counter
from typing import NamedTuple

_WESTERN = "windows-1252"
_CENTRAL = "áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž ąćęłńóśźż áéíóöőúüű čćđšž ăâîşţ"
_ALPHABETS = {
    _WESTERN: "àâæçéèêëîïôœùûüÿ áàâãçéêíóôõú áéíñóúü àèéìíòóù äöüß æøåéóòô åäöõüšžé áðéíóúýþæö",
    "windows-1250": _CENTRAL,
    "iso-8859-2": _CENTRAL,
    "windows-1254": "âçğıİîöşûü",
    "windows-1257": "ąčęėįšųūž āčēģīķļņšūž",
}
_OTHER_SCRIPTS = {
    "cp1251": "windows-1251",
    "koi8_r": "koi8-r",
    "cp866": "cp866",
    "iso8859_5": "iso-8859-5",
    "cp1253": "windows-1253",
    "cp1255": "windows-1255",
    "cp1256": "windows-1256",
    "cp874": "cp874",
    "gb18030": "gb18030",  # includes GBK
    "cp950": "cp950",  # Big5
    "cp932": "cp932",  # Shift-JIS
    "euc_jp": "euc-jp",
    "cp949": "cp949",  # EUC-KR
}

# A word of high bytes. In Shift-JIS and Big5, every second byte may be ASCII.
OTHER_SCRIPT = re.compile(
    rb"(?:[\x81-\x84\x88-\x9f][\x40-\xfc]){3,}|(?:[\xa4-\xc6][\x40-\xfe]){3,}|[\x80-\xff]{4,}"
)
# Rare in Western text, and common in the others when they are read as Western: Dvoøák, Wa³êsa.
_NOT_WESTERN = re.compile(
    rb"[\xe8\xc8\xf8][aiou\xe1\xed\xec]|\xe8[ekn\xe9]|[\xec\xf9\xfd\xfe\xde\xdd][a-z]|i[\xe6\xe8]\b"
    rb"|[\xa3\xa5\xaf\xb3\xb9\xbf\xbe\xba\xaa\xb1\xb6\x8c\x9c\x9f][a-z\xe0-\xff]|[a-z][\xb3\xb9\xfd]"
    rb"|[\x8d\x8f\x9d]|\xf5(?!e)|\xe3(?![oe])|\xf1[cs]|\xea[bdgkpz]|\xe6[aeiu]|\xfb[^tlr]|\xf0[a-z]"
)
_ONLY_WESTERN = re.compile(
    rb"[\xe0\xe5\xef\xff\xc5]|\xf1[aeiou]|\xe3o|\xf5e|\xe8[mrsv]|\xf8[dlnrs]|\xe6[dlnrs]|\xea[mtv]"
)
_WORDS = re.compile(rb"(?:[A-Za-z]*+[\x80-\xff][\x40-\x7e\x80-\xff]*+ ?)+")
_HIGH = bytes(range(0x80, 0x100))
_PUNCTUATION = "\xa0‘’‚“”„–—…«»°§·"
_ENOUGH_WORDS, _ENOUGH_SIGNS = 12, 6


class Guess(NamedTuple):
    encoding: str
    is_certain: bool


def guess(fields: list[bytes]) -> Guess | None:
    """Guesses the code page of some fields. Returns None if the text may well be Western."""
    phrases = [
        *dict.fromkeys(p for f in fields for p in _WORDS.findall(re.sub(rb"[\x1f$].", b" ", f)))
    ]
    sample = b" ".join(phrases)
    if _high_bytes(b"".join(OTHER_SCRIPT.findall(sample))) * 2 > _high_bytes(sample):
        return _by_script(phrases)
    return _by_alphabet(sample)


def _high_bytes(raw: bytes) -> int:
    return len(raw) - len(raw.translate(None, _HIGH))


def _by_alphabet(sample: bytes) -> Guess | None:
    signs, against = len(_NOT_WESTERN.findall(sample)), len(_ONLY_WESTERN.findall(sample))
    if not signs or (signs <= against and signs * 8 < _high_bytes(sample)):
        return None
    readings: dict[str, str] = {}  # code pages that read the sample alike are no rivals
    for encoding in _ALPHABETS:
        readings.setdefault(sample.decode(encoding, "replace"), encoding)
    fits = {encoding: _fit(text, encoding) for text, encoding in readings.items()}
    best = max(fits, key=fits.__getitem__)
    fit = fits.pop(best)
    if fit > 0.9:
        is_clear = 1 - max(fits.values(), default=0) > 2 * (1 - fit) and signs >= _ENOUGH_SIGNS
        return None if best == _WESTERN else Guess(best, is_clear)
    if signs <= 2 * against + 1:
        return None
    return Guess("windows-1250" if best == _WESTERN else best, False)  # names in many languages


def _fit(text: str, encoding: str) -> float:
    """Returns the share of the non-ASCII characters that a code page's best alphabet has."""
    counts = Counter(c for c in text if not c.isascii() and c not in _PUNCTUATION)
    return max(
        sum(count for c, count in counts.items() if c in alphabet + alphabet.upper())
        for alphabet in _ALPHABETS[encoding].split()
    ) / max(counts.total(), 1)


def _by_script(phrases: list[bytes]) -> Guess:
    """Guesses a non-Latin code page. It is certain if both halves of the sample agree with it."""
    whole, *halves = (
        _likeliest(b" ".join(part)) for part in (phrases, phrases[::2], phrases[1::2])
    )
    is_certain = len(phrases) >= _ENOUGH_WORDS and halves == [whole, whole] and whole is not None
    return Guess(whole or "windows-1251", is_certain)


def _likeliest(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    matches = from_bytes(
        sample,
        steps=1,
        chunk_size=len(sample),
        threshold=0.5,
        cp_isolation=[*_OTHER_SCRIPTS],
        preemptive_behaviour=False,
        enable_fallback=False,
    )
    names = (_OTHER_SCRIPTS.get(match.encoding) for match in matches if _is_in_case(str(match)))
    return next(names, None)


def _is_in_case(text: str) -> bool:
    """Tells whether a text has its capitals where words do.

    Hebrew read as Cyrillic has none, and Chinese has them in the middle of words.
    """
    words = [
        word for word in re.findall(r"[^\W\x00-\x7f]{2,}", text) if word.lower() != word.upper()
    ]
    titled = sum(word.istitle() for word in words)
    mixed = sum(not (word.istitle() or word.islower() or word.isupper()) for word in words)
    return not words or titled > 4 * mixed
