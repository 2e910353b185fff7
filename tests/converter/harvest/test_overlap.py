"""Each list overlaps the last, and what it only repeats changes nothing."""

import pytest

import converter
from converter.errors import StoreError
from converter.pipeline.run import Run
from converter.store import loading
from tests.support.commands import marcauth
from tests.support.harvesting import NEXT_NIGHT, harvest, info, live, person, warnings, xml
from tests.support.provider import DAYS, SECONDS, providing
from tests.support.records import DELETED, record

LATE, MIDNIGHT = "2020-03-01T23:59:59Z", "2020-03-02T00:00:00Z"


@pytest.fixture(params=[SECONDS, DAYS])
def provider(empty_provider, request):
    empty_provider.granularity = request.param
    publish(empty_provider, 1, person(1, "First"))
    empty_provider.now = MIDNIGHT
    return empty_provider


def publish(provider, number, record):
    provider.now = LATE[: len(provider.granularity)]
    provider.put(number, record and xml(record))
    provider.now = NEXT_NIGHT


def send(provider, day, record):
    provider.now = f"2020-04-{day:02}T00:00:00Z"
    provider.put(1, record and xml(record))


def harvest_correct_and_purge(provider, store):
    harvest(store, provider.url)
    converter.load(person(1, "Corrected"), store)
    loading.purge(store, "xx/1")


def test_an_item_that_is_published_after_its_datestamp_is_fetched(provider, store):
    harvest(store, provider.url)
    publish(provider, 1, person(1, "First, revised", "20200301"))
    publish(provider, 2, person(2, "Late"))
    assert harvest(store).changes == {"added": 1, "replaced": 1}
    assert live(store) == {"xx/1": "First, revised", "xx/2": "Late"}


def test_the_overlap_makes_no_change_and_no_load(provider, store):
    harvest(store, provider.url)
    before = info(store)
    report = harvest(store)
    assert provider.listed()[-1]["from"] <= LATE
    assert (report.read, report.changes, report.problems, info(store)) == (0, {}, [], before)
    with pytest.raises(StoreError, match="no load to take back"):
        loading.undo(store, Run())
    assert "No record has changed." in marcauth("harvest", "--store", store).stderr


def test_the_overlap_does_not_undo_a_correction(provider, store):
    harvest(store, provider.url)
    converter.load(person(1, "Corrected"), store)
    harvest(store)
    assert live(store) == {"xx/1": "Corrected"}


def test_an_overlap_that_the_provider_finds_too_long_is_left_out(provider, store):
    publish(provider, 2, person(2, "Second"))
    provider.now = MIDNIGHT
    harvest(store, provider.url)
    provider.most, provider.now = 1, NEXT_NIGHT
    provider.put(3, xml(person(3, "Third")))
    assert harvest(store).changes == {"added": 1}


def test_a_second_change_within_one_datestamp_is_taken_though_its_005_stays(provider, store):
    harvest(store, provider.url)
    publish(provider, 1, person(1, "First, edited"))
    harvest(store)
    assert live(store) == {"xx/1": "First, edited"}


@pytest.mark.parametrize("revised", [(), ("20200302",)], ids=["the same 005", "a later 005"])
def test_the_overlap_does_not_bring_back_what_was_purged(provider, store, revised):
    harvest(store, provider.url)
    converter.load(person(1, "Corrected", *revised), store)
    loading.purge(store, "xx/1")
    harvest(store)
    assert live(store) == {"xx/1": "Corrected"}
    assert b"aFirst" not in (store / "catalog.sqlite").read_bytes()


@pytest.mark.parametrize("replace", [False, True])
def test_a_purged_record_is_taken_again_only_once_the_provider_changes_it(provider, store, replace):
    publish(provider, 2, person(2, "Second"))
    provider.now = MIDNIGHT
    harvest_correct_and_purge(provider, store)
    converter.load(person(1, "Corrected again"), store)
    harvest(store, replace=replace)
    assert live(store) == {"xx/1": "Corrected again", "xx/2": "Second"}
    provider.now = NEXT_NIGHT
    provider.put(1, xml(person(1, "Mended there")))
    harvest(store, replace=replace)
    assert live(store) == {"xx/1": "Mended there", "xx/2": "Second"}


