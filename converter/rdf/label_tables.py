"""Reads a table of IRIs and labels, as spreadsheets, vocabulary services and Annif write them."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain
from typing import IO

from converter.marc.readers.code_pages import encoding_of
from converter.rdf.terms import clean_iri

_COMMENT_LINE = re.compile(rb"(?m)^#.*\n?")
# Annif puts an IRI in angle brackets, as N-Triples does, but what follows it is no property.
_is_bracketed_row = re.compile(
    rb'"?<[^\s<>]+>"? *[,;\t|](?!\s*(?:<[^\s>]*(?:[/#]|urn:)|a\s+<))'
).match
_is_rdf = re.compile(rb"(?i)[<{@]|_:|(?:prefix|base)\s").match
_IRI_CELL = re.compile(rb'(?m)(?:^|([,;\t|]))[" <]*(?:https?://|urn:)[^\s,;|]+ ?([,;\t|])?')

# The names of a column of labels, from the surest. A language may follow: "label_fi".
_LABEL_COLUMNS = [
    re.compile(rf"(?:\w+:)?(?:{names})(?:[_@ :-]\(?(?P<language>[a-z]{{2,3}}(?:-\w+)?)\)?)?")
    for names in (
        "(?:pref|preferred|authoritative)[_ ]?(?:label|term|name)",
        "label",
        "heading|term|descriptor|subject|name|title",
    )
]
_is_no_label = re.compile(r"(?:\w+:)?(?:notation|code|id|identifier|number|type|lang\w*)").fullmatch


def _without_comments(head: bytes) -> bytes:
    return _COMMENT_LINE.sub(b"", head.replace(b"\r", b"\n")).lstrip()


def is_table(head: bytes) -> bool:
    """Tells a table from RDF by the beginning of the file."""
    text = _without_comments(head)
    return bool(text) and bool(_is_bracketed_row(text) or not _is_rdf(text))


def labels_in(stream: IO[bytes], head: bytes) -> Iterator[tuple[str, str, str]]:
    """Yields each IRI with a label and its language. Raises ValueError at the first bad row.

    The first row with an IRI begins the table, and the line before it may name the columns.
    """
    text = _without_comments(head)
    if not (first_iri := _IRI_CELL.search(text)):
        raise ValueError("it is not RDF, and has no row with an IRI")
    separator = (first_iri[1] or first_iri[2] or b",").decode()
    guess = encoding_of(text.rstrip(bytes(range(0x80, 0x100))))  # It may end inside a character.
    lines = _Lines(stream, guess.encoding if guess.is_certain else "utf-8", separator)
    # Annif's tables quote nothing, so there a label may begin with a quotation mark.
    is_annifs = separator == "\t" and text.startswith(b"<")
    quoting = csv.QUOTE_NONE if is_annifs else csv.QUOTE_MINIMAL
    rows = csv.reader(lines, delimiter=separator, quoting=quoting)  # type: ignore[arg-type]
    filled = _filled(rows, lines)
    try:
        names: list[str] = []
        for first in filled:
            if iris := [at for at, cell in enumerate(first) if clean_iri(cell.strip("<>"))]:
                break
            names = [name.lower().strip("<>") for name in first] if first[1:] else []
        else:
            return
        lines.begins_with_iri = iris[0] == 0
        columns = _label_columns(names or lines.names, first, iris)
        needed, width = max(iris[0], min(columns)) + 1, len(names or first)
        if needed > max(width, 2):
            raise ValueError("no column has labels; call their column 'label'")
        for row in chain([first], filled):
            # A comma too many has most likely cut a label in two.
            if len(row) < needed or (len(row) > width and separator != "\t"):
                raise ValueError(f"it has {len(row)} cells, where {max(width, 2)} are expected")
            iri = row[iris[0]].strip("<>")
            yield from ((iri, row[at], tag) for at, tag in columns.items() if at < len(row))
    except UnicodeDecodeError:
        raise ValueError("the text is not UTF-8; save it again as that") from None
    except (csv.Error, ValueError) as error:
        raise ValueError(f"line {lines.number}: {error}") from None


def _filled(rows: Iterator[list[str]], lines: "_Lines") -> Iterator[list[str]]:
    """Yields the rows that are not empty. Raises ValueError if one has swallowed others."""
    first_line = 1
    for row in rows:
        if lines.number > first_line and any(map(lines.has_later_row, row)):
            lines.number = first_line
            raise ValueError("a quotation mark is not closed")
        first_line = lines.number + 1
        if any(map(str.strip, row)):
            yield [cell.strip() for cell in row]


def _label_columns(names: list[str], first: list[str], iris: list[int]) -> dict[int, str]:
    """Returns the position of each column of labels, with its language."""
    for pattern in _LABEL_COLUMNS:
        named = {at: pattern.fullmatch(name) for at, name in enumerate(names) if at not in iris}
        if found := {at: parts["language"] or "" for at, parts in named.items() if parts}:
            return found
    codes = [at for at, name in enumerate(names) if _is_no_label(name)]
    others = [at for at, cell in enumerate(first) if cell and at not in iris + codes]
    return {others[0] if others else len(first): ""}


class _Lines:
    """Yields a table's lines without its comments, whichever way the lines end."""

    def __init__(self, stream: IO[bytes], encoding: str, separator: str) -> None:
        self._lines = io.TextIOWrapper(stream, encoding, newline="")
        self._separator = separator
        self.number = 0
        self.names: list[str] = []  # the cells of the last comment, which may name the columns
        self.begins_with_iri = True  # if not, a row may begin with a label such as "#MeToo"

    def has_later_row(self, cell: str) -> bool:
        """Tells whether a cell goes on in a line that has an IRI in a column of its own."""
        later = (line.split(self._separator) for line in cell.splitlines()[1:])
        return any(clean_iri(part.strip('"<> ')) for parts in later if parts[1:] for part in parts)

    def __iter__(self) -> Iterator[str]:
        for line in self._lines:
            self.number += 1
            if line[0] != "#" or not (self.begins_with_iri or "://" not in line):
                yield line
            elif self._separator in line:
                self.names = [name.strip("# \r\n").lower() for name in line.split(self._separator)]
