"""`load --replace` and `--dry-run`."""

import shutil

import pytest

import converter
from tests.support.commands import marcauth
from tests.support.graphs import Graph, stored_triples
from tests.support.records import DELETED, iso2709, lc, record, save

NAMES = [lc(f"n{n}", "005 20010101000000.0", f"100 1 $aName {n}") for n in range(20)]
SUBJECTS = [lc(f"sh{n}", f"150   $aTopic {n}") for n in range(2)]


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    converter.load([*NAMES, *SUBJECTS], folder := tmp_path_factory.mktemp("replacing"))
    return folder


@pytest.fixture
def store(loaded, tmp_path):
    return shutil.copytree(loaded, tmp_path / "store")


def test_what_an_export_lacks_is_deleted_in_its_schemes_only(store):
    report = converter.load(NAMES[1:], store, replace=True)
    assert report["changes"] == {"unchanged": 19, "deleted": 1}
    gone = lc("n0", DELETED, "005 20010101000000.0", "100 1 $aName 0")
    assert stored_triples(store) == Graph(gone, *NAMES[1:], *SUBJECTS).triples
    assert converter.load(NAMES[1:], store, replace=True)["changes"] == {"unchanged": 19}
    assert converter.load(NAMES, store, replace=True)["changes"] == {"unchanged": 19, "replaced": 1}


@pytest.mark.parametrize(
    ("content", "message", "deleted"),
    [
        (iso2709(NAMES[3:]), "3 of the 20 live records of the scheme names", 3),
        (iso2709([*NAMES, SUBJECTS[0]]), "1 of the 2 live records of the scheme subjects", 1),
        (iso2709(NAMES)[:-9], "cut short", 1),
        (iso2709(NAMES[:9]) + b"lost\x1d" + iso2709(NAMES[10:]), "not MARC", 1),
    ],
    ids=["too many", "too many of a small scheme", "cut", "overwritten"],
)
def test_a_doubtful_export_needs_force(store, tmp_path, content, message, deleted):
    (file := tmp_path / "export.mrc").write_bytes(content)
    for dry_run in (True, False):
        with pytest.raises(converter.InputError, match=f"{message}.*--force"):
            converter.load(file, store, replace=True, dry_run=dry_run)
    assert converter.load(file, store, replace=True, force=True)["changes"]["deleted"] == deleted


def test_a_record_under_a_new_number_is_not_missing(tmp_path):
    first, second = (record(f"001 {n}", "003 XY", f"100 1 $aName {n}") for n in (1, 2))
    converter.load([first, second], tmp_path)
    contributed = record("001 2", "003 XY", "010   $an5", "100 1 $aName 2")
    report = converter.load([first, contributed], tmp_path, replace=True)
    assert report["changes"] == {"unchanged": 1, "replaced": 1}


@pytest.mark.slow
def test_a_dry_run_prints_what_the_load_then_does(store, tmp_path):
    changed = [lc("n1", "005 20020101000000.0", "100 1 $aRenamed"), lc("n99", "100 1 $aNew")]
    file = save(tmp_path / "export.mrc", *changed, *NAMES[2:])
    before = (store / "catalog.sqlite").read_bytes()
    printed = marcauth("load", file, "--store", store, "--replace", "--dry-run", "--jobs", 1)
    assert printed.stdout.splitlines() == [
        "replaced\tnames/n1\tRenamed",
        "added\tnames/n99\tNew",
        "deleted\tnames/n0\tName 0",
    ]
    assert (store / "catalog.sqlite").read_bytes() == before
    foreseen = converter.load(file, store, replace=True, dry_run=True)["changes"]
    assert converter.load(file, store, replace=True)["changes"] == foreseen
    assert converter.load(file, tmp_path / "new", dry_run=True)["changes"] == {"added": 20}
    assert not (tmp_path / "new").exists()
