"""Writes a generation's Oxigraph files: all of them in bulk, or changes to a copy."""

import ctypes
import os
import resource
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from pathlib import Path

from pyoxigraph import Quad, RdfFormat, Store, parse

from converter.errors import StoreError
from converter.process import owns_process
from converter.store.damage import damage_from

# Of N-Triples. RocksDB rewrites much of the graph after each batch, so they should be few. But a
# batch's files are on the disk twice while it ends.
BATCH_BYTES = 2 << 30
_PIPE_BYTES = 1 << 16
_OPEN_FILES = 96  # the lowest limit that Oxigraph accepts
_COMPACTION_NICENESS = 10  # below the workers, but not so low that other programs starve it
_M_TRIM_THRESHOLD = -1  # from malloc.h
_KEPT_BY_A_THREAD = 8 << 20  # bytes; glibc would raise this as far as 64 MiB
_QUADS_PER_TRANSACTION = 20_000


class BulkLoader:
    """Pipes N-Triples to Oxigraph, which sorts each million triples on a thread of its own."""

    def __init__(self, path: Path) -> None:
        self._store = _open_with_few_files(path) if owns_process.is_set() else Store(path)
        self._threads = ThreadPoolExecutor(2)  # so that a batch begins while the one before ends
        self._running: list[Future[None]] = []
        self._is_closed = False
        self._begin_batch()

    def _begin_batch(self) -> None:
        reading_end, writing_end = os.pipe()
        self._pipe, self._batch_bytes = os.fdopen(writing_end, "wb"), 0
        self._running.append(self._threads.submit(self._load, reading_end))

    def _load(self, reading_end: int) -> None:
        with os.fdopen(reading_end, "rb", _PIPE_BYTES) as pipe:
            # Lenient skips checking IRIs, which terms.clean_iri has done.
            self._store.bulk_load(pipe, RdfFormat.N_TRIPLES, lenient=True)
        _return_freed_memory()

    def add(self, lines: bytes) -> None:
        if self._batch_bytes >= BATCH_BYTES:
            self._pipe.close()
            while self._running[1:]:
                self._running.pop(0).result()
            if owns_process.is_set():
                _postpone_compaction()
            self._begin_batch()
        try:
            self._batch_bytes += self._pipe.write(lines)
            self._pipe.flush()
        except BrokenPipeError:
            self.wait()  # raises what made Oxigraph stop reading
            raise

    def finish(self) -> None:
        """Ends the last batch, and then compacts the graph. Call `wait` to see that end."""
        self._pipe.close()
        self._running = [self._threads.submit(self._compact, self._running)]

    def _compact(self, batches: list[Future[None]]) -> None:
        for batch in batches:
            batch.result()
        if not self._is_closed:
            self._store.optimize()
            self._store.flush()

    def wait(self) -> None:
        while self._running:
            self._running.pop(0).result()

    def close(self) -> None:
        # Oxigraph cannot be interrupted, but it stops at the pipe's end.
        self._is_closed = True
        with suppress(BrokenPipeError):
            self._pipe.close()
        self._threads.shutdown()
        del self._store


def _open_with_few_files(path: Path) -> Store:
    """Opens a graph that will keep only a few dozen of its files open, however many it gets.

    RocksDB holds the index of each open file in memory, which is 150 MB for a million records.
    Oxigraph has no setting for their number, and takes it from the process's limit as it opens.
    """
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(OSError):  # a system without /dev/fd only uses more memory
        few = len([*Path("/dev/fd").iterdir()]) + _OPEN_FILES
        if soft == resource.RLIM_INFINITY or few < soft:
            resource.setrlimit(resource.RLIMIT_NOFILE, (few, hard))
    try:
        return Store(path)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))


def _postpone_compaction() -> None:
    """Has RocksDB's compaction give way to the rest of a load, on Linux.

    Oxigraph cannot turn it off, and the larger the graph, the more it rewrites after each batch.
    What it leaves is merged at the end, with all those files open at once.
    """
    with suppress(OSError):
        for thread in Path("/proc/self/task").iterdir():
            with suppress(OSError):  # it has ended
                if (thread / "comm").read_text().strip() == "rocksdb:low":
                    niceness = os.nice(0) + _COMPACTION_NICENESS
                    os.setpriority(os.PRIO_PROCESS, int(thread.name), niceness)
        _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))


def _return_freed_memory() -> None:
    """Gives freed memory back to the system.

    glibc keeps what a thread has freed for that thread, and each batch is loaded by new ones.
    `malloc_trim` passes over the end of such a thread's heap, which only a threshold keeps small.
    """
    libc = ctypes.CDLL(None)
    if hasattr(libc, "malloc_trim"):
        if owns_process.is_set():
            libc.mallopt(_M_TRIM_THRESHOLD, _KEPT_BY_A_THREAD)
        libc.malloc_trim(0)


def open_read_only(path: Path) -> Store:
    try:
        return Store.read_only(str(path))
    except (OSError, RuntimeError) as error:
        raise damage_from(error) or StoreError(
            f"The store's graph cannot be opened ({error}). `marcauth rebuild` makes it again."
        ) from None


def change_graph(
    earlier: Path, path: Path, removals: Path, additions: Path, patch: Callable[[bytes], object]
) -> int:
    """Copies the earlier graph by hard links, and applies two N-Triples files in that order.

    `patch` gets the rows that changed anything. Returns the change in the number of triples.
    """
    open_read_only(earlier).backup(path)
    store = Store(path)
    change = 0
    for batch in _batches(removals):
        present = [quad for quad in batch if quad in store]
        store.update(f"DELETE DATA {{ {' . '.join(map(str, present))} }}")
        patch(_rows("D", present))
        change -= len(present)
    for batch in _batches(additions):
        absent = [quad for quad in batch if quad not in store]
        store.extend(absent)
        patch(_rows("A", absent))
        change += len(absent)
    store.flush()
    return change


def _rows(code: str, quads: list[Quad]) -> bytes:
    return "".join(sorted(f"{code} {quad} .\n" for quad in quads)).encode()


def _batches(path: Path) -> Iterator[set[Quad]]:
    quads = parse(path=path, format=RdfFormat.N_TRIPLES, lenient=True)
    while batch := set(islice(quads, _QUADS_PER_TRANSACTION)):
        yield batch
