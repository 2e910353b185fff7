"""The table `changes`, and when each version was loaded."""

import csv
import io
import tarfile
from collections import Counter
from contextlib import closing

import pytest

import converter
from converter.mapping.policy import PolicyChange
from converter.pipeline.run import Run
from converter.query.tables.changes import ChangeRow, change_rows
from converter.query.tables.definitions import CHANGES
from converter.query.tables.exporting import export_table
from converter.store import history, loading
from converter.store.reader import Reader
from tests.released.contents import FOLDER, RELEASES
from tests.support.records import lc
from tests.support.updates import FIRST, UPDATE
from vocab.namespaces import DEFAULT_BASE


def table(store, since=None, **options):
    export_table(store, CHANGES, stream := io.BytesIO(), "csv", since=since, **options)
    return list(csv.DictReader(io.StringIO(stream.getvalue().decode("utf-8-sig"))))


def brief(rows):
    return {
        row["authority"].rpartition("/")[2]: tuple(
            row[name].replace(f"{DEFAULT_BASE}authorities/", "")
            for name in ("change", *ChangeRow._fields[4:])
        )
        for row in rows
    }


def loads_of(store, path):
    with closing(Reader(store)) as reader, reader.view() as view:
        return [version.generation for version in history.versions(view, view.records.stored(path))]


@pytest.fixture
def store(tmp_path):
    converter.load(FIRST, folder := tmp_path / "store")
    converter.load(UPDATE, folder)
    return folder


def test_an_update_lists_which_heading_became_what(updated_store):
    rows = table(updated_store, "1")
    assert [*rows[0]] == [column.name for column in CHANGES.columns] == [*ChangeRow._fields]
    assert brief(rows) == {
        "n1": ("replaced", "Edited, Eve", "Edited, Eve, 1900-1980", "", "100|400", "2"),
        "n2": ("merged", "Merged, Max", "Survivor, Sam", "names/n3", "", "2"),
        "n3": ("replaced", "Survivor, Sam", "Survivor, Sam", "", "010", "2"),
        "n4": ("deleted", "Gone, Gil", "", "", "", "1"),
        "n5": ("deleted", "Split, Sue", "", "names/n1|names/n3", "", "0"),
        "n6": ("replaced", "Noted, Ned", "Noted, Ned", "", "", "0"),
        "n7": ("added", "", "'=1+1", "", "", "0"),
    }
    with converter.Store(updated_store) as opened:
        info, frame = opened.info(), opened.table("changes")
    assert {(row["generation"], row["loaded"]) for row in rows} == {
        ("2", info["modified"].replace("+00:00", "Z"))
    }
    assert len(frame) == len(FIRST) + len(rows) and ["100", "400"] in list(frame.tags)
    assert (
        table(updated_store, info["generation_id"]) == table(updated_store, scheme="subjects")[1:]
    )


@pytest.mark.parametrize("since", ["3", "1-abc", "-1", "soon"])
def test_a_generation_that_the_store_never_had_is_refused(updated_store, since):
    with pytest.raises(converter.OptionError, match=since):
        table(updated_store, since)


def test_an_undo_is_listed_and_gives_versions_their_earlier_load_again(store):
    assert loads_of(store, "names/n1") == [2, 1]
    loading.undo(store, Run())
    rows = brief(table(store, "2"))
    assert rows["n1"][:5] == ("replaced", "Edited, Eve, 1900-1980", "Edited, Eve", "", "100|400")
    assert rows["n7"][:3] == ("deleted", "'=1+1", "")
    assert loads_of(store, "names/n1") == [1]
    later = [lc("n1", f"005 {year}0101000000.0", f"100 1 $aEve{year}") for year in (2010, 2011)]
    converter.load(later, store)
    loading.rebuild(store, PolicyChange(), Run())
    assert loads_of(store, "names/n1") == [4, 4, 1]


def test_what_is_purged_or_withheld_later_leaves_the_table(store):
    loading.rebuild(store, PolicyChange(withhold=("400",)), Run())
    assert brief(table(store, "1"))["n1"][4] == "100"
    loading.purge(store, "names/n1")
    assert brief(table(store, "1"))["n1"][:5] == ("replaced", "", "Edited, Eve, 1900-1980", "", "")


@pytest.mark.slow
@pytest.mark.parametrize("release", ["819fb1f", "29d8ce0", "f38c80e"])
def test_a_store_from_before_format_4_lacks_only_what_it_never_noted(release, tmp_path):
    with tarfile.open(FOLDER / RELEASES[release]["store"]) as tar:
        tar.extractall(tmp_path, filter="data")
    with converter.Store(store := tmp_path / "store") as opened:
        last, earlier = opened.info()["generation"], table(store)
    assert {(row["generation"], bool(row["loaded"])) for row in earlier} == {("", True)}
    assert loads_of(store, "names/n1") == [None, None]
    converter.load(lc("n1", "005 20250101000000.0", "100 1 $aLatest, Name"), store)
    assert brief(table(store, str(last)))["n1"][:3] == ("replaced", "Later, Name", "Latest, Name")
    assert loads_of(store, "names/n1") == [last + 1, None, None]
    with pytest.raises(converter.OptionError, match=f"up to generation {last}"):
        table(store, str(last - 1))


@pytest.mark.slow
def test_a_load_from_before_the_upgrade_to_format_4_can_be_undone(tmp_path):
    with tarfile.open(FOLDER / RELEASES["f38c80e"]["store"]) as tar:
        tar.extractall(tmp_path, filter="data")
    loading.rebuild(store := tmp_path / "store", PolicyChange(), Run())
    loading.undo(store, Run())
    (row,) = table(store, "5")
    assert (row["generation"], row["new_heading"]) == ("6", "Harvested, Deleted")
    assert loads_of(store, "names/n80000002") == [None]


def test_the_citing_records_are_those_whose_fields_link_to_it(many_store, view_of):
    view, expected = view_of(store=many_store), Counter()
    for stored in view.records.in_range(range(1, view.records.last_id() + 1)):
        if stored.authority.status != "deleted":
            values = {value for _, _, value in view.describe(stored).triples if value[0] == "<"}
            cited = {value[1:-1].partition("#")[0] for value in values}
            expected.update(cited - {stored.authority.iri(view.base)})
    rows = list(change_rows(view, history.changes_since(view, None)))
    live = [row for row in rows if row.change == "added"]
    assert [row for row in live if row.cited_by != expected[row.authority]] == []
    assert sum(row.cited_by for row in live) > 100
