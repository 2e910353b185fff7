"""Reads the sheets of a workbook that Excel or LibreOffice saved, with each cell as text."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, time

from converter.errors import InputError
from converter.limits import MAX_TABLE_BYTES

Rows = list[tuple[int, list[str]]]  # each with its number, from 1

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # of .xlsx and .ods, and of .xls
_CELL_BYTES = 8  # that a cell counts for against the limit, empty or not
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\b[^<>]*?\br="([A-Z]{1,3})([0-9]{1,7})"[^<>]*(?<!/)>')
_EXACT_DIGITS = 15  # of a number in a spreadsheet


def sheets_of(name: str, data: bytes) -> Iterator[tuple[str, Rows]]:
    """Yields each sheet's name with the rows that are not empty. Hidden sheets come last."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

    try:
        _check_size(name, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = sorted(book.sheets_metadata, key=lambda s: s.visible != SheetVisibleEnum.Visible)
        for sheet in (book.get_sheet_by_name(one.name) for one in sheets):
            first = sheet.start[0] + 1 if sheet.start else 1
            rows = []
            for line, cells in enumerate(sheet.to_python(), first):
                if time() in cells:  # what is left of the negative number that such a date is
                    raise InputError(
                        f"{name}, sheet {sheet.name}, line {line}: a date before 1900 cannot be"
                        " read from this kind of workbook. Save the table as CSV."
                    )
                if "".join(texts := [*map(_text, cells)]).strip():
                    rows.append((line, texts))
            yield sheet.name, rows
    except PasswordError:
        raise InputError(f"{name} has a password. Save it without one.") from None
    except (CalamineError, zipfile.BadZipFile, zlib.error, NotImplementedError) as error:
        raise InputError(
            f"{name} cannot be read as a workbook ({error}). Save the table as CSV, .xlsx or .ods."
        ) from None


def _check_size(name: str, data: bytes) -> None:
    """A sheet is read as one rectangle, so a stray cell far from the rest could fill the memory."""
    if not data.startswith(SIGNATURES[0]):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if any(member.flag_bits & 1 for member in members):
            raise InputError(f"{name} has a password. Save it without one.")
        if sum(member.file_size for member in members) > MAX_TABLE_BYTES:
            raise InputError(
                f"{name} unpacks to over the limit of {MAX_TABLE_BYTES >> 20} MiB. Save it as CSV."
            )
        for member in (one for one in members if re.search(r"worksheets/.*xml$", one.filename)):
            column, row = b"", 0
            for cell in _FILLED_CELL.finditer(archive.read(member)):
                column, row = max(column, cell[1].rjust(3, b"@")), max(row, int(cell[2]))
            width = sum((letter - ord("@")) * 26**at for at, letter in enumerate(column[::-1]))
            if width * row * _CELL_BYTES > MAX_TABLE_BYTES:
                corner = f"{column.decode().lstrip('@')}{row}"
                raise InputError(f"{name} has a sheet that reaches to {corner}. Clear stray cells.")


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 10**_EXACT_DIGITS:
        return str(int(cell))
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return str(cell)
