"""The bulk downloads. They are made when first asked for, once for each state of the store."""

import asyncio
import hashlib
import logging
import multiprocessing
import os
import shutil
import tempfile
import time
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import NamedTuple

from converter.errors import MarcauthError
from converter.pipeline.exporting import Output
from converter.pipeline.run import Run, scratch_folder
from converter.pipeline.workers import become_worker
from converter.store.copying import export
from converter.store.reading import State
from sparql_app.settings import MAX_DOWNLOAD_WAIT_SECONDS

_RETRY_SECONDS = 60  # after a failure, such as a full disk


class Dump(NamedTuple):
    title: str
    output: Output


DUMPS = {
    "authorities.nt.gz": Dump("N-Triples", Output("nt", compressed=True)),
    "authorities.ttl.gz": Dump("Turtle", Output("ttl", compressed=True)),
    "authorities.jsonl.gz": Dump("JSON-LD, a record a line", Output("jsonl", compressed=True)),
    "authorities.skos.ttl.gz": Dump(
        "Plain SKOS, as Turtle", Output("ttl", "skos", compressed=True)
    ),
    "authorities.marcxml.gz": Dump("MARCXML", Output("marcxml", compressed=True)),
}


class Made(NamedTuple):
    path: Path
    size: int
    sha256: str


def _make(store: Path, generation: int, folder: Path) -> None:
    """Runs in a process of its own, behind the service's own work."""
    become_worker()
    os.nice(10)
    try:
        for name, dump in DUMPS.items():
            if _made(folder, name):
                continue
            with scratch_folder(folder) as scratch:
                if export(store, scratch / name, dump.output, Run()) != generation:
                    return
                with (scratch / name).open("rb") as file:
                    (scratch / "sum").write_text(hashlib.file_digest(file, "sha256").hexdigest())
                (scratch / name).replace(folder / name)
                (scratch / "sum").replace(folder / f"{name}.sha256")
    except (MarcauthError, OSError) as error:
        logging.getLogger("marcauth").error("The downloads cannot be made: %s", error)


def _made(folder: Path, name: str) -> Made | None:
    try:
        return Made(
            folder / name, (folder / name).stat().st_size, (folder / f"{name}.sha256").read_text()
        )
    except FileNotFoundError:
        return None


class Dumps:
    """They are kept with their generation, or in a temporary folder if the store is read-only."""

    def __init__(self, store: Path) -> None:
        self._store = store.absolute()
        self._spare: Path | None = None
        self._maker: BaseProcess | None = None
        self._making = (0, 0.0)  # which generation, and since when

    def _folder(self, state: State) -> Path:
        if os.access(state.folder, os.W_OK):
            return state.folder / "downloads"
        self._spare = self._spare or Path(tempfile.mkdtemp(prefix="marcauth-"))
        return self._spare / str(state.generation)

    async def get(self, state: State, names: list[str]) -> dict[str, Made | None]:
        """Waits a while for them. What is None then is still being made."""
        folder = self._folder(state)
        deadline = time.monotonic() + MAX_DOWNLOAD_WAIT_SECONDS
        while True:
            made = {name: _made(folder, name) for name in names}
            if all(made.values()) or time.monotonic() > deadline or not self._keep_making(state):
                return {name: _made(folder, name) for name in names}
            await asyncio.sleep(0.05)

    def _keep_making(self, state: State) -> bool:
        generation, since = self._making
        if generation == state.generation and self._maker and self._maker.is_alive():
            return True
        if generation > state.generation or (
            generation == state.generation and time.monotonic() < since + _RETRY_SECONDS
        ):
            return False
        self._stop()
        folder = self._folder(state)
        for old in self._spare.iterdir() if self._spare else ():
            if old != folder:
                shutil.rmtree(old, ignore_errors=True)
        folder.mkdir(exist_ok=True)
        spawn = multiprocessing.get_context("spawn")
        self._maker = spawn.Process(target=_make, args=(self._store, state.generation, folder))
        self._maker.start()
        self._making = (state.generation, time.monotonic())
        return True

    def _stop(self) -> None:
        if self._maker:
            self._maker.kill()
            self._maker.join()

    def close(self) -> None:
        self._stop()
        if self._spare:
            shutil.rmtree(self._spare, ignore_errors=True)
