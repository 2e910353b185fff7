"""Reads bytes as far as records, without mapping them."""

from types import SimpleNamespace

from converter.marc.readers.chunks import Chunk, chunks_of
from converter.marc.readers.reading import read_chunk
from converter.marc.readers.sources import Source


def read(data, encoding=None, block=1 << 16):
    source = Source("file", (data[at : at + block] for at in range(0, len(data), block)))
    found = list(chunks_of(source, encoding))
    batches = [read_chunk(chunk, None) for chunk in found if isinstance(chunk, Chunk)]
    rows = [row for batch in batches for row in batch.rows]
    causes = [f"{one.kind}: {one.cause}" for batch in batches for one in batch.incidents]
    causes += [chunk.reason for chunk in found if not isinstance(chunk, Chunk)]
    return SimpleNamespace(
        texts=[row.text for row in rows],
        labels=[row.label for row in rows],
        causes=" | ".join(causes),
    )
