"""The OAI-PMH sources that a store remembers. Each is one of the catalog's settings."""

import json
from hashlib import blake2b
from typing import Any, NamedTuple

from converter.catalog.records import Records
from converter.catalog.schema import Connection
from converter.marc.readers.urls import shown

_SETTING = "source "


class OaiSource(NamedTuple):
    url: str
    set: str | None = None
    prefix: str | None = None
    position: str | None = None  # the next `from`, by the provider's clock
    scheme: str | None = None
    encoding: str | None = None

    @property
    def name(self) -> str:
        return shown(self.url) + (f" (set {self.set})" if self.set else "")

    @property
    def provider(self) -> str:
        """The same for all its sets."""
        return self._replace(set=None).key

    @property
    def key(self) -> str:
        return blake2b(self.name.encode(errors="replace"), digest_size=8).hexdigest()


def sources_of(records: Records) -> list[OaiSource]:
    query = "SELECT value FROM setting WHERE name GLOB ? ORDER BY value"
    return [OaiSource(**json.loads(row[0])) for row in records.db.execute(query, (f"{_SETTING}*",))]


def described(db: Connection) -> list[dict[str, Any]]:
    """Lists the sources as `info` shows them, without credentials."""
    return [source._asdict() | {"url": shown(source.url)} for source in sources_of(Records(db))]


def remember(records: Records, source: OaiSource) -> None:
    records.save(**{_SETTING + source.key: json.dumps(source._asdict())})


def forget(records: Records, source: OaiSource) -> None:
    records.db.execute("DELETE FROM setting WHERE name = ?", (_SETTING + source.key,))
