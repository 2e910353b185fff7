"""A cell of a CSV file that a spreadsheet shows and cannot run, in Python and in SQL."""

import re

from converter.columns.database import quoted

BYTE_ORDER_MARK = "\ufeff"  # Excel reads a CSV file as UTF-8 only if it begins with this
SEPARATOR = "|"  # between the values of a list
_INSIDE_A_VALUE = "¦"

# Spaces are listed, since Python and DuckDB do not agree on what `\s` is.
_SPACES = "\t-\r\x1c- \x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000"
_FORMULA = f"[{_SPACES}]*[-=+@＝＋－＠]"
_NUMBER = "[-+]?[0-9]+(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]+)?"
_is_formula, _is_number = re.compile(_FORMULA).match, re.compile(_NUMBER).fullmatch


def inert(cell: str) -> str:
    return f"'{cell}" if _is_formula(cell) and not _is_number(cell) else cell


def inert_sql(cell: str) -> str:
    # Few cells begin with anything but a letter, and that is quicker to see than a pattern.
    return f"""CASE WHEN {cell} >= 'A' AND {cell} < '~' THEN {cell}
        WHEN regexp_matches({cell}, {quoted(f"^{_FORMULA}")})
            AND NOT regexp_full_match({cell}, {quoted(_NUMBER)}) THEN '''' || {cell}
        ELSE {cell} END"""


def joined(values: list[str]) -> str:
    return SEPARATOR.join(value.replace(SEPARATOR, _INSIDE_A_VALUE) for value in values)


def joined_sql(values: str) -> str:
    """Returns the SQL that makes one text of a list, or NULL of an empty one."""
    text = f"nullif(array_to_string({values}, chr(31)), '')"
    return f"replace(replace({text}, '{SEPARATOR}', '{_INSIDE_A_VALUE}'), chr(31), '{SEPARATOR}')"
