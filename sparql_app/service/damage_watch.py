"""Compares the store's files with their checksums while it is served, at a gentle pace."""

import asyncio
import logging
import threading
import time
import weakref
from contextlib import suppress

from converter.errors import DamageError, StoreError
from converter.store import checksums
from converter.store.integrity import quick_catalog_check
from converter.store.reader import Reader, State

_REST_FACTOR = 100  # the pause after a round, as a multiple of the time that it took
_SHORTEST_REST_SECONDS = 1


class _Outdated(Exception):
    """A load has replaced the generation that is being checked."""


class DamageWatch:
    """A round reads every file once. A later generation adds only its new files to the round."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._thread = threading.Thread()
        self._is_quick = False
        self._checked: weakref.WeakSet[State] = weakref.WeakSet()
        self._sound: set[tuple[str, int, int]] = set()  # the files that have passed in this round
        self._next_round = 0.0

    async def check(self, wait: bool = False, suspected: bool = False) -> dict[str, DamageError]:
        """Starts a check if one is due, and returns the damage that is known, by part.

        It waits for a quick check of a new generation, and with `wait` for any quick check.
        """
        state = self._reader.state()
        is_new = state not in self._checked
        if not self._thread.is_alive():
            if is_round := suspected or time.monotonic() >= self._next_round:
                self._sound.clear()
            if is_round or is_new:
                self._start(state, is_round)
        while (wait or is_new) and self._is_quick and self._thread.is_alive():
            await asyncio.sleep(0.005)
        return dict(state.damage)

    def _start(self, state: State, is_round: bool) -> None:
        listed = checksums.read(state.folder)
        every = listed.files.items() if listed else ()
        files = {name: sums for name, sums in every if (name, *sums) not in self._sound}
        self._is_quick = sum(size for size, _ in files.values()) <= checksums.QUICK_BYTES
        arguments = weakref.ref(state), files, is_round  # an old generation must be free to go
        self._thread = threading.Thread(target=self._run, args=arguments, daemon=True)
        self._thread.start()

    def _run(self, held: "weakref.ref[State]", files: dict[str, list[int]], is_round: bool) -> None:
        started = time.monotonic()
        with suppress(_Outdated, StoreError, OSError):
            found = self._damaged_file(held, files) or (is_round and self._damaged_catalog())
            if state := held():
                if is_round:
                    state.damage.pop("graph", None)
                    state.damage.pop("columns", None)
                if found:
                    logging.getLogger("marcauth").error("%s", found)
                    state.damage[found.part] = found
                self._checked.add(state)
        if is_round:
            took = time.monotonic() - started
            self._next_round = started + max(took * _REST_FACTOR, _SHORTEST_REST_SECONDS)

    def _damaged_file(
        self, held: "weakref.ref[State]", files: dict[str, list[int]]
    ) -> DamageError | None:
        def pause(size: int) -> None:
            if not self._is_quick:
                time.sleep(size / checksums.BYTES_PER_SECOND)
            if not held():
                raise _Outdated

        if not (folder := getattr(held(), "folder", None)):
            raise _Outdated
        for name, (size, crc) in files.items():
            for damage in checksums.damage_in(folder, {name: [size, crc]}, pause):
                return damage
            self._sound.add((name, size, crc))
        return None

    def _damaged_catalog(self) -> DamageError | None:
        """A large catalog is left to `verify`, since a long read would hold up SQLite's log."""
        if self._reader.layout.catalog.stat().st_size > checksums.QUICK_BYTES // 4:
            return None
        with self._reader.view() as view:
            complaint = quick_catalog_check(view.db)
        return DamageError("catalog", complaint) if complaint else None
