"""The `harvest` command."""

from pathlib import Path

import click

from converter.errors import InputError
from marcauth.cli import options
from marcauth.cli.options import ParsedOptions


@click.command()
@click.argument("url", required=False)
@click.option("--set", "set_spec", metavar="SET", help="Only this set of the provider.")
@click.option("--prefix", metavar="NAME", help="The metadataPrefix.  [default: that of MARCXML]")
@click.option(
    "--from",
    "since",
    metavar="DATE",
    help="Only changes since this day or time.  [default: since the last harvest]",
)
@click.option(
    "--until", metavar="DATE", help="Only changes up to this day or time. The next harvest goes on."
)
@options.load_mode("Take the whole list, and mark what it lacks as deleted.")
@click.option("--drop", is_flag=True, help="Forget this source. Its records stay.")
@options.store
@options.store_profile
@options.policy
@options.reading
@options.running
@options.gathered
def harvest(
    given: ParsedOptions,
    url: str | None,
    set_spec: str | None,
    prefix: str | None,
    since: str | None,
    until: str | None,
    drop: bool,
    store: Path,
) -> None:
    """Load new, changed and deleted records from an OAI-PMH provider.

    The store remembers each source and how far it got. Without URL, all are brought up to date.
    """
    from converter.harvest import harvesting
    from converter.store.incoming import LoadMode
    from marcauth.cli.terminal import print_line, say, summarized

    if not url and (set_spec or prefix or since or until or drop or given.scheme or given.encoding):
        raise click.UsageError(
            "--set, --prefix, --from, --until, --drop, --scheme and --encoding need a source's URL."
        )
    if drop and (given.replace or given.force or given.dry_run):
        raise click.UsageError("--drop goes without --replace, --force and --dry-run.")
    wanted = harvesting.source_at(url, set_spec, prefix, since, until) if url is not None else None
    if wanted and drop:
        say(f"{harvesting.drop(store, wanted).name} is no longer harvested. Its records stay.")
        return
    reading = given.files()
    mode = LoadMode(given.force, given.replace, print_line if given.dry_run else None)
    with summarized(given) as run:
        failures = harvesting.harvest(
            store, wanted, reading, given.change(), run, given.linking(), mode
        )
        if wanted and failures and not run.report.changes:  # else there is something to summarize
            raise failures[0]
        if not (failures or run.report.changes):
            say("No record has changed.")
    if failures:
        raise InputError("\nmarcauth: ".join(map(str, failures)))


COMMANDS = (harvest,)
