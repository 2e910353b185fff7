"""Derives a whole store from settled records, beside the live one, and then publishes it."""

import time
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from uuid import uuid4

from converter.catalog import labels, schema
from converter.catalog.derived import Derived
from converter.catalog.intake import index_deletions
from converter.catalog.records import FrozenRecords, Records
from converter.mapping import MAPPING_VERSION
from converter.mapping.policy import Policy
from converter.mapping.shared_nodes import scheme_triples
from converter.pipeline.digest import task_ranges
from converter.pipeline.run import PART_BUFFER, Run, rename_durably, sync, sync_whole
from converter.rdf.terms import subject_of
from converter.rdf.writers.turtle import ntriples
from converter.search import former, indexing
from converter.store.contribution import Contribution
from converter.store.graph import BulkLoader
from converter.store.layout import Layout

# Filling these in key order at the end is far quicker than keeping them in order throughout.
_SORTED_LAST = {"entry": "shelf, key, record, role, label", "dependency": "key, record"}
_SHARED_AT_ONCE = 10_000  # nodes


@dataclass
class _Part(Contribution):
    file: Path = Path()


def _derive_part(sources: Path, policy: Policy, ids: range) -> _Part:
    part = _Part(file=sources.parent / f"part-{ids.start}-{uuid4().hex}")
    with closing(FrozenRecords(sources)) as records, part.file.open("wb", PART_BUFFER) as file:
        for triples in part.gather(records.in_range(ids), records, policy):
            file.write(ntriples(triples, policy.names))
    return part


def _index_part(sources: Path, policy: Policy, ids: range) -> indexing.SearchRows:
    with closing(FrozenRecords(sources)) as records:
        return indexing.rows_of(records.in_range(ids), records, policy)


def stamp_time(records: Records) -> None:
    # Last-Modified counts whole seconds, and must differ for two loads within one.
    records.save(modified=max(int(time.time()), records.setting("modified", 0) + 1))


def stamp_generation(records: Records, generation: int, triples: int) -> None:
    stamp_time(records)
    records.save(generation=generation, triples=triples, mapping=MAPPING_VERSION)


def build(layout: Layout, sources: Path, policy: Policy, generation: int, run: Run) -> None:
    """`sources` is a scratch catalog that holds all the store's records."""
    built = layout.work / "catalog.sqlite"
    layout.generation(generation).mkdir()
    with (
        closing(schema.scratch(built)) as db,
        closing(BulkLoader(layout.graph(generation), layout.work)) as loader,
    ):
        schema.copy_tables(sources, db)
        schema.create(db, schema.GRAPH_TABLES | schema.STORE_TABLES)
        indexing.create_tables(db)
        db.execute("ATTACH ? AS unsorted", (str(layout.work / "unsorted.sqlite"),))
        db.executescript("PRAGMA unsorted.journal_mode = OFF; PRAGMA unsorted.synchronous = OFF")
        for table, columns in _SORTED_LAST.items():
            db.execute(f"CREATE TABLE unsorted.{table} ({columns})")
        records, derived = Records(db), Derived(db, policy)
        db.execute("BEGIN")
        _derive_records(sources, records, derived, policy, loader, run)
        _derive_shared(records, derived, policy, loader, run)
        loader.finish()
        # Compacting the graph takes one core, so this is the time for the others to do more.
        with indexing.in_bulk(db):
            _index_records(sources, records, policy, run)
            run.progress.begin("Compacting")
        _finish_indexes(records, derived, policy)
        records.save_policy(policy)
        stamp_generation(records, generation, run.report.triples)
        db.execute("COMMIT")
        loader.wait()
    sync_whole(layout.generation(generation))
    _publish(built, layout)


def _derive_records(
    sources: Path, records: Records, derived: Derived, policy: Policy, loader: BulkLoader, run: Run
) -> None:
    ranges = task_ranges(records)
    run.progress.begin("Loading", records.last_id())
    parts = run.workers.map(_derive_part, ((sources, policy, ids) for ids in ranges))
    for ids, part in zip(ranges, parts, strict=True):
        loader.add_file(part.file)
        part.add_to(derived, "unsorted.")
        labels.add(records.db, part.labels)
        run.report.merge(part.report)
        run.progress.advance(len(ids))


def _derive_shared(
    records: Records, derived: Derived, policy: Policy, loader: BulkLoader, run: Run
) -> None:
    schemes = (scheme_triples(scheme, policy.base) for scheme in records.schemes())
    labelled = chain(schemes, derived.cited_nodes())
    shared = chain(
        ((triples, labels.owner_of(subject_of(triples))) for triples in labelled),
        ((triples, None) for triples in derived.only_implied()),
    )
    while batch := list(islice(shared, _SHARED_AT_ONCE)):
        part = Contribution()
        loader.add(b"".join(ntriples(part.own(*node), policy.names) for node in batch))
        part.add_to(derived)
        labels.add(records.db, part.labels)
        run.report.triples += part.report.triples


def _index_records(sources: Path, records: Records, policy: Policy, run: Run) -> None:
    ranges = task_ranges(records)
    run.progress.begin("Indexing", records.last_id())
    parts = run.workers.map(_index_part, ((sources, policy, ids) for ids in ranges))
    for ids, rows in zip(ranges, parts, strict=True):
        rows.add(records.db, "unsorted.entry")
        run.progress.advance(len(ids))


def _finish_indexes(records: Records, derived: Derived, policy: Policy) -> None:
    for table, columns in _SORTED_LAST.items():
        records.db.execute(
            f"INSERT OR IGNORE INTO main.{table} SELECT * FROM unsorted.{table} ORDER BY {columns}"
        )
    derived.index()
    index_deletions(records, records)
    labels.index(records.db)
    former.index_all_versions(records, policy)


def _publish(built: Path, layout: Layout) -> None:
    if layout.exists:
        # Readers have the live file open, so its content is replaced, in one transaction.
        with closing(schema.frozen(built)) as new, closing(schema.writer(layout.catalog)) as live:
            new.backup(live)
            live.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        return
    schema.writer(built).close()  # sets the journal mode, which is kept in the file
    rename_durably(built, layout.catalog)
    sync(layout.catalog.parent.parent)
