"""Pages with facets, as a visitor clicks through them, and what their index adds to a load."""

import json
import random
import sqlite3
import time
from contextlib import closing
from statistics import median
from urllib.parse import urlencode

from converter.catalog import schema
from converter.rdf.writers.turtle import ntriples
from converter.store.contribution import Contribution
from converter.store.facets.rows import FACETS, row_of
from converter.store.reading import Reader
from tests.benchmarks.measuring import milliseconds, percentile
from tests.benchmarks.service import served, sparql

WALKS, CLICKS, RECORDS_TIMED = 100, 3, 20_000


def _clicks(answer):
    """By facet, what each of its links adds to the address."""
    found = answer["facets"]
    links = [[[(name, label)] for label in found[name]] for name in (*FACETS, "type")]
    bars = [
        [("bornFrom", one["from"]), ("bornTo", one["to"])] for one in found["born"] if one["count"]
    ]
    return [some for some in (*links, bars) if some]


def _index_share(store):
    """Beside mapping and spelling the same records, which is less than a load does."""
    with (
        closing(Reader(store)) as reader,
        reader.view() as view,
        closing(sqlite3.connect("")) as db,
    ):
        batch = list(view.records.in_range(range(1, RECORDS_TIMED)))
        started = time.process_time()
        for triples in Contribution().gather(batch, view.records, view.policy):
            ntriples(triples, view.policy.names)
        whole = time.process_time() - started
        schema.create(db, schema.STORE_TABLES)
        rows, own = [], 0
        for stored in batch:
            description, started = view.describe(stored), time.perf_counter()
            rows.append((stored.id, row_of(description)))
            own += time.perf_counter() - started
        started = time.process_time()
        db.executemany("INSERT INTO facet VALUES (?, ?)", rows)
        return 100 * (own + time.process_time() - started) / whole


def facets(bench, figures):
    figures.heading(f"Facets at {bench.large:,} records")
    figures.add("The index ÷ the mapping step of a load", _index_share(bench.store()), "%", 5)
    draw, times, queries = random.Random(0), {}, {}
    with served(bench) as (server, client):

        def page(path):
            client.request("GET", path, headers={"Accept": "text/html"})
            response = client.getresponse()
            assert (response.status, bool(response.read())) == (200, True), path

        figures.add("The first page, which reads the index", *milliseconds(page, ["/search"]), "ms")
        for _ in range(WALKS):
            wanted = {}
            for _ in range(CLICKS + 1):
                path = f"/search?{urlencode(wanted)}"
                if path not in times:  # a second visit is answered from a cache
                    (times[path],) = milliseconds(page, [path])
                answer = json.loads(server.get(path[1:]).text)
                if answer["total"] <= 10_000:
                    queries[answer["sparql"]] = None
                wanted |= draw.choice(draw.choice(_clicks(answer)))
        taken = list(times.values())
        note = f"{len(taken)} pages, median {median(taken):.0f} ms, slowest {max(taken):.0f} ms"
        figures.add(
            "A page with facets, 95th percentile", percentile(taken, 95), "ms", 300, note=note
        )
        taken = milliseconds(client.get, map(sparql, list(queries)[:20]))
        figures.add(
            "“Open as SPARQL”, median", median(taken), "ms", note=f"slowest {max(taken):.0f} ms"
        )
