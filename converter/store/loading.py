"""The commands that write a store: `load`, `rebuild` and `purge`. Each is all or nothing."""

import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from converter.catalog import merging, schema
from converter.catalog.column_rows import columns_of
from converter.catalog.intake import Intake
from converter.catalog.records import Records
from converter.errors import StoreError
from converter.mapping.policy import LC, Policy, PolicyChange
from converter.marc.headings.identity import identify, numbers_of, path_of
from converter.marc.readers.batch import Row, row_of
from converter.pipeline.batch_result import RECORDS_PER_TASK
from converter.pipeline.inputs import Inputs, read_inputs
from converter.pipeline.run import Run, require_space
from converter.pipeline.vocabularies import NO_LINKING, Linking, Vocabularies
from converter.search import history_index
from converter.store.building import build, stamp_time
from converter.store.graph import BATCH_BYTES
from converter.store.layout import Layout
from converter.store.updating import update
from vocab.schemes import agency_iri

# Deriving everything in parallel costs less than updating, once this share of it is affected.
REBUILD_SHARE = 0.1
REBUILD_AT_LEAST = 5_000

# Measured on LC records, as multiples of their size in ISO 2709 and of the catalog's.
# The fractions are for SQLite's sorting.
_SPACE_PER_MARC_BYTE = 12.3
_INTAKE_PER_MARC_BYTE = 2
_SPACE_PER_CATALOG_BYTE = 5.2
_LC_PROFILE_GROWTH = 1.9


def _require_room(layout: Layout, policy: Policy, for_store: float) -> None:
    """Checks that the disk has room for the store and for two waiting batches of N-Triples."""
    if policy.profile == LC:
        for_store *= _LC_PROFILE_GROWTH
    require_space(layout.work, for_store + min(for_store, 2 * BATCH_BYTES))


@contextmanager
def _writing(layout: Layout) -> Iterator[None]:
    stamp = _stamp(layout)
    try:
        with layout.writing(), ExitStack() as stack:
            if layout.exists:
                # A restored snapshot has no write-ahead log yet, and could not be read meanwhile.
                # A reader keeps the log's files in being, for users who cannot make them.
                with closing(schema.writer(layout.catalog)):
                    stack.enter_context(closing(schema.reader(layout.catalog)))
            yield
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        outcome = f"cannot be written ({cause}). It is as it was before."
        if (now := _stamp(layout)) is None or stamp is None:
            outcome = f"cannot be written ({cause}). `marcauth info` shows how it is now."
        elif now != stamp:
            outcome = f"has taken the change, but could not be tidied afterwards ({cause})."
        raise StoreError(f"The store {layout.folder} {outcome}") from None


def _stamp(layout: Layout) -> int | None:
    """Returns a number that differs after each change, or None if the store cannot be read."""
    with suppress(OSError, sqlite3.Error, StoreError):
        if not layout.exists:
            return 0
        with _as_it_is(layout) as records:
            return int(records.setting("modified"))
    return None


@contextmanager
def _as_it_is(layout: Layout) -> Iterator[Records]:
    with closing(schema.reader(layout.catalog)) as db:
        db.execute("BEGIN")
        records = Records(db)
        records.setting("generation")  # the first read fixes what the transaction sees
        yield records


def load(
    folder: Path, inputs: Inputs, change: PolicyChange, run: Run, linking: Linking = NO_LINKING
) -> None:
    layout = Layout(folder)
    with _writing(layout):
        vocabularies = Vocabularies(linking, layout.work, run)
        if layout.exists:
            _load_more(layout, inputs, change, vocabularies, run)
            return
        policy = Policy().changed(*change)
        _require_room(layout, policy, inputs.marc_bytes() * _SPACE_PER_MARC_BYTE)
        intake = read_inputs(inputs, layout.work / "intake.sqlite", run, no_news_suffices=True)
        with closing(intake.db):
            vocabularies.apply(intake.records)
            run.progress.begin("Indexing headings")
            intake.settle()
            merging.note_all_as_new(intake.db)
        counts = {merging.ADDED: run.report.converted, merging.REMOVED: run.report.deleted}
        run.report.changes = +Counter(counts)
        build(layout, intake.path, policy, 1, run)


