"""Prints each question's recall on the real LC records. A folder, if given, keeps the stores."""

import sys
import tempfile
from pathlib import Path

import converter
from tests.recall.marc import read
from tests.recall.questions import compared, cookbook_questions, further_questions
from tests.support.commands import SHARED

DATA = SHARED / "data"
FILES = [*sorted(DATA.glob("lc/*.mrc")), *sorted(DATA.glob("more/lc-*.xml"))]
FILES.append(DATA / "others/lc-with-deletions.mrc")
LINKED = {"alone": [], "linked": [DATA / "vocabularies/lcsh-labels.csv.gz"]}
EXAMPLES = 4


def report(folder):
    records = read(*FILES)
    for name, link_to in LINKED.items():
        if not (folder / name).exists():
            converter.load(FILES, folder / name, link_to=link_to)
        with converter.Store(folder / name) as store:
            for questions in (cookbook_questions(), further_questions()):
                total = total_missed = 0
                for question in questions:
                    right, missed, extra = compared(store, records, question)
                    total, total_missed = total + len(right), total_missed + len(missed)
                    print(f"{name}: {question[0]}: {len(right) - len(missed)} of {len(right)}")
                    for what, labels in (("missed", missed), ("also found", extra)):
                        if labels:
                            print(f"    {what} {len(labels)}: {' | '.join(labels[:EXAMPLES])}")
                print(f"{name}: in all, {total - total_missed} of {total}\n")


with tempfile.TemporaryDirectory() as scratch:
    report(Path(sys.argv[1] if sys.argv[1:] else scratch))
