"""Cuts a source into chunks of whole records, without parsing them."""

import codecs
from collections.abc import Generator, Iterator
from itertools import chain
from typing import NamedTuple

from converter.limits import MAX_RECORD_BYTES, MAX_SKIPPED_BYTES
from converter.marc.readers import forms
from converter.marc.readers.sources import READ_ERRORS, Source

CHUNK_BYTES = 1 << 20
TOO_LARGE = f"it is larger than the limit of {MAX_RECORD_BYTES >> 20} MiB"


class Chunk(NamedTuple):
    file: str
    form: str
    data: bytes
    position: int  # of the first byte: a line number, or in ISO 2709 an offset
    encoding: str | None = None
    refusal: str = ""  # why the data is not to be parsed
    begins_file: bool = True


class UnreadableFile(NamedTuple):
    file: str
    reason: str


class _Blocks:
    """Blocks of about CHUNK_BYTES. A failure ends them, after all that came before it."""

    def __init__(self, small: Iterator[bytes]) -> None:
        self._small = small
        self.failure = ""

    def __iter__(self) -> "_Blocks":
        return self

    def __next__(self) -> bytes:
        parts, size = [], 0
        try:
            while size < CHUNK_BYTES and not self.failure and (part := next(self._small, b"")):
                parts.append(part)
                size += len(part)
        except READ_ERRORS as error:
            self.failure = f"the rest of the file cannot be read ({error})"
        if not parts:
            raise StopIteration
        return b"".join(parts)


def chunks_of(source: Source, encoding: str | None) -> Iterator[Chunk | UnreadableFile]:
    read = _Blocks(source.blocks)
    head = next(read, b"")
    blocks: Iterator[bytes] = chain([head], read)
    if wide := forms.wide_encoding(head):
        blocks = (text.encode() for text in codecs.iterdecode(blocks, wide, "replace"))
    head = next(blocks, b"").removeprefix(codecs.BOM_UTF8)
    form = forms.detect(head)
    if form is None:
        reason = source.refusal or (read.failure and f"is damaged: {read.failure}")
        yield UnreadableFile(source.name, reason or forms.what_it_seems(head))
        return
    start = int(forms.FORMS[form].has_lines)
    first = Chunk(source.name, form, b"", start, encoding or forms.declared_encoding(head))
    last = yield from _cut(chain([head], blocks), first)
    if read.failure:
        yield last._replace(data=b"", refusal=read.failure)


def _cut(blocks: Iterator[bytes], chunk: Chunk) -> Generator[Chunk, None, Chunk]:
    form = forms.FORMS[chunk.form]
    resumption = form.resumption or form.boundary

    def past(data: bytes) -> Chunk:
        length = data.count(b"\n") if form.has_lines else len(data)
        return chunk._replace(position=chunk.position + length, begins_file=False)

    pending = b""
    skipped = 0
    for block in blocks:
        if skipped:
            # Inside a record that was refused: drop everything up to the next one.
            pending += block
            boundary = resumption.search(pending)
            cut = boundary.end() if boundary else max(len(pending) - 1024, 0)
            chunk, pending = past(pending[:cut]), pending[cut:]
            skipped = 0 if boundary else skipped + len(block)
            if skipped > MAX_SKIPPED_BYTES:
                cause = f"no record begins within {MAX_SKIPPED_BYTES >> 20} MiB"
                yield chunk._replace(refusal=f"{cause}; the rest of the file was not read")
                return chunk
        elif cut := _last_boundary(form, pending):
            yield chunk._replace(data=pending[:cut])
            chunk, pending = past(pending[:cut]), pending[cut:] + block
        elif len(pending) > MAX_RECORD_BYTES:
            yield chunk._replace(data=pending, refusal=TOO_LARGE)
            chunk, pending, skipped = past(pending), block, len(pending)
            if boundary := resumption.search(pending):
                cut = boundary.end()
                chunk, pending, skipped = past(pending[:cut]), pending[cut:], 0
        else:
            pending += block
    if pending and not skipped:
        yield chunk._replace(data=pending)
    return past(pending)


def _last_boundary(form: forms.Form, data: bytes) -> int:
    end = len(data)
    if form is forms.FORMS["MARCXML"] and data.rfind(b"<!--") > data.rfind(b"-->"):
        comment = data.rfind(b"<!--")  # records may be commented out
        end = comment if end - comment < MAX_RECORD_BYTES // 2 else end
    for window in (1 << 14, end):
        ends = [found.end() for found in form.boundary.finditer(data, max(end - window, 0), end)]
        if ends and ends[-1]:
            return ends[-1]
    return 0
