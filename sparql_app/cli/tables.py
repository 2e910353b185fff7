"""Tables on standard output: aligned for people, or as CSV that a spreadsheet cannot run."""

import sys
from collections.abc import Iterable, Sequence
from itertools import islice

from sparql_app.cli.terminal import printable
from sparql_app.web.spreadsheets import csv_lines

_ROWS_AT_ONCE = 1000


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> int:
    """Prints aligned rows, and returns how many there were."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    # In a pipe or a file, one row stays one line.
    console = Console() if sys.stdout.isatty() else Console(width=1_000_000)
    rows = iter(rows)
    is_first, count = True, 0
    while (batch := list(islice(rows, _ROWS_AT_ONCE))) or is_first:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=is_first)
        for heading in headings:
            table.add_column(Text(heading), overflow="fold")
        for row in batch:
            table.add_row(*(Text(printable(cell)) for cell in row))
        with console.capture() as captured:
            console.print(table)
        sys.stdout.writelines(f"{line.rstrip()}\n" for line in captured.get().splitlines())
        is_first, count = False, count + len(batch)
    return count


def print_csv(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    sys.stdout.writelines(csv_lines(headings, rows))
