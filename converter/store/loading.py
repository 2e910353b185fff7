"""The commands that write a store: `load`, `undo`, `rebuild`, `purge`. Each is all or nothing."""

from collections import Counter
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path

from converter.catalog import connections, merging, purging, schema, undo_log
from converter.catalog.deletions import deleted_identifiers
from converter.catalog.intake import Intake
from converter.catalog.parquet_rows import parquet_files_of
from converter.catalog.records import Records
from converter.catalog.reidentifying import reidentify_all
from converter.catalog.retired_headings import keep_heading_iris
from converter.catalog.undoing import take_back
from converter.errors import StoreError
from converter.limits import MAX_UNDOABLE_LOADS
from converter.mapping.policy import LC, Policy, PolicyChange
from converter.pipeline.inputs import Inputs
from converter.pipeline.run import Run, require_space
from converter.pipeline.vocabularies import NO_LINKING, Linking, Vocabularies
from converter.report import Report
from converter.search_index import history_index
from converter.store import snapshots
from converter.store.building import build, stamp_time
from converter.store.graph import BATCH_BYTES
from converter.store.incoming import DEFAULT_MODE, Incoming, LoadMode, preview
from converter.store.layout import Layout
from converter.store.transactions import read_transaction, writing
from converter.store.updating import Edit, update

# Deriving everything in parallel costs less than updating, once this share of it is affected.
REBUILD_SHARE = 0.1
REBUILD_AT_LEAST = 5_000

# Multiples of the records' size in ISO 2709, and of the catalog's. They cover the peak of a load
# of six million records, when RocksDB has the most files left to merge.
_SPACE_PER_MARC_BYTE = 14
_INTAKE_PER_MARC_BYTE = 2
_SPACE_PER_CATALOG_BYTE = 6.5
_LC_PROFILE_GROWTH = 1.9


def _require_room(layout: Layout, policy: Policy, for_store: float) -> None:
    """Checks that the disk has room for the store and for the files that wait to join it."""
    if policy.profile == LC:
        for_store *= _LC_PROFILE_GROWTH
    require_space(layout.work, for_store + min(for_store, 2 * BATCH_BYTES))


def load(
    folder: Path,
    inputs: Inputs,
    change: PolicyChange,
    run: Run,
    linking: Linking = NO_LINKING,
    mode: LoadMode = DEFAULT_MODE,
) -> None:
    layout = Layout(folder)
    if mode.preview:
        policy_for(folder, change)
        linking.sources()  # raises if a file is missing
        preview(layout, inputs, mode, run)
        return
    with writing(layout, run.report):
        vocabularies = Vocabularies(linking, layout.work, run)
        load_records = _load_more if layout.exists else _load_first
        load_records(layout, inputs, policy_for(folder, change), vocabularies, mode, run)
        vocabularies.explain_unused()


def ensure(folder: Path, change: PolicyChange) -> None:
    """Makes an empty store if there is none, so that a service can start before its first load."""
    layout, policy, run = Layout(folder), policy_for(folder, change), Run()
    if layout.exists:
        return
    with writing(layout):
        if not layout.exists:
            intake = Intake(layout.work / "intake.sqlite", run.report)
            with closing(intake.db):
                intake.settle()
            build(layout, intake.path, policy, 1, run)


def policy_for(folder: Path, change: PolicyChange) -> Policy:
    """Returns the policy of a load with these options. Raises if the store would refuse them."""
    if not (layout := Layout(folder)).exists:
        return Policy().changed(*change)
    with read_transaction(layout) as records:
        policy = records.policy().changed(*change)
        if records.last_id() and policy != records.policy():
            raise StoreError(
                f"The store {folder} remembers another base, vocab, profile or withheld set."
                " Leave those options out, or change them first with `marcauth rebuild`."
            )
    return policy


def _load_first(
    layout: Layout, inputs: Inputs, policy: Policy, links: Vocabularies, mode: LoadMode, run: Run
) -> None:
    _require_room(layout, policy, inputs.marc_bytes() * _SPACE_PER_MARC_BYTE)
    with closing(Incoming(inputs, layout.work, None, mode, run)) as incoming:
        incoming.require_safe()
        incoming.records.db.execute("BEGIN")
        links.apply(incoming.records)
        merging.note_all_as_new(incoming.records.db)
        incoming.records.db.execute("COMMIT")
    counts = {merging.ADDED: run.report.converted, merging.REMOVED: run.report.deleted}
    run.report.changes = +Counter(counts)
    build(layout, incoming.path, policy, 1, run)


def _load_more(
    layout: Layout, inputs: Inputs, policy: Policy, links: Vocabularies, mode: LoadMode, run: Run
) -> None:
    require_space(layout.work, inputs.marc_bytes() * _INTAKE_PER_MARC_BYTE)
    with (
        read_transaction(layout) as before,
        closing(Incoming(inputs, layout.work, before, mode, run)) as incoming,
    ):
        incoming.require_safe()

        def edit(catalog: Records) -> Report:
            with undo_log.recording(catalog.db, inputs.description):
                links.apply(catalog)
                return merging.merge(incoming.records, catalog)

        many, is_current = _too_many(before), _is_current(layout, before)
        if is_current and before.last_id() and not links.would_change(before):
            changes = (row for row in merging.compare(incoming.records, before) if row.is_change)
            is_small = sum(1 for _ in islice(changes, many)) < many
            changes.close()
            deletions = deleted_identifiers(incoming.records)
            if is_small and update(layout, edit, deletions, before, run, many):
                return
        before.db.close()
        _require_room(layout, policy, inputs.marc_bytes() * _SPACE_PER_MARC_BYTE)
        _derive_again(layout, policy, edit, run, reidentify=not is_current)


