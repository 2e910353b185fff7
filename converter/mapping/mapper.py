"""Applies the rules to records, and counts what no rule covers."""

import re
from collections import Counter
from collections.abc import Callable

from converter.headings.identity import Authority
from converter.linking import Index, Linker
from converter.mapping.control import add_leader
from converter.mapping.dates import add_dates
from converter.mapping.description import Description
from converter.mapping.headings import add_authority, add_heading, add_variant, add_variant_labels
from converter.mapping.rule import IGNORED_EVERYWHERE, Apply, Rule
from converter.mapping.rules import RULES
from converter.policy import Policy
from converter.record import Field, Record
from converter.terms import literal
from converter.withheld import DEFAULT_WITHHELD

_FindStrays = Callable[[str], list[str]]


def covered_subfields(rule: Rule) -> set[str]:
    return set("".join([*rule.action.subfields, *(rule.ignored or {}), *IGNORED_EVERYWHERE]))


def _dispatch_table() -> dict[str, tuple[Apply, _FindStrays] | None]:
    table: dict[str, tuple[Apply, _FindStrays] | None] = {}
    for rule in RULES:
        entry = None
        if isinstance(rule, Rule):
            strays = re.compile(f"\x1f([^{''.join(sorted(covered_subfields(rule)))}])")
            entry = (rule.action.apply, strays.findall)
        table |= dict.fromkeys(rule.tags.split(), entry)
    return table


_DISPATCH = _dispatch_table()


class Mapper:
    def __init__(self, index: Index, policy: Policy) -> None:
        self.linker = Linker(index, policy.base)
        self.policy = policy
        self.unmapped: Counter[str] = Counter()
        self.withheld: Counter[str] = Counter()

    def describe(self, authority: Authority, record: Record) -> Description:
        public = self.policy.public(record, self.withheld)
        description = Description(authority, public, self.linker)
        add_authority(description)
        add_leader(description)
        for field in description.fields:
            if entry := _DISPATCH.get(field.tag):
                entry[0](description, field)
                for code in entry[1](field.text):
                    self.unmapped[f"{field.tag}${code}"] += 1
            elif field.tag not in _DISPATCH:
                self._without_rule(description, field)
        add_variant_labels(description)
        add_dates(description)
        description.triples = list(dict.fromkeys(description.triples))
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
