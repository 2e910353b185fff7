"""The `harvest` command."""

from pathlib import Path

import click

from converter.errors import InputError
from sparql_app.cli import options
from sparql_app.cli.options import ParsedOptions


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
    drop: bool,
    store: Path,
) -> None:
    """Load new, changed and deleted records from an OAI-PMH provider.

    The store remembers each source and how far it got. Without URL, all are brought up to date.
    """
    from converter.harvest import harvesting
    from sparql_app.cli.terminal import say, summarized

    if not url and (set_spec or prefix or since or drop or given.scheme or given.encoding):
        raise click.UsageError(
            "--set, --prefix, --from, --drop, --scheme and --encoding need a source's URL."
        )
    wanted = harvesting.source_at(url, set_spec, prefix, since) if url is not None else None
    if wanted and drop:
        say(f"{harvesting.drop(store, wanted).name} is no longer harvested. Its records stay.")
        return
    reading = given.files()
    with summarized(given) as run:
        failures = harvesting.harvest(store, wanted, reading, given.change(), run, given.linking())
        if wanted and failures:
            raise failures[0]
    if failures:
        raise InputError("\nmarcauth: ".join(map(str, failures)))


COMMANDS = (harvest,)
