"""Brings a store up to date with OAI-PMH providers. Each source is a load of its own."""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO
from urllib.parse import unquote

from converter.catalog import schema
from converter.catalog.records import Records
from converter.errors import InputError, OptionError, StoreError
from converter.harvest.items import Items
from converter.harvest.provider import Provider, utc
from converter.harvest.sources import OaiSource, forget, sources_of
from converter.harvest.spool import Spool, plan_in
from converter.mapping.policy import PolicyChange
from converter.marc.readers import urls
from converter.marc.readers.fetching import Remote, checked
from converter.pipeline.inputs import Inputs
from converter.pipeline.run import Run, move_into, whole_file
from converter.pipeline.vocabularies import NO_LINKING, Linking
from converter.report import Report
from converter.store import loading
from converter.store.layout import Layout

_SPOOLS = ".harvest"  # hidden, so that a folder with nothing else still counts as empty
_PROTOCOL_ARGUMENTS = ("verb", "set", "metadataPrefix", "from")


def source_at(
    url: str, set_spec: str | None = None, prefix: str | None = None, since: str | None = None
) -> OaiSource:
    """The URL may be a whole request, as it is copied from a browser."""
    checked(url)
    base, _, query = url.partition("#")[0].partition("?")
    pairs = [part.partition("=") for part in query.split("&") if part]
    own = "&".join("".join(pair) for pair in pairs if pair[0] not in _PROTOCOL_ARGUMENTS)
    given = {name: unquote(value) for name, _, value in pairs}
    since = since or given.get("from")
    if since and not utc(since):
        raise OptionError(f"{since!r} is not a date. Write 2024-05-31 or 2024-05-31T22:00:00Z.")
    return OaiSource(
        f"{base}?{own}" if own else base,
        set_spec or given.get("set") or None,
        prefix or given.get("metadataPrefix"),
        utc(since or ""),
    )


@contextmanager
def _spools(layout: Layout) -> Iterator[Path]:
    """One harvest runs at a time. It keeps other writers out only while it loads."""
    is_new, folder = not layout.folder.exists(), layout.folder / _SPOOLS
    with layout.writing():
        folder.mkdir(exist_ok=True)
    with ExitStack() as stack:
        stack.callback(os.close, lock := os.open(folder, os.O_RDONLY))
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StoreError(f"Another marcauth is harvesting into {layout.folder}.") from None
        try:
            yield folder
        finally:
            for scratch in filter(Path.is_file, folder.iterdir()):
                scratch.unlink()
            with suppress(OSError):
                folder.rmdir()
                if is_new:
                    layout.folder.rmdir()


def _stored(layout: Layout) -> dict[str, OaiSource]:
    if not layout.exists:
        return {}
    with closing(schema.reader(layout.catalog)) as db:
        return {source.key: source for source in sources_of(Records(db))}


def _known(layout: Layout) -> dict[str, OaiSource]:
    """The store's sources, and harvests that were begun and have not been loaded."""
    stored, begun = _stored(layout), {}
    for source, position in filter(None, map(plan_in, (layout.folder / _SPOOLS).glob("*"))):
        if position == (stored[source.key].position if source.key in stored else None):
            begun[source.key] = source
    return stored | begun


def harvest(
    folder: Path,
    wanted: OaiSource | None,
    reading: Inputs,
    change: PolicyChange,
    run: Run,
    linking: Linking = NO_LINKING,
) -> list[InputError]:
    """Harvests one source, or all. `reading` has no files. Returns why any failed."""
    layout, failures = Layout(folder), []
    linking.sources()  # a missing file is better found now than in some hours
    loading.check_policy(folder, change)
    with _spools(layout) as spools, ExitStack() as stack:
        known = _known(layout)
        sources = list(known.values())
        if wanted:
            wanted = wanted._replace(scheme=reading.scheme, encoding=reading.encoding)
            earlier = known.get(wanted.key, wanted)
            if earlier.position and wanted.position and wanted.position > earlier.position:
                gap = f"what changed from {earlier.position} to {wanted.position} is not asked for"
                run.report.warn(earlier.name, "", gap, "harvest")
            sources = [earlier._replace(**{k: v for k, v in wanted._asdict().items() if v})]
        if not sources:
            raise StoreError(f"{folder} has no sources. Add one with `marcauth harvest URL`.")
        rejects = stack.enter_context(whole_file(reading.rejects)) if reading.rejects else None
        harvester = _Harvester(layout, spools, reading.strict, rejects, change, run, linking)
        for source in sources:
            try:
                harvester.catch_up(source)
            except InputError as error:
                failures.append(error)
    return failures


@dataclass
class _Harvester:
    layout: Layout
    spools: Path
    strict: bool
    rejects: IO[bytes] | None
    change: PolicyChange
    run: Run
    linking: Linking

    def catch_up(self, source: OaiSource) -> None:
        url, source = source.url, source._replace(url=urls.storable(source.url))
        if urls.HIDDEN in url:
            raise InputError(
                f"{source.name} needs credentials, which a store does not keep. Give its URL"
                " again, with ${MARCAUTH_NAME} in their place and that variable set."
            )
        with closing(Remote(url, source.name)) as remote:
            provider = Provider(remote, self.spools / "reply")
            while True:
                stored = _stored(self.layout).get(source.key)
                spool = Spool(self.spools / source.key, source, stored and stored.position)
                spool.fill(provider, self.run.progress)
                try:
                    source = self._load(spool, is_first=not stored)
                except InputError as error:
                    # Pages from an earlier run may hold what the provider has since mended.
                    if not spool.is_resumed:
                        raise InputError(f"{source.name}: {error}") from None
                spool.clear()
                if not spool.is_resumed:  # else time has passed since the list was begun
                    break
        if urls.HIDDEN in source.url:
            self.run.report.warn(
                source.name,
                "",
                "its credentials are not kept. For a bare `marcauth harvest` to have them,"
                " write ${MARCAUTH_NAME} in their place and set that variable",
                "harvest",
            )

    def _load(self, spool: Spool, is_first: bool) -> OaiSource:
        source = spool.source._replace(position=spool.time)
        rejects = self.spools / "rejects" if self.rejects else None
        items = partial(Items, source)
        inputs = Inputs(
            spool.files, source.scheme, source.encoding, self.strict, rejects, items, is_first
        )
        run, total = replace(self.run, report=Report()), self.run.report
        try:
            loading.load(self.layout.folder, inputs, self.change, run, self.linking)
            total.triples = 0  # the figure is of the whole store
        finally:
            total.merge(run.report)
            if self.rejects and rejects and rejects.exists():
                move_into(rejects, self.rejects)
        return source


def drop(folder: Path, wanted: OaiSource) -> OaiSource:
    """Forgets a source and its saved pages. Its records stay."""
    layout = Layout(folder)
    with _spools(layout) as spools:
        known = _known(layout)
        at_url = [one for one in known.values() if one.provider == wanted.key]
        source = known.get(wanted.key) or (at_url[0] if len(at_url) == 1 else None)
        if source is None:
            names = ", ".join(one.name for one in known.values()) or "none"
            raise StoreError(f"{folder} has no source {wanted.name}. It has: {names}.")
        if layout.exists:
            with loading.editing(folder) as records:
                forget(records, source)
        shutil.rmtree(spools / source.key, ignore_errors=True)
    return source
