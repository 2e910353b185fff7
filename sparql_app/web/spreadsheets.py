"""CSV that a spreadsheet cannot run, for the commands and the routes."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence

_is_formula = re.compile(r"\s*[-=+@＝＋－＠]").match
_is_number = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]+)?").fullmatch
_is_word = re.compile(r"\w+").fullmatch


def inert(cell: str) -> str:
    return f"'{cell}" if _is_formula(cell) and not _is_number(cell) else cell


def _line(cells: Sequence[str], separator: str) -> str:
    # Every cell is quoted, since some spreadsheets would split one at another separator.
    line = io.StringIO()
    csv.writer(line, delimiter=separator, quoting=csv.QUOTE_ALL).writerow(map(inert, cells))
    return line.getvalue()


def csv_lines(
    headings: Sequence[str], rows: Iterable[Sequence[str]], separator: str = ","
) -> Iterator[str]:
    is_plain = all(map(_is_word, headings))
    yield f"{separator.join(headings)}\r\n" if is_plain else _line(headings, separator)
    for row in rows:
        yield _line(row, separator)
