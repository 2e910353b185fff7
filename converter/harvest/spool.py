"""Saves the pages of an OAI-PMH list, so that a harvest can go on where it stopped."""

import json
import shutil
from contextlib import suppress
from pathlib import Path

from converter.harvest.provider import NO_RECORDS, Provider, Reply
from converter.harvest.sources import OaiSource
from converter.limits import MAX_IDLE_PAGES, MAX_LIST_RESTARTS
from converter.pipeline.run import Progress

_PLAN = "plan.json"


def plan_in(folder: Path) -> tuple[OaiSource, str | None] | None:
    """What the saved pages were asked with, and the store's position at that time."""
    with suppress(OSError, ValueError):
        source, position = json.loads((folder / _PLAN).read_bytes())
        return OaiSource(*source), position
    return None


class Spool:
    """The pages are the only state: the last has the next token, and the first the time."""

    def __init__(self, folder: Path, source: OaiSource, stored_position: str | None) -> None:
        self._folder, self.source, self._stored_position = folder, source, stored_position
        self._reset()
        begun, then = plan_in(folder) or (None, None)
        asked = begun and (begun.prefix, begun.position, then)
        if asked != (source.prefix, source.position, stored_position):
            self.clear()
        # Pages are not synced, so after a power cut the good ones end at the first that is torn.
        while not self._is_complete and self._next_page.exists():
            if not (reply := Reply(self._next_page)).is_whole:
                break
            self._count(reply)
        self.is_resumed = bool(self._pages)

    def _reset(self) -> None:
        self.files: list[str] = []  # the pages that have records
        self.time: str | None = None
        self._pages = self._idle = 0
        self._token = ""
        self._tokens: set[int] = set()
        self._headers = {hash(b"")}

    def clear(self) -> None:
        (self._folder / _PLAN).unlink(missing_ok=True)
        shutil.rmtree(self._folder, ignore_errors=True)
        self._reset()

    @property
    def _is_complete(self) -> bool:
        return bool(self._pages) and not self._token

    def _page(self, number: int) -> Path:
        return self._folder / f"page-{number}.xml"

    @property
    def _next_page(self) -> Path:
        return self._page(self._pages + 1)

    def _count(self, reply: Reply) -> None:
        self.files += [str(self._next_page)] * reply.has_records
        self._pages += 1
        # What changes while the list is read may be missing from it, so its start is what counts.
        self.time = self.time or reply.time
        self._token = reply.token
        self._tokens.add(hash(reply.token))
        header = hash(reply.first_header())
        self._idle = self._idle + 1 if header in self._headers else 0
        self._headers.add(header)

    def fill(self, provider: Provider, progress: Progress) -> None:
        """Fetches the rest of the list."""
        progress.begin("Harvesting", None, "bytes")
        stale = self._pages + 1
        while self._page(stale).exists():  # they follow a torn one
            self._page(stale).unlink()
            stale += 1
        restarts, failure = 0, provider.remote.failure
        while not self._is_complete:
            reply = provider.ask("ListRecords", self._arguments(provider))
            if reply.error not in ("", NO_RECORDS):
                if not self._token or (restarts := restarts + 1) > MAX_LIST_RESTARTS:
                    raise failure(reply.complaint())
                # A list has no order, so no later `from` is sure to cover what is still missing.
                self.clear()
                continue
            if hash(reply.token) in self._tokens:
                raise failure("it repeats a resumption token, so its list would never end")
            if self._idle >= MAX_IDLE_PAGES and reply.token:
                self.clear()
                raise failure(f"it sent {MAX_IDLE_PAGES:,} pages in a row with nothing new")
            if not (self.time or reply.time):
                raise failure("its reply has no valid responseDate, to begin the next harvest from")
            if not self._pages:
                self._folder.mkdir(exist_ok=True)
                (self._folder / _PLAN).write_text(json.dumps([self.source, self._stored_position]))
            progress.advance(provider.file.stat().st_size)
            provider.file.replace(self._next_page)
            self._count(reply)

    def _arguments(self, provider: Provider) -> dict[str, str]:
        if self._token:
            return {"resumptionToken": self._token}
        source = self.source
        since = source.position and provider.datestamp(source.position)
        self.source = source._replace(prefix=source.prefix or provider.marcxml_prefix())
        arguments = {"metadataPrefix": self.source.prefix, "set": source.set, "from": since}
        return {name: value for name, value in arguments.items() if value}
