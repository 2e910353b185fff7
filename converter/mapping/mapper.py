"""Applies the rules to records, and counts what no rule covers."""

import re
from collections import Counter

from converter.mapping.control import add_leader
from converter.mapping.dates import add_dates
from converter.mapping.description import Description
from converter.mapping.headings import add_authority, add_heading, add_variant, add_variant_labels
from converter.mapping.inferences import add_inferences
from converter.mapping.linking import Index, Linker, Resolved
from converter.mapping.policy import Policy
from converter.mapping.rule import IGNORED_EVERYWHERE, Rule
from converter.mapping.rules import RULES
from converter.mapping.withheld import DEFAULT_WITHHELD
from converter.marc.headings.identity import Authority
from converter.marc.record import Field, Record
from converter.rdf.terms import literal


def covered_subfields(rule: Rule) -> set[str]:
    return set("".join([*rule.action.subfields, *(rule.ignored or {}), *IGNORED_EVERYWHERE]))


# None for a field that is ignored.
_DISPATCH = {
    tag: (rule.action.apply, covered_subfields(rule)) if isinstance(rule, Rule) else None
    for rule in RULES
    for tag in rule.tags.split()
}
_is_about_thing = re.compile("034|046|3(?!60)[0-9][0-9]|548|67[23]").fullmatch


class Mapper:
    def __init__(self, index: Index, policy: Policy, resolved: Resolved | None = None) -> None:
        self.linker = Linker(index, policy.base, resolved)
        self.policy = policy
        self.unmapped: Counter[str] = Counter()
        self.withheld: Counter[str] = Counter()

    def describe(self, authority: Authority, record: Record) -> Description:
        public = self.policy.public(record, self.withheld)
        description = Description(authority, public, self.linker)
        add_authority(description)
        add_leader(description)
        fields = description.fields
        if not description.describes_thing:
            fields = [field for field in fields if not _is_about_thing(field.tag)]
        for field in fields:
            if entry := _DISPATCH.get(field.tag):
                apply, covered = entry
                apply(description, field)
                for code, _ in field.subfields:
                    if code not in covered:
                        self.unmapped[f"{field.tag}${code}"] += 1
            elif field.tag not in _DISPATCH:
                self._without_rule(description, field)
        add_variant_labels(description)
        add_dates(description)
        if not self.linker.is_outdated:
            add_inferences(description)
        description.triples = list(dict.fromkeys(description.triples))
        description.add = description.triples.append
        return description

    def _without_rule(self, description: Description, field: Field) -> None:
        if field.tag.isdigit() and field.tag[0] == "1":
            add_heading(description, field)
        elif field.tag.isdigit() and field.tag[0] == "4" and field.tag[1] != "9":
            add_variant(description, field)
        elif field.tag in DEFAULT_WITHHELD or not field.tag.isdigit():  # and yet published
            description.add((description.node, "ma:localField", literal(field.display())))
        else:
            self.unmapped[field.tag] += 1
