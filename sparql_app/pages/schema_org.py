"""A record in schema.org's words, which its page embeds for search engines."""

import re
from typing import Any

from converter.catalog.profile import Profile
from converter.rdf.terms import iri_of
from vocab.heading_types import HEADING_TYPES

_DATES = {
    "Person": {"birthDate": "madsrdf:birthDate", "deathDate": "madsrdf:deathDate"},
    "Organization": {
        "foundingDate": "madsrdf:establishDate",
        "dissolutionDate": "madsrdf:terminateDate",
    },
    "Event": {"startDate": "madsrdf:activityStartDate", "endDate": "madsrdf:activityEndDate"},
    "CreativeWork": {"dateCreated": "madsrdf:creationDateStart"},
}
_LINKS = {
    "Person": {
        "birthPlace": ("madsrdf:birthPlace", "Place"),
        "deathPlace": ("madsrdf:deathPlace", "Place"),
        "hasOccupation": ("madsrdf:occupation", "Occupation"),
    },
}
_is_iso_date = re.compile(r"[0-9]{4}(-[01][0-9](-[0-3][0-9])?)?").fullmatch


def schema_org(profile: Profile) -> dict[str, Any]:
    entity = HEADING_TYPES[profile.authority.type].entity if profile.authority.has_entity else None
    kind = entity.removeprefix("schema:").replace("bf:Family", "Thing") if entity else "DefinedTerm"
    described: dict[str, Any] = {
        "@context": "https://schema.org",
        "@type": kind,
        "@id": iri_of(profile.description.thing),
        "name": profile.authority.label,
        "description": profile.summary(),
        "alternateName": profile.texts("skos:altLabel"),
        "sameAs": [iri_of(term) for term in profile.terms("owl:sameAs")],
    }
    for key, name in _DATES.get(kind, {}).items():
        described[key] = next(filter(_is_iso_date, profile.texts(name)), None)
    for key, (name, other) in _LINKS.get(kind, {}).items():
        described[key] = [{"@type": other, "name": label} for label in profile.texts(name)]
    return {key: value for key, value in described.items() if value}