def ensure(folder: Path, change: PolicyChange) -> None:
    """Makes an empty store if there is none, so that a service can start before its first load."""
    layout, run = Layout(folder), Run()
    if layout.exists:
        check_policy(folder, change)
        return
    with _writing(layout):
        if not layout.exists:
            intake = Intake(layout.work / "intake.sqlite", run.report)
            with closing(intake.db):
                intake.settle()
            build(layout, intake.path, Policy().changed(*change), 1, run)


def check_policy(folder: Path, change: PolicyChange) -> None:
    """Raises if a load would refuse these options."""
    if (layout := Layout(folder)).exists:
        with _as_it_is(layout) as records:
            _policy_for(layout, records, change)
    else:
        Policy().changed(*change)


@contextmanager
def editing(folder: Path) -> Iterator[Records]:
    """One transaction, for a change to the catalog that alters no record and no triple."""
    layout = Layout(folder).require()
    with _writing(layout), closing(schema.writer(layout.catalog)) as db:
        db.execute("BEGIN IMMEDIATE")
        yield Records(db)
        db.execute("COMMIT")


def _policy_for(layout: Layout, records: Records, change: PolicyChange) -> Policy:
    policy = records.policy().changed(*change)
    if records.last_id() and policy != records.policy():
        raise StoreError(
            f"The store {layout.folder} remembers another base, profile or withheld set. Leave"
            " those"
            " options out, or change them first with `marcauth rebuild`."
        )
    return policy


def _load_more(
    layout: Layout, inputs: Inputs, change: PolicyChange, vocabularies: Vocabularies, run: Run
) -> None:
    with _as_it_is(layout) as before:
        policy, size = _policy_for(layout, before, change), before.last_id()
        require_space(layout.work, inputs.marc_bytes() * _INTAKE_PER_MARC_BYTE)
        intake = read_inputs(
            inputs,
            layout.work / "intake.sqlite",
            run,
            deletions_suffice=True,
            no_news_suffices=True,
        )
        with closing(intake.db):
            run.progress.begin("Comparing with the store")
            intake.settle(before)
            if not inputs.scheme:
                _refuse_doubles(intake.records, before)
            many = max(REBUILD_AT_LEAST, int(size * REBUILD_SHARE))
            is_current = size and _is_current(layout, before)
            may_update = is_current and not vocabularies.would_change(before)
            is_small = may_update and merging.count_changes(intake.records, before, many) < many
            if is_small and update(layout, intake.records, before, run, many):
                return
            before.db.execute("ROLLBACK")
            _require_room(layout, policy, inputs.marc_bytes() * _SPACE_PER_MARC_BYTE)
            _derive_again(
                layout, policy, vocabularies, run, intake.records, reidentify=not is_current
            )


def _refuse_doubles(incoming: Records, store: Records) -> None:
    """Refuses a load that forgot --scheme, and would add known records under new IRIs."""
    named = store.setting("named_scheme")
    for (path,) in incoming.db.execute("SELECT path FROM record") if named else ():
        scheme, _, number = path.partition("/")
        if store.at_path(f"{named}/{number}") and not (agency_iri(path) or store.at_path(path)):
            raise StoreError(
                f"The store has {named}/{number}, and this load would add {path}."
                f" Give --scheme {named} to update it, or --scheme {scheme} if it is another."
            )


def _is_current(layout: Layout, records: Records) -> bool:
    if not records.capabilities().is_current:
        return False
    generation = records.setting("generation")
    columns = columns_of(records, layout.generation(generation))
    return all(path.exists() for path in (layout.graph(generation), *columns.files))


