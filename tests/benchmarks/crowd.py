"""A thousand clients at once, some impatient, on a server with few open files, while loads run."""

import asyncio
import json
import os
import random
import resource
import shutil
import time
from collections import Counter, defaultdict
from statistics import median
from urllib.parse import quote, urlencode

import httptools
import psutil

from tests.benchmarks.commands import new_store
from tests.benchmarks.generator import generate
from tests.benchmarks.measuring import MemoryWatch, cost_of_marcauth, percentile
from tests.benchmarks.service import RUNAWAY, label_of, path_of, selective, some_numbers, sparql
from tests.support.commands import serving

CLIENTS, OPEN_FILES = 1000, 1024
SECONDS = int(os.environ.get("CROWD_SECONDS", 120))
ABANDONED = 0.05
SHARES = {"RDF": 40, "HTML": 20, "suggest": 15, "search": 10, "query": 12, "batch": 2, "runaway": 1}


def request_of(kind, numbers):
    number, body = numbers[0], ""
    if kind == "batch":
        queries = {one: {"query": label_of(one)} for one in numbers}
        body = urlencode({"queries": json.dumps(queries)})
    path = {
        "RDF": path_of(number),
        "HTML": f"{path_of(number)}.html",
        "suggest": f"/authorities/suggest2?q={quote(label_of(number)[:5])}",
        "search": f"/search?q={quote(label_of(number))}",
        "query": sparql(selective(number)),
        "runaway": sparql(RUNAWAY),
        "batch": "/reconcile",
    }[kind]
    head = f"{'POST' if body else 'GET'} {path} HTTP/1.1\r\nHost: localhost\r\n"
    head += f"Content-Type: application/x-www-form-urlencoded\r\nContent-Length: {len(body)}\r\n"
    return f"{head}\r\n{body}".encode()


class Client:
    """It keeps its connection where the server allows, and never tries a request again."""

    def __init__(self, server):
        self._address, self._streams = (server.base_url.host, server.base_url.port), None

    def on_message_complete(self):
        self._is_answered, self._is_kept = True, self._parser.should_keep_alive()

    async def status(self, request):
        reader, writer = self._streams = self._streams or await asyncio.open_connection(
            *self._address
        )
        self._parser, self._is_answered = httptools.HttpResponseParser(self), False
        writer.write(request)
        while not self._is_answered:
            if not (data := await reader.read(1 << 16)):
                raise ConnectionResetError
            self._parser.feed_data(data)
        if not self._is_kept:
            self.close()
        return self._parser.get_status_code()

    def close(self):
        if self._streams:
            self._streams[1].close()
        self._streams = None


class Crowd:
    def __init__(self, bench, server, store):
        self._bench, self._server, self._store = bench, server, store
        self._deadline = time.monotonic() + SECONDS
        self.outcomes, self.times, self.files, self.loads = Counter(), defaultdict(list), [], 0

    async def run(self):
        visits = map(self._visit, range(CLIENTS))
        await asyncio.gather(*visits, self._count_files(), asyncio.to_thread(self._load))

    async def _visit(self, seed):
        draw, client = random.Random(seed), Client(self._server)
        while time.monotonic() < self._deadline:
            (kind,) = draw.choices(list(SHARES), SHARES.values())
            request = request_of(kind, some_numbers(self._bench, 10, draw.random()))
            is_impatient, started = draw.random() < ABANDONED, time.perf_counter()
            try:
                async with asyncio.timeout(draw.random() if is_impatient else 180):
                    outcome = await client.status(request)
            except OSError as error:
                outcome = "abandoned" if is_impatient and type(error) is TimeoutError else "reset"
                client.close()
            self.outcomes[outcome] += 1
            if outcome == 200:
                self.times[kind].append((time.perf_counter() - started) * 1000)
        client.close()

    async def _count_files(self):
        while time.monotonic() < self._deadline:
            self.files.append(psutil.Process(self._server.process.pid).num_fds())
            await asyncio.sleep(0.25)

    def _load(self):
        bench = self._bench
        while time.monotonic() < self._deadline:
            numbers = random.Random(self.loads).sample(range(bench.large), 100)
            file = generate(bench.folder / "changes.mrc", bench.large, numbers, self.loads + 1)
            cost_of_marcauth("load", file, "--store", self._store)
            self.loads += 1


def crowd(bench, figures):
    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (OPEN_FILES, OPEN_FILES))

    figures.heading(f"{CLIENTS:,} clients for {SECONDS} s, with {OPEN_FILES:,} open files")
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2 * CLIENTS), hard))
    cost_of_marcauth("snapshot", store := new_store(bench), "--store", bench.store())
    options = ("--store", store, "--query-timeout", 2, "--no-access-log")
    with serving(*options, preexec_fn=limit) as server, MemoryWatch(server.process.pid) as memory:
        asyncio.run((run := Crowd(bench, server, store)).run())
        tracebacks = server.log.count("Traceback")
    shutil.rmtree(store)
    note = ", ".join(f"{count:,} × {outcome}" for outcome, count in run.outcomes.most_common())
    figures.add("Answered 500 or 502", run.outcomes[500] + run.outcomes[502], at_most=0, note=note)
    figures.add("Reset or never answered", run.outcomes["reset"], at_most=0)
    figures.add("Tracebacks in the log", tracebacks, at_most=0)
    figures.add("Loads meanwhile", run.loads, at_least=1)
    for kind, times in sorted(run.times.items()):
        note = f"95th percentile {percentile(times * 2, 95):,.0f} ms, {len(times):,} answers"
        figures.add(f"{kind}, median", median(times), "ms", note=note)
    for name, samples in (("memory in MB", memory.samples), ("open files", run.files)):
        quarter = max(len(samples) // 4, 1)
        early, late = max(samples[quarter : 2 * quarter]), max(samples[-quarter:])
        note = f"{late:,.0f} ÷ {early:,.0f}"
        figures.add(f"Peak {name}, last quarter ÷ second", late / early, at_most=1.2, note=note)
