import sqlite3
from contextlib import closing

import converter
from converter.marc.headings import identity
from converter.store.history import succession
from tests.support.commands import marcauth
from tests.support.graphs import Graph, stored_triples
from tests.support.records import record

SPRUCE = record("024 7 $ahttp://v.example/p1$2uri", "150   $aSpruce")


def test_a_record_that_was_named_by_its_heading_moves_and_is_found_by_its_old_iri(
    tmp_path, monkeypatch, view_of
):
    with monkeypatch.context() as first_release:
        first_release.setattr(identity, "uris_of", lambda record: [])
        converter.load(SPRUCE, folder := tmp_path / "old")
    with closing(sqlite3.connect(folder / "catalog.sqlite")) as db:
        (old,) = db.execute("SELECT path FROM record").fetchone()
    marcauth("rebuild", "--store", folder)
    assert stored_triples(folder) == Graph(SPRUCE).triples
    assert succession(view_of(store=folder), old).sole_successor.id.startswith("p1-")