def rebuild(folder: Path, change: PolicyChange, run: Run, linking: Linking = NO_LINKING) -> None:
    layout = Layout(folder).require()
    with _writing(layout):
        with _as_it_is(layout) as before:
            policy = before.policy().changed(*change)
        vocabularies = Vocabularies(linking, layout.work, run)
        _derive_again(layout, policy, vocabularies, run, None, reidentify=True)


def _derive_again(
    layout: Layout,
    policy: Policy,
    vocabularies: Vocabularies,
    run: Run,
    incoming: Records | None,
    reidentify: bool,
) -> None:
    _require_room(layout, policy, layout.catalog.stat().st_size * _SPACE_PER_CATALOG_BYTE)
    run.progress.begin("Copying the records")
    sources = layout.work / "sources.sqlite"
    with closing(schema.scratch(sources)) as db:
        schema.copy_tables(layout.catalog, db)
        records = Records(db)
        db.execute("BEGIN")
        vocabularies.apply(records)
        if reidentify:
            _reidentify(records)
        if incoming:
            run.report.changes = merging.merge(incoming, records)
        generation = records.setting("generation") + 1
        if not incoming or policy != records.policy():
            records.save(published_from=generation)
        db.execute("COMMIT")
    build(layout, sources, policy, generation, run)


def _reidentify(records: Records) -> None:
    """Works out each record's label, keys and numbers again, since a release may change how."""
    db = records.db
    db.execute("DELETE FROM number")
    columns, values = f"({schema.RECORD_COLUMNS})", f"({', '.join('?' * len(Row._fields))})"
    update = f"UPDATE record SET {columns} = {values} WHERE {columns} != {values} AND id = ?"
    for ids in records.ranges(RECORDS_PER_TASK):
        for stored in list(records.in_range(ids)):
            path = stored.authority.path
            if "\x1e024" in stored.record.text and not stored.record.control("001").strip():
                old_path, path = path, path_of(stored.record, stored.authority.scheme) or path
                if path != old_path:
                    db.execute("UPDATE version SET path = ? WHERE path = ?", (path, old_path))
                    merging.note_change(db, stored.id, merging.ADDED)
            authority = identify(stored.record, path)
            row = row_of(stored.record, authority, stored.file)
            db.execute(update, (*row, *row, stored.id))
            numbers = [(stored.id, *number) for number in numbers_of(stored.record, path)]
            db.executemany("INSERT INTO number VALUES (?, ?, ?)", numbers)


def purge(folder: Path, path: str) -> int:
    """Erases a record's earlier versions, and returns how many there were."""
    layout = Layout(folder).require()
    with _writing(layout), closing(schema.writer(layout.catalog)) as db:
        records = Records(db)
        db.execute("BEGIN IMMEDIATE")
        stored = records.stored(path)
        assert stored, "the caller found the path, and records are never removed"
        history_index.forget_versions(records, stored)
        count = db.execute("DELETE FROM version WHERE path = ?", (path,)).rowcount
        db.execute("DELETE FROM renamed WHERE record = ?", (stored.id,))
        history_index.index_versions(records, stored, records.policy())
        stamp_time(records)  # or caches would go on showing what was erased
        records.save(published_from=records.setting("generation"))
        # Deleted words otherwise stay in the full-text indexes' pages until these are merged.
        indexes = "SELECT name FROM sqlite_schema WHERE sql LIKE 'CREATE VIRTUAL TABLE%'"
        for (table,) in db.execute(indexes).fetchall():
            db.execute(f"INSERT INTO {table} ({table}) VALUES ('optimize')")
        db.execute("COMMIT")
        if cause := _empty_log(db):
            raise StoreError(
                f"The earlier versions of {path} are no longer shown, but their text is still in"
                f" the catalog's files ({cause}). Run this purge again to erase it."
            )
    return count


def _empty_log(db: schema.Connection) -> str | None:
    """Empties the write-ahead log, waiting a while for readers. Returns the cause of a failure."""
    try:
        is_busy, _, _ = db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    except sqlite3.OperationalError as error:
        return str(error)
    return "a long query, export or snapshot is reading them" if is_busy else None
