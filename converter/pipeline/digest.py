"""Maps a run of records, and gathers what they have in common and what the report counts."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from converter.catalog.derived import Shares
from converter.catalog.records import Records, Stored
from converter.mapping.description import Description
from converter.mapping.lc_shape import add_lc_shape
from converter.mapping.linking import UNLINKED, Target
from converter.mapping.mapper import Mapper
from converter.mapping.policy import LC, Policy
from converter.rdf.terms import Triple
from converter.report import Report

RECORDS_PER_TASK = 2500


def task_ranges(records: Records) -> list[range]:
    """All ids, in runs for the workers. The last runs are shorter, so that they end together."""
    ranges = records.ranges(RECORDS_PER_TASK)
    if len(ranges) < 2:
        return ranges
    last = range(ranges[-2].start, ranges[-1].stop)
    del ranges[-2:]
    while last:
        size = max(len(last) // 3, RECORDS_PER_TASK // 10 + 1)
        ranges.append(last[:size])
        last = last[size:]
    return ranges


@dataclass
class Digest:
    shares: Shares = field(default_factory=Shares)
    report: Report = field(default_factory=Report)

    def describe(
        self, batch: Iterable[Stored], records: Records, policy: Policy
    ) -> Iterator[tuple[Stored, Description]]:
        """The digest is complete once this has been exhausted."""
        mapper = Mapper(records, policy, records.memory(policy.base))
        links: list[tuple[str, Target]] = []
        implied: list[Triple] = []
        stated: list[Triple] = []
        inferred: list[Target] = []
        for stored in batch:
            description = mapper.describe(stored.authority, stored.record)
            if policy.profile == LC:
                add_lc_shape(description)
            links += description.links
            inferred += description.inferred_links
            implied += description.implied
            stated += description.stated
            for tag, cause in description.warnings:
                self.report.warn(stored.file, f"record {stored.authority.id}, field {tag}", cause)
            yield stored, description
        self.shares.implied.update(implied)
        self.shares.stated.update(stated)
        targets = [target for _, target in links]
        for target, uses in Counter(targets).items():
            if target.outcome:
                self.report.links[target.outcome] += uses
            if target.outcome == UNLINKED and target.vocabulary:
                self.report.unlinked[target.vocabulary] += uses
        for target, uses in Counter(targets + inferred).items():
            self._count(target, uses)
        self.report.unmapped += mapper.unmapped
        self.report.withheld += mapper.withheld

    def _count(self, target: Target, uses: int) -> None:
        for low, high in (("", target), *target.ancestry):
            if low:
                self.shares.implied[low, "skos:broader", high.authority] += uses
            if high.record is None:
                for node in {high.authority, high.thing}:
                    self.shares.cited[node, high.label, high.vocabulary] += uses
