"""The triples that each load removed and added, in RDF Patch."""

import gzip
import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import IO

from converter.catalog import connections
from converter.catalog.records import Records
from converter.errors import OptionError, StoreError
from converter.pipeline.run import whole_file
from converter.store.layout import Layout
from converter.store.permissions import copy_permissions

MEDIA_TYPE = "application/rdf-patch"
_GZIP_LEVEL = 4


def _header(records: Records, since: int, generation: int) -> bytes:
    start = f"{records.policy().base}downloads#generation-"
    names = (f"<{start}{records.generation_id(number)}>" for number in (generation, since))
    return "H id {} .\nH prev {} .\n".format(*names).encode()


@contextmanager
def writing(layout: Layout, records: Records, generation: int) -> Iterator[gzip.GzipFile]:
    """Opens a generation's patch, to which the caller writes the rows of one transaction."""
    layout.patches.mkdir(exist_ok=True)
    copy_permissions(layout.catalog, layout.patches)
    with whole_file(layout.patch(generation)) as file, _packed(file) as patch:
        patch.write(_header(records, generation - 1, generation) + b"TX .\n")
        yield patch
        patch.write(b"TC .\n")
    copy_permissions(layout.catalog, layout.patch(generation))


def _packed(file: IO[bytes]) -> gzip.GzipFile:
    return gzip.GzipFile("", "wb", _GZIP_LEVEL, file, mtime=0)


def take_the_dump(since: int, patched: range) -> str:
    current = patched.stop - 1
    if since > current:
        return f"The store is only at generation {current}. If it was made anew, take the dump."
    return (
        f"No patches lead from generation {since}, only from {patched.start - 1} on."
        f" Take the dump of generation {current}."
    )


def generation_id(folder: Path, generation: int) -> str:
    with closing(connections.reader(Layout(folder).catalog)) as db:
        return Records(db).generation_id(generation)


def export_since(folder: Path, start: int | str, stream: IO[bytes], compressed: bool) -> int:
    """Writes one patch, with a transaction for each load. Returns the generation it leads to.

    `start` is a generation's id, or only its number, which a restored store may have used again.
    """
    if not (given := re.fullmatch("([0-9]{1,18})(-[0-9a-f]+)?", str(start))):
        raise OptionError(f"{start!r} is not a generation's number or id.")
    since = int(given[1])
    layout = Layout(folder).require()
    with ExitStack() as stack:
        records = Records(stack.enter_context(closing(connections.reader(layout.catalog))))
        patched = layout.patched(records)
        if given[2] and records.generation_id(since) != start:
            raise StoreError(
                f"Generation {start} is not in this store's history, which may have been restored."
                f" Take the dump of generation {patched.stop - 1}."
            )
        if since + 1 not in range(patched.start, patched.stop + 1):
            raise StoreError(take_the_dump(since, patched))
        output = stack.enter_context(_packed(stream)) if compressed else stream
        output.write(_header(records, since, patched.stop - 1))
        for generation in range(since + 1, patched.stop):
            with gzip.open(layout.patch(generation)) as patch:
                while patch.readline() not in (b"TX .\n", b""):
                    pass
                output.write(b"TX .\n")
                shutil.copyfileobj(patch, output)
    return patched.stop - 1
