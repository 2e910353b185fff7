"""A store's files as an operator copies, restores and shares them."""

import gzip
import os
import shutil
import sqlite3
import stat
from contextlib import closing
from io import BytesIO

import pytest

import converter
from converter.pipeline.run import Run
from converter.store import copying, loading, patches, transactions
from converter.store.loading import PolicyChange
from converter.store.reader import Reader
from converter.store.verifying import verify
from tests.support.commands import eventually, serving
from tests.support.graphs import Graph, stored_triples
from tests.support.records import lc

FIRST, ABANDONED, OTHER = (lc(f"n{n}", f"100 1 $aName {n}") for n in (1, 2, 3))


def test_a_load_leaves_everything_in_the_catalogs_own_file(tmp_path):
    converter.load(FIRST, store := tmp_path / "store")
    copying.snapshot(store, backup := tmp_path / "backup")
    converter.load(ABANDONED, store)
    with closing(sqlite3.connect(shutil.copy(store / "catalog.sqlite", tmp_path))) as db:
        assert db.execute("SELECT count(*) FROM record").fetchone() == (2,)
    shutil.copytree(backup, store, dirs_exist_ok=True)
    assert stored_triples(store) == Graph(FIRST).triples
    assert verify(store, Run()).faults == []


@pytest.mark.slow
def test_the_service_empties_a_log_that_a_reader_held_up(tmp_path, monkeypatch):
    monkeypatch.setattr(transactions, "_LOG_WAIT_SECONDS", 0)
    converter.load(FIRST, tmp_path)
    with serving("--store", tmp_path), closing(Reader(tmp_path)) as reader:
        with reader.view():
            assert converter.load(OTHER, tmp_path)["problem_counts"] == {"log-in-use": 1}
        eventually(lambda: (tmp_path / "catalog.sqlite-wal").stat().st_size == 0)


@pytest.mark.slow
def test_a_follower_can_tell_a_restored_stores_generations_apart(tmp_path):
    def fetched():
        with serving("--store", store) as server:
            dump = server.get("downloads/authorities.nt.gz")
            patch = gzip.decompress(server.get("downloads/patches/2.rdfp.gz").content).decode()
            assert (
                server.get("downloads").json()["generation_id"] == dump.headers["X-Generation-Id"]
            )
        assert "X-Generation-Id" in dump.headers["Access-Control-Expose-Headers"]
        return dump.headers["X-Generation-Id"], gzip.decompress(dump.content), patch.splitlines()

    converter.load(FIRST, store := tmp_path / "store")
    copying.snapshot(store, backup := tmp_path / "backup")
    converter.load(ABANDONED, store)
    abandoned_id, _, abandoned_patch = fetched()
    converter.load(OTHER, backup)
    shutil.rmtree(store / "graphs")
    shutil.copytree(backup, store, dirs_exist_ok=True)  # the abandoned dumps stay in downloads/2
    current_id, dump, patch = fetched()
    assert (b"Name 3" in dump, b"Name 2" in dump) == (True, False)
    assert patch[0].endswith(f"{current_id}> .") and current_id != abandoned_id
    assert patch[1] == abandoned_patch[1]
    assert patches.export_since(store, current_id, BytesIO(), False) == 2
    with pytest.raises(converter.StoreError, match="not in this store's history"):
        patches.export_since(store, abandoned_id, BytesIO(), False)


@pytest.fixture
def umask():
    usual = os.umask(0o022)
    yield os.umask
    os.umask(usual)


def modes(folder):
    return {(path.is_dir(), stat.S_IMODE(path.stat().st_mode)) for path in folder.rglob("*")}


@pytest.mark.slow
@pytest.mark.parametrize(("first", "later"), [(0o022, 0o077), (0o077, 0o022)])
def test_new_files_take_the_permissions_of_the_store(tmp_path, umask, first, later):
    umask(first)
    converter.load(FIRST, store := tmp_path / "store")
    expected = {(True, 0o777 & ~first), (False, 0o666 & ~first)}
    umask(later)
    converter.load(OTHER, store)
    assert modes(store) == expected
    copying.snapshot(store, tmp_path / "copy")
    assert modes(tmp_path / "copy") == expected
    loading.rebuild(store, PolicyChange(), Run())
    assert modes(store) == expected


def test_a_first_load_opens_the_store_as_far_as_its_folder_is(tmp_path, umask):
    (store := tmp_path / "store").mkdir(0o750)
    umask(0o077)
    converter.load(FIRST, store)
    assert modes(store) == {(True, 0o750), (False, 0o640)}


def test_the_library_leaves_sqlites_temporary_folder_alone(tmp_path):
    with closing(sqlite3.connect(":memory:")) as db:
        db.execute(f"PRAGMA temp_store_directory = '{tmp_path}'")
        try:
            converter.convert(FIRST, BytesIO())
            assert db.execute("PRAGMA temp_store_directory").fetchone() == (str(tmp_path),)
        finally:
            db.execute("PRAGMA temp_store_directory = ''")
