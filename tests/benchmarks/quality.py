"""How well search and reconciliation find real records, by queries derived from the records."""

import re
import tempfile
import unicodedata
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import pymarc

import converter
from converter.search.entries import EVERYTHING
from converter.search.matching import Evidence, candidates
from converter.search.searching import search
from converter.store.reading import Reader
from tests.support.commands import SHARED

BARS = {
    "unaccented": {"at_least": 99},
    "natural order": {"at_least": 95},
    "wrong matches": {"at_most": 0},
    "wrong matches, absent names": {"at_most": 0},
}


class Tally(NamedTuple):
    count: int
    of: int

    @property
    def share(self):
        return self.count / self.of

    def __str__(self):
        return f"{self.count:,} of {self.of:,} ({self.share:.1%})"


def tally(outcomes):
    outcomes = list(outcomes)
    return Tally(sum(outcomes), len(outcomes))


def unaccented(label):
    return "".join(
        c for c in unicodedata.normalize("NFD", label) if not unicodedata.combining(c)
    ).lower()


def natural_order(stored):
    """ "Twain, Mark, 1835-1910" is "Mark Twain"."""
    if stored.authority.type != "PersonalName":
        return None
    surname, _, forenames = stored.record.heading().first("a").rstrip(",").partition(",")
    return f"{forenames} {surname}".strip()


def live_records(view, every):
    everything = view.records.in_range(range(view.records.last_id() + 1))
    return [stored for stored in everything if not stored.record.deleted][::every]


def matches(view, records):
    """For each way of asking, whether the record matched is the right one; None for no match."""
    for stored in records:
        questions = [(stored.authority.label, {})]
        if name := natural_order(stored):
            questions.append((name, {}))
            if year := re.match("[0-9]{4}", stored.record.heading().first("d")):
                questions.append((name, {"ma:birthYear": [int(year[0])]}))
        for text, years in questions:
            found = [
                one for one in candidates(view, text, EVERYTHING, Evidence(years), 3) if one.match
            ]
            yield found[0].profile.authority.path == stored.authority.path if found else None


def measure(folder, store, scratch, every=1):
    with closing(Reader(store)) as reader, reader.view() as view:

        def is_first(text, stored):
            return [hit.record for hit in search(view, text, count=1).hits] == [stored.id]

        records = live_records(view, every)
        matched = list(matches(view, records))
        figures = {
            "unaccented": tally(is_first(unaccented(s.authority.label), s) for s in records),
            "natural order": tally(
                is_first(name, s) for s in records if (name := natural_order(s))
            ),
            "right matches": tally(outcome is True for outcome in matched),
            "wrong matches": tally(outcome is False for outcome in matched),
        }
    # Half of the names are left out of a second store, and then asked for.
    converter.load(
        list(pymarc.MARCReader((folder / "names.mrc").read_bytes()))[::2], scratch / "half"
    )
    with closing(Reader(scratch / "half")) as reader, reader.view() as view:
        absent = [
            s
            for s in records
            if s.authority.scheme == "names" and not view.records.at_path(s.authority.path)
        ]
        figures["wrong matches, absent names"] = tally(o is not None for o in matches(view, absent))
    return figures


def quality(bench, figures):
    if not SHARED.is_dir():
        print("\nThe real records are not in ../shared, so finding them is not measured.")
        return
    figures.heading("Finding LC's real records")
    with tempfile.TemporaryDirectory(dir=bench.folder) as scratch:
        converter.load(SHARED / "data/lc", store := Path(scratch) / "store")
        for name, found in measure(SHARED / "data/lc", store, Path(scratch)).items():
            target = BARS.get(name, {})
            figures.add(name.capitalize(), 100 * found.share, "%", note=str(found), **target)
