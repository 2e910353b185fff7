"""Questions about the whole file, on the large store and after many small loads."""

import json
import random
import shutil
from collections import defaultdict
from dataclasses import replace
from statistics import median

from tests.benchmarks.commands import ratio
from tests.benchmarks.facets import add_first_filter
from tests.benchmarks.generator import generate
from tests.benchmarks.measuring import Cost, cost_of_marcauth
from tests.benchmarks.questions import features, first_answers, more_analyses, shared_queries
from tests.support.commands import marcauth

READ_EVERY_PROPERTY = (
    *("most-cited-bodies", "void-totals", "outside-hosts", "shacl-cardinalities"),
    *("void-property-partitions", "all-objects"),
)
LOADS = 100
JOINS = {
    "Occupations by school": """SELECT ?school ?job (COUNT(*) AS ?n) {
        ?entity madsrdf:occupation/rdfs:label ?job } GROUP BY ?school ?job""",
    "Every row, with any year of birth": "SELECT * { OPTIONAL { ?entity ma:birthYear ?born } }",
}


def timed(bench, texts):
    """Returns each query's median over the rounds, in milliseconds."""
    times = defaultdict(list)
    for _ in range(bench.rounds):
        for name, taken in first_answers(bench, texts, True):
            times[name].append(taken)
    return {name: median(taken) for name, taken in times.items()}


def analyses(bench, figures):
    figures.heading(f"Questions about all {bench.large:,} records, first answers")
    scale = bench.millions
    for title, texts in (("shared", shared_queries("analyses")), ("further", more_analyses())):
        times = timed(bench, texts) if texts else {}
        for name, taken in times.items():
            figures.add(name, taken, "ms", scale * (6000 if name in READ_EVERY_PROPERTY else 1500))
        if times:
            figures.add(f"The {title} analyses' median", median(times.values()), "ms", scale * 500)
    sizes = {path: path.stat().st_size for path in bench.store().rglob("*")}
    columns = sum(size for path, size in sizes.items() if path.suffix == ".parquet")
    share = 100 * columns / (sum(sizes.values()) - columns)
    figures.add("The columns, beside the rest", share, "%", 10, note=f"{columns / 1e6:,.0f} MB")


def own_table(bench, figures):
    rows = min(bench.large // 10, 100_000)
    figures.heading(f"A table of {rows:,} rows, joined with {bench.large:,} records")
    people = f"SELECT ?entity {{ ?entity a schema:Person }} LIMIT {rows}"
    _, *entities = marcauth("query", people, "--to", "csv", "--store", bench.store()).stdout.split()
    lines = (f"{iri},School {n % 500},{n}\n" for n, iri in enumerate(entities))
    (file := bench.folder / "people.csv").write_text("entity,school,number\n" + "".join(lines))
    for name, text in JOINS.items():
        command = ("query", text, "--values", file, "--to", "csv", "--store", bench.store())
        seconds = median(cost_of_marcauth(*command).seconds for _ in range(bench.rounds))
        figures.add(name, seconds, "s", at_most=3)


def workload(bench, figures):
    for title, texts in (("Tools' queries", shared_queries("workload")), ("Features", features())):
        figures.heading(f"{title} at {bench.large:,} records, first answers")
        for name, taken in timed(bench, texts).items():
            if name == "rows-1000000":  # a record has about ten types
                rate = min(bench.large * 10, 1_000_000) / taken * 1000
                figures.add("Rows of a large result", rate, "a second", at_least=300_000)
            else:
                target = 8000 if name in READ_EVERY_PROPERTY else 3000
                figures.add(name, taken, "ms", bench.millions * target)


def changes(bench, figures):
    figures.heading(f"{LOADS} loads of changes to {bench.large:,} records")
    changed = replace(bench, folder=bench.folder / "changed")
    shutil.rmtree(changed.folder, ignore_errors=True)
    copying = cost_of_marcauth("snapshot", changed.store_folder, "--store", bench.store())
    figures.add("`snapshot`", copying.seconds, "s")
    texts, seconds = shared_queries("analyses") or more_analyses(), []
    report = changed.folder / "report.json"
    for revision in range(1, LOADS + 1):
        # Most are revised, and a tenth are new, as in a day of LC's changes.
        numbers = random.Random(revision).sample(range(bench.large * 10 // 9), 1000)
        file = generate(changed.folder / "changes.mrc", bench.large, numbers, revision)
        options = ("--report", report, "--store", changed.store_folder)
        seconds.append(cost_of_marcauth("load", file, *options).seconds)
        counts = json.loads(report.read_text())["changes"]
        assert counts["added"] + counts["replaced"] == len(numbers), counts
    spread = f"from {min(seconds):.1f} to {max(seconds):.1f}"
    figures.add("`load` of 1,000 changed records", median(seconds), "s", at_most=10, note=spread)

    def asking(one):
        return lambda: Cost(sum(taken for _, taken in first_answers(one, texts, True)) / 1000, 0)

    ratio(bench, figures, "The analyses afterwards ÷ before", 1.5, asking(changed), asking(bench))
    add_first_filter(changed, figures, "The first filter afterwards")
    shutil.rmtree(changed.folder)
