"""The checksums of a generation's files, which never change once it is published.

Oxigraph has checksums of its own, but tests only the blocks that a query reads. On a bad one, a
FILTER drops the row in silence and a COUNT never ends.
"""

import json
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from converter.columns.files import FOLDER
from converter.errors import DamageError

FILE = "checksums.json"
QUICK_BYTES = 128 << 20  # can be checked while a query or a request waits
BYTES_PER_SECOND = 50 << 20  # for a check that runs beside queries

_BLOCK = 4 << 20
_UNUSED = ("LOG", "LOCK")  # by RocksDB's readers

OnRead = Callable[[int], object]


class Checksums(NamedTuple):
    generation_id: str
    files: dict[str, list[int]]  # the size and CRC-32, by the path within the generation

    @property
    def size(self) -> int:
        return sum(size for size, _ in self.files.values())


def _checksum(path: Path, on_read: OnRead) -> list[int]:
    size = crc = 0
    with path.open("rb", buffering=0) as file:
        while block := file.read(_BLOCK):
            size, crc = size + len(block), zlib.crc32(block, crc)
            on_read(len(block))
    return [size, crc]


def read(folder: Path) -> Checksums | None:
    """Returns None if the generation has no list that can be read."""
    with suppress(OSError, ValueError, TypeError):
        return Checksums(**json.loads((folder / FILE).read_bytes()))
    return None


def write(folder: Path, generation_id: str, previous: Path) -> None:
    """A file that is a hard link to the previous generation's keeps its checksum, unread."""
    earlier = read(previous)
    files = {}
    for path in sorted(filter(Path.is_file, folder.rglob("*"))):
        name = path.relative_to(folder).as_posix()
        if path.name.startswith(_UNUSED):
            continue
        is_known = earlier and name in earlier.files and (previous / name).exists()
        if earlier and is_known and path.samefile(previous / name):
            files[name] = earlier.files[name]
        else:
            files[name] = _checksum(path, lambda _: None)
    (folder / FILE).write_text(json.dumps(Checksums(generation_id, files)._asdict()))


def damage_in(folder: Path, files: dict[str, list[int]], on_read: OnRead) -> Iterator[DamageError]:
    """Yields an error for each of these files that is not as it was written."""
    for name, expected in files.items():
        try:
            if _checksum(folder / name, on_read) == expected:
                continue
            cause = "is not as it was written"
        except OSError as error:
            cause = f"cannot be read ({error.strerror})"
        part = "columns" if name.startswith(f"{FOLDER}/") else "graph"
        yield DamageError(part, f"graphs/{folder.name}/{name} {cause}")
