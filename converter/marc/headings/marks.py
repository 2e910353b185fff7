"""The marks that NACO normalization drops although they make another letter."""

import re
import unicodedata

# These write vowels and tones as marks, as kana do voicing and length.
_ABUGIDAS = "\u0900-\u109f\u1780-\u17ff\u1900-\u1c4f\ua800-\uabff"
_CYRILLIC = "[иу]\u0306|і\u0308|[гк]\u0301"  # й, ў, ї, ѓ and ќ; but ё is often written е
_has_candidate = re.compile(f"[\u0400-\u04ff{_ABUGIDAS}\u3005-\u30ff\uff66-\uff9f]").search
_units = re.compile(f"{_CYRILLIC}|[\u0400-\u04ff{_ABUGIDAS}\u3005\u3041-\u30ff]").findall


def marked_letters(text: str) -> str:
    """Returns what two headings with one NACO form must share too, since バス is not ハス.

    It is empty for a text without such marks, as nearly all are.
    """
    if text.isascii() or not _has_candidate(text):
        return ""
    letters, is_marked = [], False
    for unit in _units(unicodedata.normalize("NFKD", text.lower())):
        kind = unicodedata.category(unit[0])
        is_mark = len(unit) > 1 or kind in ("Mn", "Mc", "Lm")
        if is_mark or kind[0] == "L":
            letters.append(unit)
        is_marked = is_marked or is_mark
    return "".join(letters) if is_marked else ""
