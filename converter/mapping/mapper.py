"""Applies the rules to records, and counts what no rule covers."""

import dataclasses
import re
from collections import Counter
from typing import NamedTuple

from converter.mapping.control import add_leader
from converter.mapping.dates import add_dates
from converter.mapping.description import Description
from converter.mapping.headings import add_authority, add_heading, add_variant, add_variant_labels
from converter.mapping.inferences import add_inferences
from converter.mapping.linking import Linker, RecordLookup, Resolved, Target
from converter.mapping.policy import Policy
from converter.mapping.rule import IGNORED_EVERYWHERE, Rule
from converter.mapping.rules import RULES
from converter.mapping.withheld import DEFAULT_WITHHELD
from converter.marc.headings.identity import Authority
from converter.marc.record import Field, Record
from converter.rdf.terms import literal
from converter.store_formats import CURRENT, Capabilities


def covered_subfields(rule: Rule) -> set[str]:
    return set("".join([*rule.action.subfields, *(rule.ignored or {}), *IGNORED_EVERYWHERE]))


# None for a field that is ignored.
_DISPATCH = {
    tag: (rule.action.apply, covered_subfields(rule)) if isinstance(rule, Rule) else None
    for rule in RULES
    for tag in rule.tags.split()
}
_is_about_thing = re.compile("034|046|3(?!60)[0-9][0-9]|548|67[23]").fullmatch


# Records share these fields word for word, and what each gives does not depend on the others.
_REPEATING = frozenset(
    ["040", "042", "043", "336", "368", "370", "372", "374", "377", "380", "385", "386"]
)
_MOST_REMEMBERED = 50_000


class _Outcome(NamedTuple):
    """What a repeating field gave."""

    is_of_thing: bool
    facts: list[tuple[str, str]]
    links: list[tuple[str, Target]]


@dataclasses.dataclass
class Memory:
    """What holds from record to record, as long as the index stays the same."""

    targets: Resolved = dataclasses.field(default_factory=dict)
    fields: dict[str, Field] = dataclasses.field(default_factory=dict)
    outcomes: dict[tuple[str, ...], dict[str, _Outcome]] = dataclasses.field(default_factory=dict)

    def make_room(self) -> None:
        if len(self.targets) + len(self.fields) > _MOST_REMEMBERED:
            for known in (self.targets, self.fields, self.outcomes):
                known.clear()


class Mapper:
    def __init__(
        self,
        index: RecordLookup,
        policy: Policy,
        memory: Memory | None = None,
        capabilities: Capabilities = CURRENT,
    ) -> None:
        self._memory = Memory() if memory is None else memory
        self._memory.make_room()
        self.linker = Linker(index, policy.base, self._memory.targets, capabilities)
        self.policy = policy
        self.unmapped: Counter[str] = Counter()
        self.withheld: Counter[str] = Counter()

    def describe(self, authority: Authority, record: Record) -> Description:
        public = self.policy.public(record, self.withheld)
        fields = public.fields(self._memory.fields)
        description = Description(authority, public, fields, self.linker)
        add_authority(description)
        add_leader(description)
        if not description.describes_thing:
            fields = [field for field in fields if not _is_about_thing(field.tag)]
        kind = (description.scheme, description.thesaurus, authority.type, authority.status)
        known = self._memory.outcomes.setdefault(kind, {})
        for field in fields:
            if field.tag not in _REPEATING:
                self._apply(description, field)
            elif outcome := known.get(field.text):
                subject = description.thing if outcome.is_of_thing else description.node
                for name, value in outcome.facts:
                    description.add((subject, name, value))
                description.links += outcome.links
            elif outcome := self._outcome_of(description, field):
                known[field.text], self._memory.fields[field.text] = outcome, field
        add_variant_labels(description)
        add_dates(description)
        if self.linker.capabilities.has_inferences:
            add_inferences(description)
        description.triples = list(dict.fromkeys(description.triples))
        description.add = description.triples.append
        return description

    def _apply(self, description: Description, field: Field) -> bool:
        """Whether a rule covers all of it."""
        entry = _DISPATCH.get(field.tag)
        if entry is None:
            if field.tag not in _DISPATCH:
                self._without_rule(description, field)
            return False
        apply, covered = entry
        apply(description, field)
        is_covered = True
        for code, _ in field.subfields:
            if code not in covered:
                self.unmapped[f"{field.tag}${code}"] += 1
                is_covered = False
        return is_covered

    def _outcome_of(self, record: Description, field: Field) -> _Outcome | None:
        """Maps the field. None if it gives more than facts and links of the thing or authority."""
        triples, links = len(record.triples), len(record.links)
        others = len(record.warnings), len(record.inferred_links)
        is_covered = self._apply(record, field)
        subjects = {subject for subject, _, _ in record.triples[triples:]}
        if not is_covered or others != (len(record.warnings), len(record.inferred_links)):
            return None
        facts = [(name, value) for _, name, value in record.triples[triples:]]
        is_plain = subjects in ({record.thing}, {record.node})
        return _Outcome(record.thing in subjects, facts, record.links[links:]) if is_plain else None

    def _without_rule(self, description: Description, field: Field) -> None:
        if field.tag.isdigit() and field.tag[0] == "1":
            add_heading(description, field)
        elif field.tag.isdigit() and field.tag[0] == "4" and field.tag[1] != "9":
            add_variant(description, field)
        elif field.tag in DEFAULT_WITHHELD or not field.tag.isdigit():  # and yet published
            description.add((description.node, "ma:localField", literal(field.display())))
        else:
            self.unmapped[field.tag] += 1
