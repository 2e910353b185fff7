"""Options that several commands share, and what their values stand for."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from sparql_app.settings import DEFAULT_STORE
from vocab.namespaces import DEFAULT_BASE

if TYPE_CHECKING:
    from converter.mapping.policy import PolicyChange
    from converter.pipeline.exporting import Output
    from converter.pipeline.inputs import Inputs
    from converter.pipeline.vocabularies import Linking

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator = Callable[[Command], Command]

PATH = click.Path(path_type=Path)
RDF_FORMATS = ("nt", "ttl", "jsonld", "jsonl", "rdfxml")


def together(*decorators: Decorator[Any]) -> Decorator[Any]:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


service = click.option(
    "--service",
    multiple=True,
    metavar="URL[=FILE]",
    help="Allow SERVICE to this endpoint. With an RDF file, answer for it from that.",
)
store = click.option(
    "--store",
    type=PATH,
    default=DEFAULT_STORE,
    envvar="MARCAUTH_STORE",
    metavar="DIR",
    show_default=True,
    help="The store's folder.",
)

jobs = click.option(
    "--jobs",
    "-j",
    type=click.IntRange(1),
    metavar="N",
    help="Processes to use.  [default: all cores]",
)
report = click.option(
    "--report", type=PATH, metavar="FILE", help="Write the figures and problems as JSON."
)
work_dir = click.option(
    "--work-dir",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    metavar="DIR",
    help="Where scratch files go.  [default: in the store; for convert, beside the output]",
)

running = together(
    jobs,
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
    report,
)

policy = together(
    click.option(
        "--base",
        metavar="URL",
        help=f"The start of every IRI.  [default: a store's own, else {DEFAULT_BASE}]",
    ),
    click.option(
        "--vocab",
        metavar="IRI",
        help="The namespace of ma:, which libraries can share."
        "  [default: a store's own, else the base and vocab#]",
    ),
    click.option(
        "--publish", multiple=True, metavar="TAGS", help="Publish withheld fields: 667,375."
    ),
    click.option(
        "--withhold", multiple=True, metavar="TAGS", help="Withhold more fields: '670,046$f'."
    ),
    click.option(
        "--link-to",
        multiple=True,
        metavar="[CODE=]FILE",
        help="Link to a vocabulary, in RDF or as a table of uri,label, without loading it.",
    ),
)

store_profile = click.option(
    "--profile",
    type=click.Choice(["full", "lc"]),
    help="With lc, the graph and the service have id.loc.gov's shape too."
    "  [default: a store's own, else full]",
)

decoding = together(
    click.option(
        "--scheme", metavar="NAME", help="The scheme of records without an LC or GND number."
    ),
    click.option(
        "--encoding", metavar="NAME", help="Of records that are not UTF-8.  [default: detected]"
    ),
)

reading = together(
    decoding,
    click.option("--strict", is_flag=True, help="Fail, writing nothing, if a record is skipped."),
    click.option("--rejects", type=PATH, metavar="FILE", help="Keep the skipped records' bytes."),
)


def load_mode(replace_help: str) -> Decorator[Any]:
    return together(
        click.option("--replace", is_flag=True, help=replace_help),
        click.option(
            "--force",
            is_flag=True,
            help="Take records whatever their 005, and let --replace delete any number.",
        ),
        click.option(
            "--dry-run", is_flag=True, help="Print what would change, and change nothing."
        ),
    )


def output(*formats: str) -> Decorator[Any]:
    return together(
        click.option(
            "--output",
            "-o",
            type=PATH,
            metavar="FILE",
            help="A name that ends in .gz is compressed.  [default: standard output]",
        ),
        click.option("--to", type=click.Choice(formats), help="[default: by -o's name, else nt]"),
        click.option(
            "--profile",
            type=click.Choice(["full", "lc", "skos"]),
            help="The whole model, that with id.loc.gov's shape, or plain SKOS."
            "  [default: full, or the store's]",
        ),
        click.option("--lang", metavar="TAG", help="With --profile skos, tag labels: en."),
        work_dir,
    )


@dataclass
class ParsedOptions:
    """The values of the shared options. A command has only some of them."""

    inputs: tuple[str, ...] = ()
    scheme: str | None = None
    encoding: str | None = None
    strict: bool = False
    rejects: Path | None = None
    replace: bool = False
    force: bool = False
    dry_run: bool = False
    base: str | None = None
    vocab: str | None = None
    publish: tuple[str, ...] = ()
    withhold: tuple[str, ...] = ()
    link_to: tuple[str, ...] = ()
    unlink: tuple[str, ...] = ()
    output: Path | None = None
    to: str | None = None
    profile: str | None = None
    lang: str | None = None
    work_dir: Path | None = None
    jobs: int | None = None
    scheduler: str | None = None
    report: Path | None = None

    @property
    def destination(self) -> Path | None:
        return None if str(self.output) == "-" else self.output

    def files(self) -> "Inputs":
        from converter.pipeline.inputs import Inputs

        files = Inputs(list(self.inputs), self.scheme, self.encoding, self.strict, self.rejects)
        files.refuse_to_overwrite(self.report)
        return files

    def change(self) -> "PolicyChange":
        from converter.mapping.policy import PolicyChange

        profile = None if self.profile == "skos" else self.profile
        return PolicyChange(self.base, self.publish, self.withhold, profile, self.vocab)

    def linking(self) -> "Linking":
        from converter.pipeline.vocabularies import Linking

        return Linking(self.link_to, self.unlink)

    def chosen_output(self, scheme: str | None = None) -> "Output":
        from converter.pipeline.exporting import Output
        from converter.rdf.writers.formats import format_for, is_compressed

        name = self.output.name if self.output else ""
        chosen, compressed = format_for(self.to, name), is_compressed(name)
        return Output(chosen.name, self.profile, self.lang, compressed, scheme)


def gathered(command: Callable[..., None]) -> Callable[..., None]:
    """Passes the options that a command does not name to it first, as one `ParsedOptions`."""
    named = inspect.signature(command).parameters

    @wraps(command)
    def call(**values: Any) -> None:
        shared = {field.name for field in fields(ParsedOptions)} - named.keys()
        given = ParsedOptions(**{name: values.pop(name) for name in shared & values.keys()})
        command(given, **values)

    return call
