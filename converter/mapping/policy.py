"""The choices that shape the graph, which a store remembers."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from converter.errors import OptionError
from converter.mapping import withheld as withholding
from converter.marc.record import Record
from converter.rdf.terms import clean_iri
from vocab.namespaces import DEFAULT_BASE, Names, names_for

FULL, LC = "full", "lc"


class PolicyChange(NamedTuple):
    """What the user asked for, on top of the default or of what the store remembers."""

    base: str | None = None
    publish: tuple[str, ...] = ()
    withhold: tuple[str, ...] = ()
    profile: str | None = None


@dataclass(frozen=True)
class Policy:
    base: str = DEFAULT_BASE
    withheld: frozenset[str] = withholding.DEFAULT_WITHHELD
    profile: str = FULL

    def changed(
        self,
        base: str | None = None,
        publish: Iterable[str] = (),
        withhold: Iterable[str] = (),
        profile: str | None = None,
    ) -> "Policy":
        if profile not in (None, FULL, LC):
            raise OptionError(f"A store's profile is {FULL} or {LC}, and not {profile!r}.")
        return Policy(
            self.base if base is None else _checked_base(base),
            withholding.adjusted(self.withheld, publish, withhold),
            profile or self.profile,
        )

    @property
    def names(self) -> Names:
        return names_for(self.base)

    def public(self, record: Record, counts: Counter[str] | None = None) -> Record:
        return withholding.withholder(self.withheld).public(record, counts)


def _checked_base(base: str) -> str:
    base = base if base.endswith("/") else f"{base}/"
    if not re.fullmatch(r"https?://[^?#]+", base) or clean_iri(base) != base:
        raise OptionError(
            f"{base!r} cannot be the base. Give an http or https URL without a query or fragment,"
            " such as https://authorities.example.org/."
        )
    return base
