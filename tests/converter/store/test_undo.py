"""`marcauth undo`, alone and mixed with loads and replacements."""

import os
import random
import sqlite3
from contextlib import closing
from io import BytesIO

import pytest

import converter
from converter.catalog import undo_log
from converter.pipeline.run import Progress, Run
from converter.pipeline.vocabularies import Linking
from converter.store import loading, patches
from converter.store.loading import PolicyChange
from tests.converter.store.test_loading import derived_tables
from tests.converter.store.test_patches import applied
from tests.support.commands import marcauth, serving
from tests.support.graphs import Graph, stored_triples
from tests.support.records import DELETED, lc, record


def undo(store):
    loading.undo(store, run := Run())
    return run.report.changes


def person(year, name, *lines, number="n1"):
    return lc(number, f"005 {year}0101000000.0", f"100 1 $a{name}", *lines)


def source_tables(store):
    tables = ("record", "number", "version", "scheme", "former_path", "deletion", "concept")
    with closing(sqlite3.connect(store / "catalog.sqlite")) as db:
        return {table: sorted(db.execute(f"SELECT * FROM {table}")) for table in tables}


def catalog_bytes(store):
    return b"".join(file.read_bytes() for file in store.glob("catalog*")).lower()


@pytest.mark.slow
def test_undo_is_a_new_generation_with_its_patch_and_changes(tmp_path):
    good = [person(2001, "Good", "370   $aRome$2naf"), person(2001, "Kept", number="n2")]
    converter.load(good, tmp_path)
    bad = [
        person(2002, "Bad"),
        person(2002, "Kept", DELETED, number="n2"),
        lc("n3", "151   $aRome"),
    ]
    converter.load(bad, tmp_path)
    wrong = stored_triples(tmp_path)
    with serving("--store", tmp_path) as server:
        before = server.get("changes?page=1").json()["orderedItems"]
        assert "is taken back" in marcauth("undo", "--store", tmp_path, "--jobs", 1).stderr
        after = server.get("changes?page=1").json()["orderedItems"]
        assert server.get("authorities/names/n3").status_code == 404
        assert len(server.get("authorities/names/n1/history").json()["versions"]) == 1
        assert server.get("health").json()["generation"] == 3
    assert after[:5] == before
    news = [(one["type"], one["object"]["name"]) for one in after[5:]]
    assert news == [("Update", "Good"), ("Update", "Kept"), ("Delete", "Rome")]
    patches.export_since(tmp_path, 2, patch := BytesIO(), False)
    assert applied(wrong, patch.getvalue().decode()) == Graph(*good).triples
    assert "no load to take back" in marcauth("undo", "--store", tmp_path, status=1).stderr


def test_undo_maps_only_what_the_load_changed(tmp_path, monkeypatch):
    everyone = [person(2001, f"P{n}", number=f"n{n}") for n in range(50)]
    converter.load(everyone, tmp_path)
    stages = []
    monkeypatch.setattr(Progress, "begin", lambda _, *stage: stages.append(stage))
    converter.load(everyone[2:], tmp_path, replace=True)
    converter.load(everyone[2:], tmp_path)  # changes nothing, and so is not the last load
    assert undo(tmp_path) == {"replaced": 2}
    assert [stage for stage in stages if stage[0] in ("Relinking", "Loading")] == [
        ("Relinking", 2)
    ] * 2


def test_only_so_many_loads_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(undo_log, "MAX_UNDOABLE_LOADS", 1)
    for year in (2001, 2002, 2003):
        converter.load(person(year, f"Of {year}"), tmp_path)
    undo(tmp_path)
    with pytest.raises(converter.StoreError, match="no load to take back"):
        undo(tmp_path)
    assert stored_triples(tmp_path) == Graph(person(2002, "Of 2002")).triples


@pytest.mark.parametrize("gains_lccn", [False, True])
def test_what_was_purged_does_not_come_back(tmp_path, gains_lccn):
    first = [] if gains_lccn else ["010   $an1"]
    converter.load(record("001 7", "003 XY", *first, "100 1 $aXyzzy"), tmp_path)
    corrected = record("001 7", "003 XY", "005 20020101000000.0", "010   $an1", "100 1 $aA")
    converter.load(corrected, tmp_path)
    converter.load(person(2001, "Other", number="n2"), tmp_path)
    assert loading.purge(tmp_path, "names/n1") == 1
    assert b"xyzzy" not in catalog_bytes(tmp_path)
    assert undo(tmp_path) == {"deleted": 1}
    with pytest.raises(converter.StoreError, match="purge"):
        undo(tmp_path)
    assert stored_triples(tmp_path) == Graph(corrected).triples