def _too_many(records: Records) -> int:
    """Returns the number of affected records from which a whole build is quicker."""
    return max(REBUILD_AT_LEAST, int(records.last_id() * REBUILD_SHARE))


def undo(folder: Path, run: Run) -> undo_log.Load:
    """Takes back the last load that has not been taken back, and returns it."""
    layout = Layout(folder).require()
    with writing(layout, run.report), read_transaction(layout) as before:
        if not (last := undo_log.last_load(before.db)):
            raise StoreError(
                f"{folder} has no load to take back. These are final: a store's first load, loads"
                f" in format 1 or 2, all but the last {MAX_UNDOABLE_LOADS}, and those"
                " before a purge of what they replaced or a rebuild with other vocabularies."
            )

        def edit(catalog: Records) -> Report:
            return Report(changes=take_back(catalog, last.id))

        many, is_current = _too_many(before), _is_current(layout, before)
        relinks = undo_log.count_changed(before.db, last.id, *schema.VOCABULARY_TABLES)
        is_small = not relinks and undo_log.count_changed(before.db, last.id, "record") < many
        deletions = (row[0] for row in undo_log.earlier_rows(before.db, last.id, "deletion"))
        if not (is_current and is_small and update(layout, edit, deletions, before, run, many)):
            policy = before.policy()
            deletions.close()
            before.db.close()
            _derive_again(layout, policy, edit, run, reidentify=not is_current)
    return last


def _is_current(layout: Layout, records: Records) -> bool:
    if not records.capabilities().is_current:
        return False
    generation = records.setting("generation")
    parquet = parquet_files_of(records, layout.generation(generation))
    return all(path.exists() for path in (layout.graph(generation), *parquet.files))


def rebuild(folder: Path, change: PolicyChange, run: Run, linking: Linking = NO_LINKING) -> None:
    layout = Layout(folder).require()
    with writing(layout, run.report):
        with read_transaction(layout) as before:
            policy = before.policy().changed(*change)
        vocabularies = Vocabularies(linking, layout.work, run)

        def edit(catalog: Records) -> Report:
            if vocabularies.would_change(catalog):
                undo_log.forget_changes_to(catalog.db, *schema.VOCABULARY_TABLES)
            vocabularies.apply(catalog)
            catalog.save(published_from=catalog.setting("generation") + 1)
            return Report()

        _derive_again(layout, policy, edit, run, reidentify=True)
        vocabularies.explain_unused()


def _derive_again(layout: Layout, policy: Policy, edit: Edit, run: Run, reidentify: bool) -> None:
    _require_room(layout, policy, layout.catalog.stat().st_size * _SPACE_PER_CATALOG_BYTE)
    run.progress.begin("Copying the records")
    sources = layout.work / "sources.sqlite"
    with closing(connections.scratch(sources)) as db:
        connections.copy_tables(layout.catalog, db)
        records = Records(db)
        db.execute("BEGIN")
        with read_transaction(layout) as before:
            if not before.capabilities().is_current:
                keep_heading_iris(before, records)
        if reidentify:
            reidentify_all(records)
        run.report.merge(edit(records))
        generation = records.setting("generation") + 1
        if policy != records.policy():
            records.save(published_from=generation)
            withholds = partial(snapshots.publishes_more, records.policy(), policy)
            snapshots.withdraw(layout, records, withholds)
        db.execute("COMMIT")
    build(layout, sources, policy, generation, run)


def purge(folder: Path, path: str) -> int:
    """Erases a record's earlier versions, or the heading of a record that an undo removed.

    Returns the number of versions.
    """
    layout = Layout(folder).require()
    with writing(layout):
        with closing(connections.writer(layout.catalog)) as db:
            records = Records(db)
            db.execute("BEGIN IMMEDIATE")
            if stored := records.stored(path):
                history_index.forget_versions(records, stored, records.schemes())
            count = purging.erase_versions(records, path)
            if stored:
                history_index.index_versions(records, stored, records.policy())
            snapshots.withdraw(layout, records, partial(purging.holds_erased, records, path))
            stamp_time(records)  # or caches would go on showing what was erased
            records.save(published_from=records.setting("generation"))
            # Deleted words otherwise stay in the full-text indexes' pages until these are merged.
            indexes = "SELECT name FROM sqlite_schema WHERE sql LIKE 'CREATE VIRTUAL TABLE%'"
            for (table,) in db.execute(indexes).fetchall():
                db.execute(f"INSERT INTO {table} ({table}) VALUES ('optimize')")
            db.execute("COMMIT")
        if cause := connections.empty_log(layout.catalog):
            raise StoreError(
                f"The earlier versions of {path} are no longer shown, but their text is still in"
                f" the catalog's files ({cause}). Run this purge again to erase it."
            )
    return count
