"""The names that programs rely on, and the records of a released store."""

import inspect
import tempfile
from pathlib import Path

import click

import converter
from converter.check.findings import CHECKS
from converter.mapping.rule import Rule
from converter.mapping.rules import RULES
from sparql_app.cli import marcauth
from tests.converter.mapping.test_rules import example_record
from tests.released.answers import download_names, json_keys, suffixes_and_headers
from tests.released.stored_index import codes
from tests.support.commands import SAMPLE, serving
from tests.support.records import lc
from vocab import context

FOLDER = Path(__file__).parent
NAMES = FOLDER / "names.txt"

EXAMPLES = [example_record(rule, rule.tags[:3]) for rule in RULES if isinstance(rule, Rule)]
LOADS = (
    [SAMPLE, *EXAMPLES, lc("n1", "100 1 $aFormer, Name", "667   $aWithheld")],
    [
        lc("n1", "100 1 $aLater, Name", "667   $aWithheld"),
        lc("n2", "500 1 $aNew, Name", "100 1 $aB"),
    ],
)


def loaded(folder):
    for records in LOADS:
        converter.load(records, folder)
    return folder


def _commands():
    for name, command in marcauth.commands.items():
        for option in (one for one in command.params if isinstance(one, click.Option)):
            yield from (f"marcauth {name} {flag}" for flag in option.opts)
            yield from [f"variable {option.envvar}"] * bool(option.envvar)
            choices = getattr(option.type, "choices", ())
            yield from (f"marcauth {name} {option.opts[0]} {choice}" for choice in choices)


def _python():
    methods = [value for name, value in vars(converter.Store).items() if name[0] != "_"]
    for function in (*(getattr(converter, name) for name in converter.__all__), *methods):
        parameters = inspect.signature(function).parameters if inspect.isfunction(function) else {}
        yield f"python {function.__qualname__}"
        for position, (name, parameter) in enumerate(parameters.items()):
            yield f"python {function.__qualname__} {name}"
            if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
                yield f"python {function.__qualname__} {name} at {position}"


def _routes(server):
    for path, operations in server.get("openapi.json").json()["paths"].items():
        for method, operation in operations.items():
            yield f"{method} {path}"
            asked = [one for one in operation.get("parameters", ()) if one["in"] == "query"]
            yield from (f"{method} {path} {one['name']}" for one in asked)


def public_names():
    for term, key in context.keys().items():
        yield f"term {term} {key.word}{'' if key.single else '[]'}"
    yield from (f"check {name}" for name in CHECKS)
    yield from (*_commands(), *_python(), *codes())
    with tempfile.TemporaryDirectory() as scratch:
        store = loaded(Path(scratch, "store"))
        with serving("--store", store) as server:
            yield from suffixes_and_headers(server)
            yield from (*_routes(server), *download_names(server), *json_keys(server, store))
