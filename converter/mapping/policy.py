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
from vocab.namespaces import DEFAULT_BASE, FIXED_PREFIXES, Names, names_for

FULL, LC = "full", "lc"


class PolicyChange(NamedTuple):
    """What the user asked for, on top of the default or of what the store remembers."""

    base: str | None = None
    publish: tuple[str, ...] = ()
    withhold: tuple[str, ...] = ()
    profile: str | None = None
    vocab: str | None = None


@dataclass(frozen=True)
class Policy:
    base: str = DEFAULT_BASE
    withheld: frozenset[str] = withholding.DEFAULT_WITHHELD
    profile: str = FULL
    vocab: str = ""  # the namespace of `ma:`; empty while it follows the base

    def changed(
        self,
        base: str | None = None,
        publish: Iterable[str] = (),
        withhold: Iterable[str] = (),
        profile: str | None = None,
        vocab: str | None = None,
    ) -> "Policy":
        if profile not in (None, FULL, LC):
            raise OptionError(f"A store's profile is {FULL} or {LC}, and not {profile!r}.")
        base = self.base if base is None else _checked_base(base)
        vocab = self.vocab if vocab is None else _checked_vocab(vocab, base)
        if (base, vocab) == (self.base, self.names.vocab):
            vocab = self.vocab  # spelling out the namespace that is in use changes nothing
        return Policy(
            base,
            withholding.adjusted(self.withheld, publish, withhold),
            profile or self.profile,
            vocab,
        )

    @property
    def names(self) -> Names:
        return names_for(self.base, self.vocab)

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


def _checked_vocab(given: str, base: str) -> str:
    if not given:
        return ""
    vocab = given if given.endswith(("#", "/")) else f"{given}#"
    if not re.fullmatch(r"[^?#]+#?", vocab) or clean_iri(vocab) != vocab:
        raise OptionError(
            f"{given!r} cannot be the namespace of ma:. Give an IRI that ends in # or /,"
            " such as https://example.org/marcauth#."
        )
    if vocab in FIXED_PREFIXES.values() or vocab.startswith(
        (f"{base}authorities/", f"{base}headings/")
    ):
        raise OptionError(f"{given!r} cannot be the namespace of ma:, since other IRIs are in it.")
    return vocab
