"""Copies of a live store: `export` as a file, and `snapshot` as another store."""

import shutil
from contextlib import closing
from pathlib import Path

from converter.catalog import connections
from converter.catalog.derived_table import Database
from converter.catalog.records import Records
from converter.catalog.reference_counts import ReferenceCounts
from converter.errors import DamageError, OptionError, StoreError
from converter.pipeline.conversion import Destination, opened
from converter.pipeline.exporting import Output, write_catalog
from converter.pipeline.run import Progress, Run, rename_durably, require_space, scratch_folder
from converter.store.integrity import file_faults, quick_catalog_check
from converter.store.layout import Layout
from converter.store.permissions import copy_permissions
from converter.store.reader import Reader
from converter.store.site import copy_site


def export(
    folder: Path, destination: Destination, output: Output, run: Run, work_dir: Path | None = None
) -> tuple[int, int]:
    """Maps the records again, which is quicker than dumping the graph.

    Returns the generation that it wrote, and that generation's time.
    """
    layout = Layout(folder).require()
    with closing(connections.reader(layout.catalog)) as live:
        schemes = Records(live).schemes()
        # What an earlier mapping derived would not fit the records as they are mapped now.
        is_current = Records(live).capabilities().is_current
    if output.scheme is not None and output.scheme not in schemes:
        raise OptionError(f"The store has no scheme {output.scheme!r}, only: {', '.join(schemes)}.")
    with opened(destination, work_dir) as (stream, scratch):
        # Workers cannot share a transaction, so they read a copy that no load will change.
        require_space(scratch, connections.size_of_copy(layout.catalog))
        run.progress.begin("Copying the records")
        copy = scratch / "catalog.sqlite"
        with closing(connections.scratch(copy)) as db:
            connections.copy_tables(
                layout.catalog, db, ReferenceCounts.SCHEMA if is_current else None
            )
            policy, generation = Records(db).policy(), Records(db).setting("generation")
            modified = Records(db).setting("modified")
            if is_current:
                ReferenceCounts.finish(Database(db, policy))
        write_catalog(copy, policy, output, stream, run, has_graph_tables=is_current)
        stream.flush()
    if output.format.write:  # writing RDF warns only of what the load has already reported
        run.report.clear_warnings()
    return generation, modified


def snapshot(folder: Path, destination: Path, progress: Progress | None = None) -> None:
    """Copies a store, whole or not at all. The copy can be served from a read-only folder."""
    if destination.exists() and (destination.is_file() or any(destination.iterdir())):
        raise StoreError(f"{destination} is not empty. A snapshot needs a new or empty folder.")
    destination.parent.mkdir(parents=True, exist_ok=True)
    with (
        closing(Reader(folder)) as reader,
        reader.view() as view,
        scratch_folder(destination.parent) as scratch,
    ):
        generation = view.state.generation
        derived = reader.layout.generation(generation)
        size = sum(file.stat().st_size for file in (reader.layout.catalog, *derived.rglob("*")))
        require_space(scratch, size)
        copy = Layout(scratch / "store")
        shutil.copytree(derived, copy.generation(generation))
        for number in reader.layout.patched(view.records):
            copy.patches.mkdir(exist_ok=True)
            shutil.copy(reader.layout.patch(number), copy.patches)
        with closing(connections.scratch(copy.catalog)) as db:
            view.db.backup(db)
            # Without a write-ahead log, reading needs no file to be made beside the catalog.
            db.execute("PRAGMA journal_mode = DELETE")
        if view.db.was_overwritten():
            raise StoreError(connections.OVERWRITTEN)
        copy_site(folder, copy.folder)
        _check_copy(copy, progress or Progress())
        copy_permissions(reader.layout.catalog, copy.folder, *copy.folder.rglob("*"))
        rename_durably(copy.folder, destination)


def _check_copy(copy: Layout, progress: Progress) -> None:
    progress.begin("Checking the copy")
    with closing(connections.reader(copy.catalog)) as db:
        if complaint := quick_catalog_check(db):
            raise DamageError("catalog", f"no snapshot was made, since in the copy {complaint}")
        for fault in file_faults(copy, Records(db), progress):
            raise DamageError(fault.part, f"no snapshot was made, since in the copy {fault.detail}")
