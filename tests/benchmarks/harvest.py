"""`harvest` from a provider on loopback, against `load` of the same records."""

import re
from functools import cache

from tests.benchmarks.commands import new_store, ratio
from tests.benchmarks.measuring import cost_of_marcauth
from tests.support.provider import providing

PAGE_SIZE = 100


def harvest(bench, figures):
    figures.heading(f"Harvesting {bench.small:,} generated records, {PAGE_SIZE} a page")
    file, harvests, loads = bench.records(bench.small, "xml"), [], []

    def measured(costs, *command):
        costs.append(cost_of_marcauth(*command, "--store", new_store(bench)))
        return costs[-1]

    with providing() as provider:
        provider.page_size, provider.matching = PAGE_SIZE, cache(provider.matching)
        for number, found in enumerate(
            re.finditer(rb"(?s)<record\b.*?</record>", file.read_bytes())
        ):
            provider.put(number, found[0])
        assert len(provider.items) == bench.small
        ratio(
            bench,
            figures,
            "`harvest` ÷ `load` of the same MARCXML",
            1.3,
            lambda: measured(harvests, "harvest", provider.url),
            lambda: measured(loads, "load", file),
        )
    ours, theirs = (max(one.megabytes for one in costs) for costs in (harvests, loads))
    figures.add("`harvest`: peak memory", ours, "MB", note=f"`load`: {theirs:,.0f} MB")
