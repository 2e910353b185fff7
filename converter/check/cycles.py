"""Finds terms that are, through their broader terms, above themselves."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter


def cycles(steps: Iterable[tuple[str, str]]) -> Iterator[list[str]]:
    """Yields each cycle among steps from narrower to broader, beginning at its least node."""
    broader: dict[str, list[str]] = defaultdict(list)
    for narrow, broad in sorted(set(steps)):
        if narrow != broad:
            broader[narrow].append(broad)
    while True:
        sorter = TopologicalSorter(broader)
        try:
            sorter.prepare()
        except CycleError as error:
            cycle = error.args[1][:0:-1]
        else:
            return
        # What can be sorted is in no cycle, and need not be searched again.
        while ready := sorter.get_ready():
            sorter.done(*ready)
            for node in ready:
                broader.pop(node, None)
        broader[cycle[0]].remove(cycle[1])
        start = cycle.index(min(cycle))
        yield cycle[start:] + cycle[:start]
