"""Times whole commands, watches their memory, and prints figures beside their targets."""

import statistics
import subprocess
import threading
import time
from contextlib import suppress
from typing import NamedTuple

import psutil

from tests.support.commands import COMMAND, ENVIRONMENT


class Cost(NamedTuple):
    seconds: float
    megabytes: float


class MemoryWatch(threading.Thread):
    """Samples the resident memory of a process and all its descendants, in MB."""

    def __init__(self, pid, every=0.25):
        super().__init__(daemon=True)
        self._process, self._every = psutil.Process(pid), every
        self._is_over = threading.Event()
        self.samples = [0.0]

    def run(self):
        while not self._is_over.wait(self._every):
            with suppress(psutil.Error):
                family = [self._process, *self._process.children(recursive=True)]
                self.samples.append(sum(one.memory_info().rss for one in family) / 1e6)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self._is_over.set()
        self.join()


def cost(*command):
    started = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, command)), env=ENVIRONMENT, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )
    with MemoryWatch(process.pid) as memory:
        errors = process.communicate()[1].decode()
        seconds = time.perf_counter() - started
    assert process.returncode == 0, errors
    return Cost(seconds, max(memory.samples))


def cost_of_marcauth(*arguments):
    return cost(*COMMAND, *arguments)


def milliseconds(action, cases):
    times = []
    for case in cases:
        started = time.perf_counter()
        action(case)
        times.append((time.perf_counter() - started) * 1000)
    return times


def percentile(values, rank):
    return statistics.quantiles(values, n=100, method="inclusive")[rank - 1]


class Figures:
    """Prints each figure as a row of a Markdown table, as soon as it is known."""

    def __init__(self):
        self.missed = []

    def heading(self, title):
        print(
            f"\n## {title}\n\n| measure | figure | target | |\n| --- | --- | --- | --- |",
            flush=True,
        )

    def add(self, measure, value, unit="", at_most=None, at_least=None, note=""):
        target = ""
        if at_most is not None or at_least is not None:
            target = f"≥ {at_least:,}" if at_most is None else f"≤ {at_most:,}"
            if not (value >= at_least if at_most is None else value <= at_most):
                self.missed.append(measure)
                target += " **missed**"
        digits = 0 if value >= 100 or isinstance(value, int) else 1 if value >= 10 else 2
        print(f"| {measure} | {value:,.{digits}f} {unit} | {target} | {note} |", flush=True)
