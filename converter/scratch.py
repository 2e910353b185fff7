"""Locks between processes, and scratch files that do not outlive a killed process for long.

A process locks its scratch, and the system drops that lock however the process ends. So scratch
that can be locked is abandoned.
"""

import errno
import fcntl
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_PREFIX = ".marcauth-scratch-"
_FULL_BELOW = 64 << 20  # bytes; a write that fails may give back what it had taken


def lock(path: Path, if_busy: Exception | None = None, shared: bool = False) -> ExitStack:
    """Locks a file or a folder against other processes, until the result is closed.

    If another has the lock, this raises `if_busy`, or without that it waits.
    """
    with ExitStack() as stack:
        descriptor = os.open(path, os.O_WRONLY if path.is_file() else os.O_RDONLY)
        stack.callback(os.close, descriptor)
        kind = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
        try:
            fcntl.flock(descriptor, kind | (fcntl.LOCK_NB if if_busy else 0))
        except BlockingIOError as error:
            raise if_busy or error from None
        return stack.pop_all()


def remove_unless_locked(folder: Path, locked: Path | None = None) -> None:
    with suppress(OSError), lock(locked or folder, BlockingIOError()):
        shutil.rmtree(folder)


def remove_abandoned(parent: Path | None = None) -> None:
    """Removes what killed runs left in a folder, by default the system's temporary one."""
    with suppress(FileNotFoundError):  # the system may have none
        for path in Path(parent or tempfile.gettempdir()).glob(f"{_PREFIX}*"):
            # Others can put anything in a shared folder, and opening a pipe would wait for ever.
            if path.is_dir():
                remove_unless_locked(path)


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """Makes a folder that only this user can read, and removes those that killed runs left."""
    remove_abandoned(parent)
    with ExitStack() as stack:
        while True:
            folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent)).absolute()
            with suppress(OSError):  # where it cannot be locked, nobody can remove it either
                stack.enter_context(lock(folder))
            if folder.exists():  # else another run took it for abandoned before it was locked
                break
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        try:
            yield folder
        # A failed write names no file, and a command may write to several disks.
        except OSError as error:
            if error.errno == errno.ENOSPC and not error.filename and _is_full(folder):
                error.filename = folder.parent
            raise
        except sqlite3.OperationalError as error:
            if _is_full(folder):
                error.add_note(f"The disk of {folder.parent} is full.")
            raise


def _is_full(folder: Path) -> bool:
    return shutil.disk_usage(folder).free < _FULL_BELOW
