"""The fields and subfields of the current MARC 21 authority format."""

from functools import cache
from typing import NamedTuple

from vocab.tables import rows


class FieldDefinition(NamedTuple):
    repeatable: bool
    once: frozenset[str]
    repeated: frozenset[str]


@cache
def field_definitions() -> dict[str, FieldDefinition]:
    return {
        tag: FieldDefinition(repeats == "R", frozenset(once.strip("-")), frozenset(many.strip("-")))
        for tag, repeats, once, many in rows("marc-fields")
    }
