"""What a long command shows on standard error: its progress, its problems and its summary."""

import json
import re
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import click

from converter.errors import InputError
from converter.pipeline.run import Progress, Run, whole_file
from converter.pipeline.workers import Workers, available_cores, collect_seldom
from converter.report import Report
from sparql_app.cli.options import ParsedOptions

_PROBLEMS_SHOWN = 20
_TAGS_SHOWN = 12


def printable(text: str) -> str:
    """Replaces the control characters that would let text command a terminal."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def say(text: str) -> None:
    click.echo(printable(text), err=True)


class _Bar(Progress):
    def __init__(self, stack: ExitStack) -> None:
        from rich import progress
        from rich.console import Console

        self._bar = progress.Progress(
            progress.TextColumn("{task.description}"),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TextColumn("{task.fields[rate]}"),
            progress.TimeRemainingColumn(),
            console=Console(stderr=True),
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
        )
        stack.enter_context(self._bar)
        self._unit = ""

    def begin(self, stage: str, total: int | None = None, unit: str = "records") -> None:
        for task in self._bar.task_ids:
            self._bar.remove_task(task)
        self._bar.add_task(stage, total=total, rate="")
        self._unit = unit

    def advance(self, amount: int) -> None:
        task = self._bar.tasks[0]
        speed = (task.completed + amount) / max(task.elapsed or 0, 0.1)
        rate = (
            f"{speed / 1e6:,.1f} MB/s" if self._unit == "bytes" else f"{speed:,.0f} {self._unit}/s"
        )
        self._bar.update(task.id, advance=amount, rate=rate)


@contextmanager
def running(
    jobs: int | None,
    scheduler: str | None = None,
    report: Path | None = None,
    writes_to_screen: bool = False,
) -> Iterator[Run]:
    """Starts a run, whose report is written even if its input proves unusable."""
    collect_seldom()
    with ExitStack() as stack:
        run = Run(stack.enter_context(Workers(jobs or available_cores(), scheduler)))
        run.workers.fork()
        stream = report and stack.enter_context(whole_file(report))
        failure = None
        with ExitStack() as display:
            if sys.stderr.isatty() and not (writes_to_screen and sys.stdout.isatty()):
                run.progress = _Bar(display)
            try:
                yield run
            except InputError as error:
                failure = error
        if stream:
            stream.write(json.dumps(run.report.as_dict(), ensure_ascii=False, indent=2).encode())
    if failure:
        raise failure


def _by_count(counts: Counter[str]) -> str:
    listed = [f"{name} ({count:,})" for name, count in counts.most_common(_TAGS_SHOWN)]
    if len(counts) > _TAGS_SHOWN:
        listed.append("…")
    return ", ".join(listed) or "none"


@contextmanager
def summarized(given: ParsedOptions, writes_to_screen: bool = False) -> Iterator[Run]:
    """Starts a run with a command's --jobs, --scheduler and --report, and prints its summary."""
    started = time.monotonic()
    with running(given.jobs, given.scheduler, given.report, writes_to_screen) as run:
        yield run
    _summarize(run.report, started)


def _summarize(report: Report, started: float) -> None:
    worst_first = sorted(report.problems, key=lambda problem: problem.kind != "skipped")
    for problem in worst_first[:_PROBLEMS_SHOWN]:
        say(str(problem))
    if len(worst_first) > _PROBLEMS_SHOWN:
        say("… and more. --report FILE lists them.")
    figures = report.as_dict()
    records = ", ".join(f"{count:,} {name}" for name, count in figures["records"].items())
    rows = {
        "Records": report.read and records,
        "Not authority records": report.not_authority and _by_count(report.not_authority),
        "Unreadable files": report.unreadable_files,
        "Changes": ", ".join(f"{count:,} {name}" for name, count in report.changes.items()),
        "Links": report.triples
        and ", ".join(f"{n:,} {kind}" for kind, n in figures["links"].items()),
        "Unlinked": report.links["unlinked"] * 2 > report.links.total()
        and report.unlinked
        and f"{_by_count(report.unlinked)}. --link-to FILE links to those without loading them.",
        "Unmapped": report.triples and _by_count(report.unmapped),
        "Withheld": _by_count(report.withheld),
        "Warnings": report.warnings and f"{report.warnings:,}",
        "Triples": report.triples and f"{report.triples:,}",
        "Time": f"{time.monotonic() - started:,.1f} s",
    }
    for name, value in rows.items():
        if value:
            say(f"{name + ':':10} {value}")
