"""Researchers' questions on the large store: planned, and as they are written."""

import random
import time
import tomllib
from collections import defaultdict
from contextlib import closing
from itertools import groupby
from pathlib import Path
from statistics import median

from converter.query.sparql.corrections.steps import corrected
from converter.query.sparql.extensions import with_extensions_resolved
from converter.query.sparql.mistakes.checking import warnings_for
from converter.query.sparql.syntax.parsing import Parser
from converter.store.reader import Reader
from sparql_app.cookbook import recipes
from tests.benchmarks.measuring import milliseconds
from tests.benchmarks.service import selective, served, some_numbers, sparql
from tests.support.commands import SHARED

AS_WRITTEN_SECONDS = 5  # after which a query as written is known to be the slower


def awkward():
    return tomllib.loads(Path(__file__).with_name("awkward.toml").read_text())


def more_analyses():
    return tomllib.loads(Path(__file__).with_name("analyses.toml").read_text())


def features():
    return tomllib.loads(Path(__file__).with_name("features.toml").read_text())


def shared_queries(folder):
    return {file.stem: file.read_text() for file in sorted(SHARED.glob(f"{folder}/*.rq"))}


def shuffled(text, draw):
    runs = groupby(text.splitlines(), lambda line: line.endswith(" ."))
    lines = ((is_patterns, list(run)) for is_patterns, run in runs)
    return "\n".join(
        line
        for is_patterns, run in lines
        for line in (draw.sample(run, len(run)) if is_patterns else run)
    )


def first_answers(bench, texts, plan):
    """Milliseconds, from a new server that has none of them in its cache."""
    seconds = 30 * bench.millions if plan else AS_WRITTEN_SECONDS
    with served(bench, "--query-timeout", seconds) as (_, client):
        for name, text in texts.items():
            client.get(sparql(f"ASK {{ ?s ?p ?o }} # {name}"))  # waits for a worker to start
            started = time.perf_counter()
            status = client.status(f"{sparql(text)}&plan={plan}")
            assert status == 200 or (status in (504, 507) and not plan), (name, status)
            yield name, (time.perf_counter() - started) * 1000


def compared(bench, figures, texts):
    """Each one's median over the rounds. What is slow as written is asked so only once."""
    planned, written, close = defaultdict(list), defaultdict(list), texts
    for _ in range(bench.rounds):
        for times, asked, plan in ((planned, texts, True), (written, close, False)):
            for name, taken in first_answers(bench, asked, plan):
                times[name].append(taken)
        close = {
            name: text
            for name, text in close.items()
            if min(written[name]) < 3 * min(planned[name])
        }
    slower = []
    for name in texts:
        ours, theirs = median(planned[name]), median(written[name])
        was = (
            f"over {AS_WRITTEN_SECONDS} s"
            if theirs > AS_WRITTEN_SECONDS * 1000
            else f"{theirs:,.0f} ms"
        )
        figures.add(name, ours, "ms", 1000, note=f"as written {was}")
        if ours > theirs * 1.1 and ours > theirs + 5:
            slower.append(name)
    figures.add("Slower than as written", len(slower), at_most=0, note=", ".join(slower))
    return [median(times) for times in planned.values()]


def questions(bench, figures):
    if not SHARED.is_dir():
        print("\nThe questions are not in ../shared, so they are not asked.")
        return
    figures.heading(f"Researchers' questions at {bench.large:,} records, first answers")
    texts = shared_queries("questions")
    times = compared(bench, figures, texts)
    figures.add("The questions' median", median(times), "ms", 50)
    with served(bench) as (_, client):
        queries = [sparql(selective(number)) for number in some_numbers(bench, 1000)]
        milliseconds(client.get, (f"{query}%23" for query in queries))  # reads the disk
        pairs = [milliseconds(client.get, [query, f"{query}&plan=false"]) for query in queries]
    ours, theirs = map(median, zip(*pairs, strict=True))
    note = f"{ours:.2f} ms − {theirs:.2f} ms"
    figures.add("A one-record query: planned − as written", ours - theirs, "ms", 1, note=note)


def cookbook(bench, figures):
    figures.heading(f"The cookbook at {bench.large:,} records, first answers")
    compared(bench, figures, {one.name: one.query for one in recipes()})
    with closing(Reader(bench.store())) as reader, reader.view() as view:
        times = [checking_time(view, recipe.query) for recipe in recipes()]
    figures.add("Correcting and checking a query, at most", max(times), "ms", 1)


def checking_time(view, text):
    parser = Parser(text, view.policy.names.prefixes, view.base)

    def check(tree):
        corrected(tree, parser, view.policy.names, lambda _: True)
        warnings_for(view, tree)

    return min(milliseconds(check, [with_extensions_resolved(view, parser.query())] * 7))


def shuffles(bench, figures):
    figures.heading(f"Awkward questions at {bench.large:,} records, their patterns shuffled")
    times = defaultdict(list)
    for seed in range(bench.rounds):
        texts = {name: shuffled(text, random.Random(seed)) for name, text in awkward().items()}
        for name, taken in first_answers(bench, texts, True):
            times[name].append(taken)
    for name, taken in times.items():
        figures.add(name, median(taken), "ms", 3000, note=f"slowest {max(taken):,.0f} ms")
