"""Plain questions about the real LC records find what the MARC itself says."""

import pytest

import converter
from tests.recall.marc import read
from tests.recall.questions import compared, cookbook_questions, further_questions

# These miss an uncontrolled place or an arrangement.
LEAST_RECALL = {
    "born-in-period-and-place": 0.8,
    "birthplaces-on-a-map": 0.5,
    # The pattern for these also takes what a note says of relatives, and doubtful wordings.
    "sources-that-disagree": 0.7,
    "born-in-a-country-by-any-source": 0.85,
    "Music in a major key": 0.85,
}
NO_ANSWER = "deleted-headings"  # in these two files
PART_OF_THE_ANSWER = ("unlinked-headings", "sources-that-disagree")  # is all that is worked out


@pytest.fixture(scope="module")
def records(shared):
    return read(*(shared / "data/lc").glob("*.mrc"))


@pytest.fixture(scope="module")
def store(lc_store):
    with converter.Store(lc_store) as opened:
        yield opened


@pytest.mark.parametrize(
    "question", [*cookbook_questions(), *further_questions()], ids=lambda question: question[0]
)
def test_recall_and_precision(shared, store, records, question):
    name, (right, missed, extra) = question[0], compared(store, records, question)
    assert right or name == NO_ANSWER
    assert len(missed) <= (1 - LEAST_RECALL.get(name, 0.95)) * len(right), missed
    assert len(extra) <= 0.05 * len(right) or name in PART_OF_THE_ANSWER, extra
