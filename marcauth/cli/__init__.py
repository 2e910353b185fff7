"""The `marcauth` command. Each command imports what it needs as it runs, so `--help` is quick."""

import os
import signal
import sqlite3
import sys
from types import FrameType

import click

from converter.errors import MarcauthError, unsupported_system
from marcauth.cli import checking, harvesting, matching, querying, serving, writing


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="marcauth", prog_name="marcauth")
def marcauth() -> None:
    """Turn MARC 21 authority records into a linked RDF graph, and serve it.

    \b
    Try it:       marcauth serve --demo
    Your records: marcauth serve records.mrc
    """
    if cause := unsupported_system():
        sys.exit(f"marcauth: {cause}")  # the usual way to report an error imports what is missing


for _module in (writing, harvesting, querying, matching, checking, serving):
    for _command in _module.COMMANDS:
        marcauth.add_command(_command)


def _terminate(number: int, frame: FrameType | None) -> None:
    sys.exit(128 + number)  # unwinds, so that scratch files are removed


def main() -> None:
    signal.signal(signal.SIGTERM, _terminate)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="utf-8", errors="replace")  # type: ignore[union-attr]
    try:
        marcauth(prog_name="marcauth")
    except (MarcauthError, OSError, sqlite3.Error) as error:
        from marcauth.cli.terminal import say

        say(f"marcauth: {_explained(error)}")
        if isinstance(error, OSError):  # or flushing a full disk's output would fail again at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(getattr(error, "exit_status", 1))


def _explained(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if isinstance(error, sqlite3.Error):
        from converter.store.damage import damage_from

        if getattr(error, "sqlite_errorname", "") in ("SQLITE_FULL", "SQLITE_IOERR_WRITE"):
            # A store's writer says more. Otherwise `scratch_folder` may have noted the full disk.
            where = getattr(error, "__notes__", [])[:1]
            return " ".join([f"A scratch file cannot be written: {error}.", *where])
        return str(damage_from(error) or f"The catalog cannot be used: {error}.")
    return str(error)
