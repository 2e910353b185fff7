"""What a record says of its thing, in words: enough to tell namesakes apart."""

from typing import Any

from converter.catalog.records import Stored
from converter.marc.dates.wording import in_words
from converter.marc.headings.identity import DELETED
from converter.rdf.terms import split_literal
from converter.rdf.writers.turtle import by_subject
from converter.search.searching import Results
from converter.store.reading import View
from vocab import identifiers

# The two ends of a period, and how each reads alone.
PERIODS = (
    ("madsrdf:birthDate", "madsrdf:deathDate", "", "born ", "died "),
    ("madsrdf:establishDate", "madsrdf:terminateDate", "", "established ", "ended "),
    ("madsrdf:creationDateStart", "madsrdf:creationDateEnd", "", "", "completed "),
    ("madsrdf:activityStartDate", "madsrdf:activityEndDate", "active ", "active from ",
     "active until "),
)  # fmt: skip
_PLACES = ("madsrdf:birthPlace", "madsrdf:associatedLocale", "madsrdf:workOrigin")
_KINDS = (
    "madsrdf:occupation", "madsrdf:entityDescriptor", "bf:genreForm", "madsrdf:fieldOfActivity"
)  # fmt: skip


class Profile:
    def __init__(self, view: View, stored: Stored) -> None:
        self.authority = stored.authority
        self.iri = stored.authority.iri(view.base)
        self.description = description = view.describe(stored)
        self.subjects = by_subject(description.triples)
        self.labels = {
            node: target.label
            for _, target in description.links
            for node in (target.authority, target.thing)
        }
        self._own = self.subjects[description.node] | self.subjects[description.thing]

    def terms(self, name: str, *then: str) -> list[str]:
        """The values of a property of the authority or its thing, and of those values in turn."""
        terms = self._own.get(name, [])
        for step in then:
            terms = [value for term in terms for value in self.terms_of(term, step)]
        return terms

    def text(self, term: str) -> str:
        """A literal's text, a link's label, or failing that its IRI."""
        return split_literal(term)[0] if term[0] == '"' else self.labels.get(term, term[1:-1])

    def texts(self, name: str, *then: str) -> list[str]:
        return [*map(self.text, self.terms(name, *then))]

    def terms_of(self, node: str, name: str) -> list[str]:
        """The values of a variant, source or other part of the record."""
        return self.subjects.get(node, {}).get(name, [])

    def texts_of(self, node: str, name: str) -> list[str]:
        return [*map(self.text, self.terms_of(node, name))]

    def citation(self, source: str) -> list[str]:
        """What a source cites, what was found there, and its status."""
        names = ("madsrdf:citationSource", "madsrdf:citationNote", "madsrdf:citationStatus")
        return [" ".join(self.texts_of(source, name)) for name in names]

    def identifiers(self) -> list[tuple[str, str]]:
        """The outside identifiers that are known by name: ("viaf", "50566653")."""
        terms = [
            *self.terms("owl:sameAs"),
            *self.terms("skos:closeMatch"),
            *self.terms("skos:exactMatch"),
        ]
        return [known for term in terms if (known := identifiers.recognize(term[1:-1]))]

    def dates(self) -> str:
        for start_name, end_name, both, only_start, only_end in PERIODS:
            start, end = ("".join(map(in_words, self.texts(n)[:1])) for n in (start_name, end_name))
            if both and start and not end and self.terms("ma:datesFromHeading"):
                end = start  # "active 18th century" says when, not since when
            if start and end:
                return f"{both}{start}" if start == end else f"{both}{start} – {end}"
            if start or end:
                return f"{only_start}{start}" if start else f"{only_end}{end}"
        return ""

    def places(self) -> list[str]:
        return list(dict.fromkeys(place for name in _PLACES for place in self.texts(name)))

    def summary(self) -> str:
        kinds = next(filter(None, map(self.texts, _KINDS)), [])
        parts = [self.dates(), "; ".join(kinds[:3]), "; ".join(self.places()[:2])]
        if broader := self.texts("skos:broader"):
            parts.append(f"under {'; '.join(broader[:2])}")
        # Many records say nothing more than where the name was found.
        sources = self.texts("madsrdf:hasSource", "madsrdf:citationSource")
        return " · ".join(filter(None, parts)) or "".join(sources[:1]).rstrip(": ")


def profiles(view: View, records: list[int]) -> dict[int, Profile]:
    return {stored.id: Profile(view, stored) for stored in view.records.with_ids(records)}


def results_as_json(view: View, found: Results) -> dict[str, Any]:
    """Search results as the service, the command line and the library give them."""
    known = profiles(view, [hit.record for hit in found.hits])
    results = [
        {
            "uri": profile.iri,
            "label": hit.authority.label,
            "type": hit.authority.type,
            "scheme": hit.authority.scheme,
            "id": hit.authority.id,
            "variant": hit.variant or None,
            "deleted": hit.authority.status == DELETED,
            "dates": profile.dates() or None,
            "occupations": profile.texts("madsrdf:occupation"),
            "places": profile.places(),
            "description": profile.summary(),
        }
        for hit in found.hits
        for profile in [known[hit.record]]
    ]
    return {
        "total": found.total,
        "results": results,
        "facets": {"type": dict(found.types), "scheme": dict(found.schemes)},
        "suggestion": found.suggestion,
    }
