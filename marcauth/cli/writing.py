"""The commands that write RDF or a store."""

import atexit
import gc
from datetime import UTC, datetime
from pathlib import Path

import click

from converter.errors import OptionError, StoreError
from marcauth.cli import options
from marcauth.cli.options import ParsedOptions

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
    from converter.pipeline.workers import collect_seldom

    collect_seldom()  # already while the mapping is imported
    # At exit, Python would search all that the mapping has remembered for cycles, several times.
    atexit.register(gc.freeze)

    from converter.mapping.policy import Policy
    from converter.pipeline.conversion import convert_inputs
    from marcauth.cli.terminal import summarized

    policy, inputs = Policy().changed(*given.change()), given.files()
    inputs.refuse_to_overwrite(given.destination)  # a worse mistake than the name's ending
    chosen, destination = given.chosen_output(), given.destination
    if chosen.format_name not in options.RDF_FORMATS:
        raise OptionError(
            f"convert writes RDF, and {given.output} names MARC. Choose a format with --to."
        )
    with summarized(given, writes_to_screen=destination is None) as run:
        convert_inputs(inputs, destination, policy, chosen, run, given.work_dir, given.linking())


@click.command()
@inputs_argument
@options.store
@options.store_profile
@options.policy
@options.reading
@options.load_mode("The input is the whole of its schemes: mark their other records as deleted.")
@options.running
@options.gathered
def load(given: ParsedOptions, store: Path) -> None:
    """Create a store, or add, replace and delete records in it.

    A load is all or nothing, and a running service picks it up. `marcauth undo` takes it back.
    """
    load_into(store, given)


def load_into(store: Path, given: ParsedOptions) -> None:
    from converter.store import loading
    from converter.store.incoming import LoadMode
    from marcauth.cli.terminal import print_line, summarized

    inputs = given.files()
    mode = LoadMode(given.force, given.replace, print_line if given.dry_run else None)
    with summarized(given) as run:
        loading.load(store, inputs, given.change(), run, given.linking(), mode)


@click.command()
@options.store
@options.running
@options.gathered
def undo(given: ParsedOptions, store: Path) -> None:
    """Take back the last load or harvest that changed anything.

    This makes a new generation. Run it again to take back the load before.
    """
    from converter.store import loading
    from marcauth.cli.terminal import say, summarized

    with summarized(given) as run:
        undone = loading.undo(store, run)
    moment = datetime.fromtimestamp(undone.time, UTC)
    say(f"The load of {moment:%Y-%m-%d %H:%M:%S} UTC ({undone.description}) is taken back.")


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
    from marcauth.cli.terminal import summarized

    with summarized(given) as run:
        loading.rebuild(store, given.change(), run, given.linking())
    _name_withdrawn_snapshots(store)


@click.command()
@options.store
@options.output(*options.RDF_FORMATS, "marcxml", "mrc", "csv", "parquet", "ru")
@click.option(
    "--table",
    metavar="NAME",
    help="A table as CSV or Parquet: people, families, organizations, meetings, works, places,"
    " subjects, relationships, variants, sources, triples or changes.",
)
@click.option("--scheme", metavar="NAME", help="Only this scheme's records.")
@click.option(
    "--since",
    metavar="GENERATION",
    help="Only what has changed since that number or id: as RDF Patch, with --to ru as SPARQL"
    " Update, or with --table changes.",
)
@options.jobs
@options.gathered
def export(given: ParsedOptions, store: Path, since: str | None, table: str | None) -> None:
    """Write a store as RDF, as MARC without the withheld fields, or as a table."""
    from converter.pipeline.conversion import opened
    from converter.rdf.writers.formats import is_compressed, refuse_other_file, suffix_of
    from converter.store import exporting, patches
    from marcauth.cli.terminal import say, summarized

    if table is not None:
        if given.profile or given.lang:
            raise OptionError("--table does not go with --profile or --lang.")
        _export_table(given, store, table, since)
        return
    if given.to in ("csv", "parquet"):
        raise OptionError(f"--to {given.to} is for a table. Name one, as in --table people.")
    destination, name = given.destination, given.output.name if given.output else ""
    is_update = given.to == "ru" or (not given.to and suffix_of(name) == ".ru")
    if since is None:
        if is_update:
            raise OptionError("SPARQL Update is for a patch. Name its start, as in --since 41.")
        chosen = given.chosen_output(given.scheme)
        with summarized(given, writes_to_screen=destination is None) as run:
            generation, _ = exporting.export(store, destination, chosen, run, given.work_dir)
    elif given.to not in (None, "ru") or given.profile or given.lang or given.scheme:
        raise OptionError(
            "A patch is of the whole store, as RDF Patch or with --to ru as SPARQL Update."
            " Leave out any other --to, and --profile, --lang and --scheme."
        )
    else:
        refuse_other_file(name, "this writes a patch")
        with opened(destination, given.work_dir) as (stream, _):
            generation = patches.export_since(store, since, stream, is_compressed(name), is_update)
    say(f"Generation: {generation}")
    say(f"Its id:     {patches.generation_id(store, generation)}")


