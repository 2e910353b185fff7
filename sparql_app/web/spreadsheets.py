"""CSV that a spreadsheet cannot run, for the commands and the routes."""

import csv
import io
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import IO

from converter.tables.cells import BYTE_ORDER_MARK, inert

_LINES_AT_ONCE = 200
_is_word = re.compile(r"\w+").fullmatch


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


def in_blocks(lines: Iterator[str], start: str = BYTE_ORDER_MARK) -> Iterator[str]:
    """Joins a file's lines into blocks that are worth sending. There is always at least one."""
    yield start + "".join(islice(lines, _LINES_AT_ONCE))
    while block := "".join(islice(lines, _LINES_AT_ONCE)):
        yield block


def for_spreadsheets(content: IO[bytes]) -> Iterator[str]:
    """Rewrites a CSV file so that Excel shows its accents and runs none of it, and closes it."""
    csv.field_size_limit(sys.maxsize)
    with io.TextIOWrapper(content, "utf-8", newline="") as text:
        rows = csv.reader(text)
        yield from in_blocks(csv_lines(next(rows, []), rows))
