"""Questions about the whole file, on the large store and after many small loads."""

import random
import shutil
from collections import defaultdict
from dataclasses import replace
from statistics import median

from tests.benchmarks.generator import generate
from tests.benchmarks.measuring import cost_of_marcauth, milliseconds
from tests.benchmarks.questions import first_answers, more_analyses
from tests.benchmarks.service import served
from tests.support.commands import SHARED

READ_EVERY_PROPERTY = ("most-cited-bodies", "void-totals")
LOADS = 100


def shared_analyses():
    return {file.stem: file.read_text() for file in sorted(SHARED.glob("analyses/*.rq"))}


def timed(bench, texts):
    """Returns each query's median over the rounds, in milliseconds."""
    times = defaultdict(list)
    for _ in range(bench.rounds):
        for name, taken in first_answers(bench, texts, True):
            times[name].append(taken)
    return {name: median(taken) for name, taken in times.items()}


def analyses(bench, figures):
    figures.heading(f"Questions about all {bench.large:,} records, first answers")
    for title, texts in (("shared", shared_analyses()), ("further", more_analyses())):
        times = timed(bench, texts) if texts else {}
        for name, taken in times.items():
            figures.add(name, taken, "ms", 6000 if name in READ_EVERY_PROPERTY else 1500)
        if times:
            figures.add(f"The {title} analyses' median", median(times.values()), "ms", 500)
    sizes = {path: path.stat().st_size for path in bench.store().rglob("*")}
    columns = sum(size for path, size in sizes.items() if path.suffix == ".parquet")
    share = 100 * columns / (sum(sizes.values()) - columns)
    figures.add("The columns, beside the rest", share, "%", 10, note=f"{columns / 1e6:,.0f} MB")


def changes(bench, figures):
    figures.heading(f"{LOADS} loads of changes to {bench.large:,} records")
    changed = replace(bench, folder=bench.folder / "changed")
    shutil.rmtree(changed.folder, ignore_errors=True)
    copying = cost_of_marcauth("snapshot", changed.store_folder, "--store", bench.store())
    figures.add("`snapshot`", copying.seconds, "s")
    texts, seconds = shared_analyses() or more_analyses(), []
    for revision in range(1, LOADS + 1):
        # Most are revised, and a tenth are new, as in a day of LC's changes.
        numbers = random.Random(revision).sample(range(bench.large * 10 // 9), 1000)
        file = generate(changed.folder / "changes.mrc", bench.large, numbers, revision)
        seconds.append(cost_of_marcauth("load", file, "--store", changed.store_folder).seconds)
    spread = f"from {min(seconds):.1f} to {max(seconds):.1f}"
    figures.add("`load` of 1,000 changed records", median(seconds), "s", at_most=10, note=spread)
    before, after = (sum(timed(one, texts).values()) for one in (bench, changed))
    note = f"{after / 1000:.1f} s against {before / 1000:.1f} s in all"
    figures.add("The analyses afterwards ÷ before", after / before, at_most=1.5, note=note)
    with served(changed) as (_, client):
        (taken,) = milliseconds(client.get, ["/search?occupation=Composers"])
    figures.add("The first filter afterwards", taken, "ms", 2000)
    shutil.rmtree(changed.folder)
