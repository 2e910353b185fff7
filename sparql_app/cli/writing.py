"""The commands that write RDF or a store."""

import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from converter.errors import OptionError, StoreError
from sparql_app.cli import options

if TYPE_CHECKING:
    from converter.pipeline.exporting import Output

Tags = tuple[str, ...]
inputs_argument = click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")


def _output(
    file: Path | None, to: str | None, profile: str, lang: str | None, scheme: str | None = None
) -> "Output":
    from converter.pipeline.exporting import Output
    from converter.rdf.writers.formats import format_for

    name = file.name if file else ""
    return Output(format_for(to, name).name, profile, lang, name.lower().endswith(".gz"), scheme)


def _destination(file: Path | None) -> Path | None:
    return None if str(file) == "-" else file


@click.command()
@inputs_argument
@options.output(*options.RDF_FORMATS)
@options.policy
@options.reading
@options.running
def convert(
    inputs: Tags, output: Path | None, to: str | None, profile: str, lang: str | None,
    work_dir: Path | None, base: str | None, publish: Tags, withhold: Tags, scheme: str | None,
    encoding: str | None, strict: bool, rejects: Path | None, jobs: int | None,
    scheduler: str | None, report: Path | None,
) -> None:  # fmt: skip
    """Convert records to RDF, without a store.

    INPUT is a file, a folder, or - for standard input. Its form and encoding are detected.
    """
    from converter.mapping.policy import Policy
    from converter.pipeline.conversion import convert_inputs
    from converter.pipeline.inputs import Inputs
    from sparql_app.cli.terminal import running, summarize

    started = time.monotonic()
    chosen, destination = _output(output, to, profile, lang), _destination(output)
    if chosen.format_name not in options.RDF_FORMATS:
        raise OptionError(
            f"convert writes RDF, and {output} names MARC. Choose a format with --to."
        )
    policy = Policy().changed(base, publish, withhold)
    files = Inputs(list(inputs), scheme, encoding, strict, rejects)
    files.refuse_to_overwrite(report)
    with running(jobs, scheduler, report, destination is None) as run:
        convert_inputs(files, destination, policy, chosen, run, work_dir)
    summarize(run.report, started)


@click.command()
@inputs_argument
@options.store
@options.policy
@options.reading
@options.running
def load(
    inputs: Tags, store: Path, base: str | None, publish: Tags, withhold: Tags, scheme: str | None,
    encoding: str | None, strict: bool, rejects: Path | None, jobs: int | None,
    scheduler: str | None, report: Path | None,
) -> None:  # fmt: skip
    """Create a store, or add, replace and delete records in it.

    A load is all or nothing, and a running service picks it up.
    """
    from converter.pipeline.inputs import Inputs
    from converter.store import loading
    from sparql_app.cli.terminal import running, summarize

    started = time.monotonic()
    files = Inputs(list(inputs), scheme, encoding, strict, rejects)
    files.refuse_to_overwrite(report)
    with running(jobs, scheduler, report) as run:
        loading.load(store, files, loading.PolicyChange(base, publish, withhold), run)
    summarize(run.report, started)


@click.command()
@options.store
@options.policy
@options.running
def rebuild(
    store: Path, base: str | None, publish: Tags, withhold: Tags, jobs: int | None,
    scheduler: str | None, report: Path | None,
) -> None:  # fmt: skip
    """Derive the graph and indexes again from the kept records.

    This is also how a store's base or withheld fields are changed.
    """
    from converter.store import loading
    from sparql_app.cli.terminal import running, summarize

    started = time.monotonic()
    with running(jobs, scheduler, report) as run:
        loading.rebuild(store, loading.PolicyChange(base, publish, withhold), run)
    summarize(run.report, started)


@click.command()
@options.store
@options.output(*options.RDF_FORMATS, "marcxml", "mrc")
@click.option("--scheme", metavar="NAME", help="Only this scheme's records.")
@options.jobs
def export(
    store: Path, output: Path | None, to: str | None, profile: str, lang: str | None,
    work_dir: Path | None, scheme: str | None, jobs: int | None,
) -> None:  # fmt: skip
    """Write a store as RDF, or as MARC without the withheld fields."""
    from converter.store import copying
    from sparql_app.cli.terminal import running, summarize

    started = time.monotonic()
    chosen, destination = _output(output, to, profile, lang, scheme), _destination(output)
    with running(jobs, writes_to_screen=destination is None) as run:
        copying.export(store, destination, chosen, run, work_dir)
    summarize(run.report, started)


@click.command()
@click.argument("destination", type=options.PATH, metavar="DIR")
@options.store
def snapshot(destination: Path, store: Path) -> None:
    """Copy a store as it is now, for a backup or a read-only replica."""
    from converter.store import copying
    from sparql_app.cli.terminal import say

    copying.snapshot(store, destination)
    say(f"{destination} is a copy of {store}.")


@click.command()
@click.argument("record", metavar="ID")
@options.store
def purge(record: str, store: Path) -> None:
    """Erase a record's earlier versions.

    ID is the record's id, scheme/id, or IRI. The current version stays.
    """
    from contextlib import closing

    from converter.store import loading
    from converter.store.reading import Reader
    from sparql_app.cli.terminal import say

    with closing(Reader(store)) as reader, reader.view() as view:
        paths = [found.path for found in view.named(record)]
    if not paths:
        raise StoreError(f"{store} has no record {record}.")
    if len(paths) > 1:
        raise StoreError(f"{record} may be {' or '.join(paths)}. Give one of those.")
    say(f"Earlier versions of {paths[0]} erased: {loading.purge(store, paths[0])}.")


COMMANDS = (convert, load, rebuild, export, snapshot, purge)
