"""Lets a parser read an iterator of bytes as a file."""

import io
from collections.abc import Iterator
from typing import Any


class BlockStream(io.RawIOBase):
    """Reads blocks as they are needed. An empty block ends the stream."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._block = blocks, io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (size := self._block.readinto(buffer)) and (block := next(self._blocks, b"")):
            self._block = io.BytesIO(block)
        return size
