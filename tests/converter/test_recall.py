"""Plain questions about the real LC records find what the MARC itself says."""

import pytest

import converter
from tests.recall.marc import read
from tests.recall.questions import compared, cookbook_questions, further_questions

# These miss an uncontrolled place, a narrower term ("Poets, Tamil") or an arrangement.
LEAST_RECALL = {
    "born-in-period-and-place": 0.8,
    "birthplaces-on-a-map": 0.5,
    "Poets": 0.85,
    "Music in a major key": 0.85,
}
# The first has no answer in these two files, and the second's answer is only partly worked out.
NO_ANSWER, PART_OF_THE_ANSWER = "deleted-headings", "unlinked-headings"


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
    assert len(extra) <= 0.05 * len(right) or name == PART_OF_THE_ANSWER, extra
