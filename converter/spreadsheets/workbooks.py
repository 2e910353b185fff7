"""Reads the sheets of a workbook that Excel or LibreOffice saved, with each cell as text."""

import io
import os
import re
import resource
import signal
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime, time, timedelta
from functools import cached_property, partial
from typing import Any, TypeVar

from converter import process
from converter.errors import InputError, MarcauthError
from converter.limits import MAX_INPUT_BYTES, MAX_MEMORY_BYTES

Rows = list[tuple[int, list[str]]]  # each with its number, from 1
Result = TypeVar("Result")

_ZIP = b"PK\x03\x04"
SIGNATURES = (_ZIP, b"\xd0\xcf\x11\xe0")  # of .xlsx and .ods, and of .xls
_EXACT = 2**53  # the integers below this are exact in a spreadsheet's numbers
_FROM_1904 = re.compile(rb"""date1904=["'](1|true)""")
_TOO_LARGE = (
    f"takes over the limit of {MAX_MEMORY_BYTES >> 20} MiB of memory. Clear any stray"
    " cells far from the table, or save it as CSV."
)


def in_own_process(name: str, read: Callable[[], Result]) -> Result:
    """Calls a function that reads a workbook, with limited memory.

    A sheet is read as one rectangle, so a small file with a stray cell can ask for gigabytes. The
    library ends its process when it cannot have them, and on some kinds of damage.
    """

    def error_for(status: int) -> InputError:
        if -status in (signal.SIGABRT, signal.SIGKILL):  # from the library, or from the system
            return InputError(f"{name} {_TOO_LARGE}")
        return _unreadable(name, f"its reader ended with status {status}")

    return process.in_own_process(partial(_with_limited_memory, name, read), error_for)


def _unreadable(name: str, cause: str) -> InputError:
    return InputError(
        f"{name} cannot be read as a workbook: it is damaged, or of another kind ({cause})."
        " Save the table as CSV, .xlsx or .ods."
    )


def _with_limited_memory(name: str, read: Callable[[], Result]) -> Result:
    from python_calamine import PasswordError

    os.environ["RUST_BACKTRACE"] = "0"
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # the library prints its panics
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):  # the limit is lower already, or the system has none
        resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY_BYTES,) * 2)
    try:
        return read()
    except MarcauthError:
        raise
    except PasswordError:
        raise InputError(f"{name} has a password. Save it without one.") from None
    except BaseException as error:  # a panic in the library is not an Exception
        if isinstance(error, MemoryError) or "Cell limit" in str(error):
            raise InputError(f"{name} {_TOO_LARGE}") from None
        raise _unreadable(name, f"{type(error).__name__}: {error}") from None


class Workbook:
    """An open workbook. Use it only within `in_own_process`."""

    def __init__(self, name: str, data: bytes) -> None:
        from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

        self._name = name
        self._archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(_ZIP) else None
        members = self._archive.infolist() if self._archive else []
        if any(member.flag_bits & 1 for member in members):
            raise InputError(f"{name} has a password. Save it without one.")
        if sum(member.file_size for member in members) > MAX_INPUT_BYTES:
            raise InputError(
                f"{name} unpacks to over the limit of {MAX_INPUT_BYTES >> 20} MiB. Save it as CSV."
            )
        self._parts = {member.filename for member in members}
        self._is_ods = "content.xml" in self._parts
        try:
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        except CalamineError as error:
            if not self._is_ods or isinstance(error, PasswordError):
                raise
            # Such a file is read whole at once, and the library does not say what was wrong.
            raise InputError(
                f"{name} is damaged, or has a stray cell far from the table. Save the table as CSV."
            ) from None
        sheets = self._book.sheets_metadata
        visible_first = sorted(sheets, key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
        self.titles = [sheet.name for sheet in visible_first]

    def rows(self, title: str) -> Rows:
        """Returns a sheet's rows that are not empty."""
        return [
            (line, texts)
            for line, cells in self._cells(title)
            if "".join(texts := [*map(_text, cells)]).strip()
        ]

    def _cells(self, title: str) -> Iterator[tuple[int, list[Any]]]:
        sheet = self._book.get_sheet_by_name(title)
        first, numbers = sheet.start[0] + 1 if sheet.start else 1, None
        for at, cells in enumerate(sheet.to_python()):
            # Excel's formats hold an early date as a negative number, which is read as a time.
            if time in map(type, cells) and not self._is_ods:
                if "xl/workbook.xml" in self._parts:
                    numbers = numbers or self._without_formats.get_sheet_by_name(title).to_python()
                    cells = [*map(self._with_date, cells, numbers[at])]
                elif time() in cells:
                    raise InputError(
                        f"{self._name}, sheet {title}, line {first + at}: a date before 1900 cannot"
                        " be read from this kind of workbook. Save it as .xlsx, .ods or CSV."
                    )
            yield first + at, cells

    def _with_date(self, cell: Any, days: Any) -> Any:
        if isinstance(cell, time) and isinstance(days, int | float) and days < 0:
            return self._day_zero + timedelta(seconds=round(days * 86_400))
        return cell

    @cached_property
    def _day_zero(self) -> datetime:
        assert self._archive
        is_1904 = _FROM_1904.search(self._archive.read("xl/workbook.xml"))
        return datetime(1904, 1, 1) if is_1904 else datetime(1899, 12, 30)

    @cached_property
    def _without_formats(self) -> Any:
        """Returns the same workbook, in which every date is a plain number."""
        from python_calamine import CalamineWorkbook

        assert self._archive
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
            for part in self._parts - {"xl/styles.xml"}:
                copy.writestr(part, self._archive.read(part))
        stream.seek(0)
        return CalamineWorkbook.from_filelike(stream)


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < _EXACT:
        return str(int(cell))
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return str(cell)
