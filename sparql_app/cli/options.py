"""Options that several commands share, and what their values stand for."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from sparql_app.settings import DEFAULT_STORE
from vocab.namespaces import DEFAULT_BASE

if TYPE_CHECKING:
    from converter.mapping.policy import PolicyChange
    from converter.pipeline.exporting import Output
    from converter.pipeline.inputs import Inputs

Given = dict[str, Any]  # a command's options, by name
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
    help="Where scratch files go.  [default: beside the output]",
)

running = together(
    jobs,
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
    report,
)

policy = together(
    click.option(
        "--base", metavar="URL", help=f"The start of every IRI.  [default: {DEFAULT_BASE}]"
    ),
    click.option(
        "--publish", multiple=True, metavar="TAGS", help="Publish withheld fields: 667,375."
    ),
    click.option(
        "--withhold", multiple=True, metavar="TAGS", help="Withhold more fields: 670,046$f."
    ),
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
            type=click.Choice(["full", "skos"]),
            default="full",
            help="The whole model, or plain SKOS.",
        ),
        click.option("--lang", metavar="TAG", help="With --profile skos, tag labels: en."),
        work_dir,
    )


def inputs_of(given: Given) -> "Inputs":
    from converter.pipeline.inputs import Inputs

    how = {
        name: given[name] for name in ("scheme", "encoding", "strict", "rejects") if name in given
    }
    inputs = Inputs(list(given["inputs"]), **how)
    inputs.refuse_to_overwrite(given.get("report"))
    return inputs


def change_of(given: Given) -> "PolicyChange":
    from converter.mapping.policy import PolicyChange

    return PolicyChange(given["base"], given["publish"], given["withhold"])


def output_of(file: Path | None, given: Given, scheme: str | None = None) -> "Output":
    from converter.pipeline.exporting import Output
    from converter.rdf.writers.formats import format_for

    name = file.name if file else ""
    chosen, compressed = format_for(given["to"], name), name.lower().endswith(".gz")
    return Output(chosen.name, given["profile"], given["lang"], compressed, scheme)
