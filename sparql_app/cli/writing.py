"""The commands that write RDF or a store."""

from pathlib import Path

import click

from converter.errors import OptionError, StoreError
from sparql_app.cli import options
from sparql_app.cli.options import ParsedOptions

inputs_argument = click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")


@click.command()
@inputs_argument
@options.output(*options.RDF_FORMATS)
@options.policy
@options.reading
@options.running
@options.gathered
def convert(given: ParsedOptions) -> None:
    """Convert records to RDF, without a store.

    INPUT is a file, a folder, a URL, or - for standard input. Its form and encoding are detected.
    """
    from converter.mapping.policy import Policy
    from converter.pipeline.conversion import convert_inputs
    from sparql_app.cli.terminal import summarized

    chosen, destination = given.chosen_output(), given.destination
    if chosen.format_name not in options.RDF_FORMATS:
        raise OptionError(
            f"convert writes RDF, and {given.output} names MARC. Choose a format with --to."
        )
    policy, inputs = Policy().changed(*given.change()), given.files()
    with summarized(given, writes_to_screen=destination is None) as run:
        convert_inputs(inputs, destination, policy, chosen, run, given.work_dir, given.linking())


@click.command()
@inputs_argument
@options.store
@options.store_profile
@options.policy
@options.reading
@options.running
@options.gathered
def load(given: ParsedOptions, store: Path) -> None:
    """Create a store, or add, replace and delete records in it.

    A load is all or nothing, and a running service picks it up.
    """
    load_into(store, given)


def load_into(store: Path, given: ParsedOptions) -> None:
    from converter.store import loading
    from sparql_app.cli.terminal import summarized

    inputs = given.files()
    with summarized(given) as run:
        loading.load(store, inputs, given.change(), run, given.linking())


@click.command()
@options.store
@options.store_profile
@options.policy
@click.option("--unlink", multiple=True, metavar="CODE", help="Stop linking to this vocabulary.")
@options.running
@options.gathered
def rebuild(given: ParsedOptions, store: Path) -> None:
    """Derive the graph and indexes again from the kept records.

    This is also how a store's base, profile, withheld fields or vocabularies are changed.
    """
    from converter.store import loading
    from sparql_app.cli.terminal import summarized

    with summarized(given) as run:
        loading.rebuild(store, given.change(), run, given.linking())


@click.command()
@options.store
@options.output(*options.RDF_FORMATS, "marcxml", "mrc")
@click.option("--scheme", metavar="NAME", help="Only this scheme's records.")
@click.option(
    "--since",
    type=click.IntRange(0),
    metavar="GENERATION",
    help="Only what has changed since, as RDF Patch.",
)
@options.jobs
@options.gathered
def export(given: ParsedOptions, store: Path, since: int | None) -> None:
    """Write a store as RDF, or as MARC without the withheld fields."""
    from converter.pipeline.conversion import opened
    from converter.store import copying, patches
    from sparql_app.cli.terminal import say, summarized

    chosen, destination = given.chosen_output(given.scheme), given.destination
    if since is None:
        with summarized(given, writes_to_screen=destination is None) as run:
            generation, _ = copying.export(store, destination, chosen, run, given.work_dir)
    elif given.to or given.profile or given.scheme:
        raise OptionError("A patch is of the whole store. Leave out --to, --profile and --scheme.")
    else:
        with opened(destination, given.work_dir) as (stream, _):
            generation = patches.export_since(store, since, stream, chosen.compressed)
    say(f"Generation: {generation}")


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
    from converter.store.reader import Reader
    from sparql_app.cli.terminal import say

    with closing(Reader(store)) as reader, reader.view() as view:
        paths = [found.path for found in view.named(record)]
    if not paths:
        raise StoreError(f"{store} has no record {record}.")
    if len(paths) > 1:
        raise StoreError(f"{record} may be {' or '.join(paths)}. Give one of those.")
    say(f"Earlier versions of {paths[0]} erased: {loading.purge(store, paths[0])}.")


COMMANDS = (convert, load, rebuild, export, snapshot, purge)