def _export_table(given: ParsedOptions, store: Path, name: str, since: str | None) -> None:
    from converter.query.tables.definitions import table_named
    from converter.query.tables.exporting import export_table, form_for
    from marcauth.cli.terminal import running, say

    table, destination = table_named(name), given.destination
    form = form_for(given.to, destination.name if destination else "")
    with running(1, writes_to_screen=destination is None) as run:
        run.progress.begin(f"Writing {name}")
        rows, generation = export_table(
            store, table, destination, *form, given.scheme, given.work_dir, since
        )
    say(f"Rows: {rows:,}\nGeneration: {generation}")


@click.command()
@click.argument("destination", type=options.PATH, metavar="[DIR]", required=False)
@options.store
@click.option("--name", metavar="NAME", help="Keep it in the store, and serve it to be cited.")
@click.option("--drop", metavar="NAME", help="Remove a named snapshot.")
@click.option("--keep", metavar="NAME", help="Serve a withdrawn snapshot again, with all its text.")
def snapshot(
    destination: Path | None, store: Path, name: str | None, drop: str | None, keep: str | None
) -> None:
    """Keep a store as it is now: in DIR as a backup or a replica, or under a --name."""
    from converter.store import copying, snapshots
    from marcauth.cli.terminal import running, say

    if sum(value is not None for value in (destination, name, drop, keep)) != 1:
        raise click.UsageError("Give just one of DIR, --name, --drop and --keep.")
    if destination is not None:
        with running(1) as run:
            copying.snapshot(store, destination, run.progress)
        say(f"{destination} is a copy of {store}.")
    elif name is not None:
        with running(1) as run:
            made = snapshots.make(store, name, run.progress)
        say(f"Generation {made.generation_id} is kept, and served under /snapshots/{name}/.")
    elif drop is not None:
        snapshots.drop(store, drop)
        say(f"The snapshot {drop} is removed.")
    elif keep is not None:
        snapshots.keep(store, keep)
        say(f"The snapshot {keep} is served, with all that it holds.")


def _name_withdrawn_snapshots(store: Path) -> None:
    from converter.store import snapshots
    from marcauth.cli.terminal import say

    for name in snapshots.withdrawn(store):
        say(
            f"The snapshot {name} still holds text that is erased or withheld, and answers 410."
            f" Remove it with `marcauth snapshot --drop {name}`, or serve it with `--keep {name}`."
        )


@click.command()
@options.store
@options.jobs
@options.work_dir
def verify(store: Path, jobs: int | None, work_dir: Path | None) -> None:
    """Check that a store's files are sound, and that its catalog, graph and Parquet files agree.

    It changes nothing. Exits with 1 if anything is wrong, and names the remedy.
    """
    from converter.store import verifying
    from marcauth.cli.terminal import printable, running

    with running(jobs) as run:
        verdict = verifying.verify(store, run, work_dir)
    for fault in verdict.faults:
        click.echo(printable(str(fault)))
    if verdict.faults:
        raise StoreError(f"{store} is damaged. {verdict.faults[0].remedy}")
    if verdict.is_outdated:
        click.echo(
            f"{store} is sound, and has {verdict.triples:,} triples. An earlier release made them,"
            " so they cannot be compared with the records until `marcauth rebuild`."
        )
    else:
        click.echo(
            f"{store} is sound. Its records, graph and Parquet files agree on"
            f" {verdict.triples:,} triples."
        )


@click.command()
@click.argument("record", metavar="ID")
@options.store
def purge(record: str, store: Path) -> None:
    """Erase a record's earlier versions.

    ID is the record's id, scheme/id, or IRI. The current version stays.
    """
    from contextlib import closing

    from converter.catalog.purging import purgeable_paths
    from converter.catalog.undo_log import count_loads
    from converter.store import loading
    from converter.store.reader import Reader
    from marcauth.cli.terminal import say

    with closing(Reader(store)) as reader:
        with reader.view() as view:
            paths, undoable = purgeable_paths(view, record), count_loads(view.db)
        if not paths:
            raise StoreError(f"{store} has no record {record}.")
        if len(paths) > 1:
            raise StoreError(f"{record} may be {' or '.join(paths)}. Give one of those.")
        say(f"Earlier versions of {paths[0]} erased: {loading.purge(store, paths[0])}.")
        with reader.view() as view:
            if final := undoable - count_loads(view.db):
                say(f"Loads that can no longer be undone: {final}.")
    _name_withdrawn_snapshots(store)


COMMANDS = (convert, load, undo, rebuild, export, snapshot, verify, purge)
