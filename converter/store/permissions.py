"""Gives a store's new files the permissions of its catalog, whatever the writer's umask."""

import os
import stat
from contextlib import suppress
from pathlib import Path

_READ = stat.S_IRUSR | stat.S_IRGRP | stat.S_IROTH
_WRITE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def copy_permissions(catalog: Path, *paths: Path) -> None:
    """Copies the mode and group, and as root the owner. Who may read may also enter a folder."""
    model = catalog.stat()
    file_mode = model.st_mode & (_READ | _WRITE) | stat.S_IRUSR | stat.S_IWUSR
    folder_mode = file_mode | (file_mode & _READ) >> 2
    owner = model.st_uid if os.geteuid() == 0 else -1
    for path in paths:
        # A hard link to another user's file keeps what that user gave it, and some file systems
        # have no permissions.
        with suppress(OSError):
            os.chown(path, owner, model.st_gid, follow_symlinks=False)
        with suppress(OSError):
            mode = path.lstat().st_mode
            if stat.S_ISDIR(mode):
                path.chmod(folder_mode | mode & stat.S_ISGID)
            elif stat.S_ISREG(mode):
                path.chmod(file_mode)


def open_like_folder(catalog: Path, folder: Path) -> None:
    """Makes a new catalog readable by everyone who may read the store's folder."""
    model = folder.stat()
    with suppress(OSError):
        os.chown(catalog, model.st_uid if os.geteuid() == 0 else -1, model.st_gid)
    with suppress(OSError):
        catalog.chmod(stat.S_IMODE(catalog.stat().st_mode) | model.st_mode & _READ)
