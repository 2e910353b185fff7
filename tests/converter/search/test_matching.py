import pytest

from converter.search.entries import EVERYTHING, scope_of
from converter.search.matching import Evidence, candidates
from tests.benchmarks import quality
from tests.support.records import FIXED, lc

LC = "http://id.loc.gov/authorities/names/"
RECORDS = [
    lc("n1", "100 1 $aTwain, Mark,$d1835-1910", "024 7 $a50566653$2viaf", "400 1 $aTven, Mark"),
    lc("n2", "100 1 $aSmith, John,$d1900-1950", "374   $aPoets"),
    lc("n3", "100 1 $aSmith, John,$d1950-", "374   $aPainters"),
    lc("n4", "100 1 $aSmith, John"),
    lc("n5", "100 1 $aLone, Ann", "374   $aPoets"),
    lc("n6", FIXED.replace("|a aaa", "|a aba"), "100 1 $aShared, Name"),
    lc("sh1", "150   $aAutomobiles", "450   $aCars"),
]


def born(year):
    return {"years": {"ma:birthYear": [year]}}


@pytest.mark.parametrize(
    ("text", "evidence", "first", "is_match"),
    [
        ("Mark Twain", {}, "n1", False),
        ("Mark Twian", {}, "n1", False),
        ("Tven, Mark", {}, "n1", False),
        ("twain, mark, 1835-1910", {}, "n1", True),
        ("Mark Twain (1835–1910)", {}, "n1", True),
        ("Mark Twain (1935-)", {}, "n1", False),
        ("Mark Twain", born(1835), "n1", True),
        ("Mark Twain", born(1935), "n1", False),
        ("Mark Twain", {"identifiers": [("viaf", "50566653")]}, "n1", True),
        ("", {"identifiers": [("", "http://viaf.org/viaf/50566653")]}, "n1", True),
        ("Ann Lone", {"identifiers": [("viaf", "50566653")]}, "n1", False),
        ("Twain, Mark, 1835-1910", {"identifiers": [("viaf", "1")]}, "n1", False),
        ("Smith, John", {}, "n4", False),
        ("Smith, John, 1950-", {}, "n3", True),
        ("John Smith", born(1950), "n3", True),
        ("John Smith", born(1700), "n4", False),
        ("John Smith", {"occupations": ["poet"]}, "n2", False),
        ("Ann Lone", {"occupations": ["poet"]}, "n5", True),
        ("Lone, Ann", {}, "n5", True),
        ("Ann Lone", {}, "n5", False),
        ("Lone, Ann, 1970-", {}, "n5", False),
        ("Shared, Name", {}, "n6", False),
        ("cars", {}, "sh1", False),
        ("Lone Ann", {}, "n5", False),
        ("twain mark 1835-1910", {}, "n1", True),
        ("Lone, Ann", {"occupations": ["Astronauts"]}, "n5", False),
        ("Lone, Ann", {"identifiers": [("", "n80000001")]}, "n5", False),
        ("Lone, Ann", {"identifiers": [("", LC + "n1")]}, "n1", False),
        ("Ann Lone", {"identifiers": [("", LC + "n5")]}, "n5", True),
        ("n5", {}, "n5", True),
        ("Smith, John, 1950-", {"years": {"ma:deathYear": [1850]}}, "n3", False),
        ("Dr. Mark Twain", {}, "n1", False),
        ("Twain, Mark, 1835-1910, author.", {}, "n1", False),
    ],
)
def test_only_what_is_clearly_right_matches(view_of, text, evidence, first, is_match):
    found = candidates(view_of(*RECORDS), text, EVERYTHING, Evidence(**evidence), 5)
    assert found[0].profile.authority.id == first
    assert [one.match for one in found] == [is_match] + [False] * (len(found) - 1)


def test_a_variant_matches_where_a_topic_is_asked_for(view_of):
    (found,) = candidates(view_of(*RECORDS), "cars", scope_of("", "Topic"), Evidence(), 5)
    assert found.match


def test_real_names_are_found_and_none_is_matched_wrongly(shared, lc_store, tmp_path):
    figures = quality.measure(shared / "data/lc", lc_store, tmp_path, every=3)
    assert figures["unaccented"].share >= 0.99
    assert figures["natural order"].share >= 0.95
    assert figures["wrong matches"].count == figures["wrong matches, absent names"].count == 0
    assert figures["right matches"].share > 0.5