@pytest.mark.slow
def test_a_record_that_was_taken_back_can_be_purged(tmp_path):
    converter.load(person(2001, "A"), tmp_path)
    converter.load(person(2001, "Xyzzy", number="n2"), tmp_path)
    undo(tmp_path)
    marcauth("purge", "n2", "--store", tmp_path)
    assert b"xyzzy" not in catalog_bytes(tmp_path)
    assert not list((tmp_path / "patches").iterdir())


@pytest.mark.slow
def test_undo_takes_back_a_vocabulary_but_not_a_rebuilds_options(tmp_path):
    (table := tmp_path / "lcsh.csv").write_text(
        "uri,label\nhttp://id.loc.gov/authorities/subjects/sh1,Poets\n"
    )
    poet = person(2001, "A", "374   $aPoets$2lcsh", "670   $aSecret")
    converter.load(poet, store := tmp_path / "store")
    converter.load(person(2002, "B"), store, link_to=table)
    loading.rebuild(store, PolicyChange(withhold=("670",)), Run())
    undo(store)
    assert stored_triples(store) == Graph(poet, withhold="670").triples
    converter.load(poet, store, link_to=table)
    loading.rebuild(store, PolicyChange(), Run(), Linking(dropped=("lcsh",)))
    with pytest.raises(converter.StoreError, match="other vocabularies"):
        undo(store)


class Library:
    """What a store should hold: for each 001, its year, LCCN, fields and whether it is live."""

    HEADINGS = ("Ash", "Elm", "Oak (Ohio)", "Ohio")

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.states = [{}]

    def version(self, number):
        pick = self.random.choice
        earlier = self.states[-1].get(number)
        lccn = (earlier and earlier[1]) or pick(["", "", f"n{number}", f"sh{number}"])
        citation = pick(["550   $wg$a{}", "370   $e{}$2naf", "551   $a{}$0(XY)1", "450   $a{}"])
        fields = [f"{pick(['150', '151'])}   $a{pick(self.HEADINGS)}", citation]
        fields[1] = citation.format(pick(self.HEADINGS))
        return pick(range(2001, 2009)), lccn, fields, self.random.random() < 0.85

    @staticmethod
    def records(state):
        return [
            record(
                *([] if is_live else [DELETED]),
                *(f"001 {number}", "003 XY", f"005 {year}0101000000.0"),
                *([f"010   $a{lccn}"] if lccn else []),
                *fields,
            )
            for number, (year, lccn, fields, is_live) in state.items()
        ]

    def load(self, store, force=False, replace=False):
        old = self.states[-1]
        given = {n: self.version(n) for n in self.random.sample(range(1, 8), 3)}
        new = dict(old)
        schemes = {lccn[:1] for _, lccn, _, _ in given.values()} if replace else ()
        new |= {n: (*one[:3], False) for n, one in old.items() if one[1][:1] in schemes}
        new |= {n: v if force or v[0] >= old.get(n, v)[0] else old[n] for n, v in given.items()}
        converter.load(self.records(given), store, force=force, replace=replace)
        if new != old:
            self.states.append(new)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("UNDO_SEEDS", "2"))))
def test_any_mix_of_loads_replacements_and_undos_gives_what_convert_gives(tmp_path, seed):
    library, tables, dumps = Library(seed), [], {}
    for _ in range(14):
        step = library.random.choice(["load", "load", "force", "replace", "undo", "undo"])
        if step == "undo" and len(tables) > 1:
            undo(tmp_path)
            library.states.pop()
            tables.pop()
            assert source_tables(tmp_path) == tables[-1]
        else:
            library.load(tmp_path, step in ("force", "replace"), step == "replace")
            if len(tables) < len(library.states) - 1:
                tables.append(source_tables(tmp_path))
        expected = Graph(*library.records(library.states[-1])).triples
        assert stored_triples(tmp_path) == expected
        with converter.Store(tmp_path) as store:
            dumps[store.info()["generation"]] = expected
    for generation, dump in dumps.items():
        patches.export_since(tmp_path, generation, patch := BytesIO(), False)
        assert applied(dump, patch.getvalue().decode()) == expected
    updated = derived_tables(tmp_path)
    loading.rebuild(tmp_path, PolicyChange(), Run())
    assert derived_tables(tmp_path) == updated
