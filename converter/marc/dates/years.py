"""A bare year, as EDTF numbers it: 1 B.C. is 0."""

import re

from converter.marc.dates.recorded import Date


def year_in_words(year: int) -> str:
    return str(year) if year > 0 else f"{1 - year} B.C."


def allows(date: Date, year: int) -> bool:
    """Tells whether a date may lie in a year. An approximate or doubtful one may lie in any."""
    first, last = date.years
    is_within = (first is None or first <= year) and (last is None or year <= last)
    return is_within or bool(re.search("[~?%]", date.edtf))