@pytest.mark.parametrize("replace", [False, True])
@pytest.mark.parametrize("revised", [(), ("20200302",)], ids=["the same 005", "a later 005"])
def test_a_first_harvest_passes_over_what_was_purged_from_a_dump(provider, store, revised, replace):
    publish(provider, 2, person(2, "Second"))
    converter.load([person(1, "First"), person(2, "Second")], store)
    converter.load(person(1, "Corrected", *revised), store)
    loading.purge(store, "xx/1")
    marcauth("rebuild", "--store", store)
    assert "this version of xx/1 was purged" in warnings(
        harvest(store, provider.url, replace=replace, force=replace)
    )
    assert live(store) == {"xx/1": "Corrected", "xx/2": "Second"}
    assert b"aFirst" not in (store / "catalog.sqlite").read_bytes()
    provider.put(1, None)
    harvest(store)
    assert live(store) == {"xx/2": "Second"}


def test_a_purged_version_stays_out_under_a_new_datestamp(provider, store):
    harvest_correct_and_purge(provider, store)
    provider.now = NEXT_NIGHT
    provider.put(1, xml(person(1, "First")))
    harvest(store)
    assert live(store) == {"xx/1": "Corrected"}


def test_a_purge_hides_no_later_change_within_one_datestamp(provider, store):
    harvest_correct_and_purge(provider, store)
    for name in ("Edited", "Edited again", "Corrected"):
        provider.now = NEXT_NIGHT
        provider.put(1, xml(person(1, name)))
        harvest(store, replace=True)
        assert live(store) == {"xx/1": name}


def test_a_purged_copy_that_was_kept_aside_hides_no_later_005(provider, store):
    converter.load(person(1, "From a file", "20200101"), store)
    harvest(store, provider.url)
    loading.purge(store, "xx/1")
    publish(provider, 1, person(1, "Revised", "20200301"))
    harvest(store)
    assert live(store) == {"xx/1": "Revised"}


def test_a_purged_version_under_another_number_leaves_the_record_live(provider, store):
    harvest(store, provider.url)
    send(provider, 1, person(1, "Numbered", "20200101", "n70000001"))
    harvest(store)
    loading.purge(store, "names/n70000001")
    send(provider, 5, person(1, "First"))
    harvest(store)
    assert live(store) == {"names/n70000001": "Numbered"}


def test_a_whole_list_spares_a_correction_with_a_new_number(provider, store):
    publish(provider, 1, person(1, "Secret", lccn="n70000001"))
    publish(provider, 2, person(2, "Second", lccn="n70000009"))
    harvest(store, provider.url)
    corrected = person(1, "Corrected", "20200101", "n70000002$zn70000001")
    converter.load([corrected, person(2, "Second, revised", "20200101", "n70000009")], store)
    loading.purge(store, "names/n70000002")
    harvest(store, replace=True, force=True)
    assert live(store)["names/n70000002"] == "Corrected"


def test_a_purge_hides_no_restoration(provider, store):
    harvest(store, provider.url)
    send(provider, 1, None)
    harvest(store)
    loading.purge(store, "xx/1")
    send(provider, 5, person(1, "First"))
    harvest(store)
    assert live(store) == {"xx/1": "First"}


def test_a_purged_version_that_is_marked_as_deleted_deletes_the_correction(provider, store):
    harvest_correct_and_purge(provider, store)
    (deleted := person(1, "First")).leader = record(DELETED).leader
    send(provider, 1, deleted)
    harvest(store)
    assert live(store) == {}
    assert b"aFirst" not in (store / "catalog.sqlite").read_bytes()


def test_another_providers_purged_version_hides_no_change(provider, store):
    harvest(store, provider.url)
    send(provider, 1, person(1, "Corrected"))
    harvest(store)
    loading.purge(store, "xx/1")
    with providing() as mirror:
        send(mirror, 20, person(1, "First"))
        harvest(store, mirror.url)
    send(provider, 5, person(1, "Edited"))
    harvest(store, provider.url)
    assert live(store) == {"xx/1": "Edited"}
