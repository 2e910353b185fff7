"""Search results as JSON."""

from typing import Any

from converter.catalog.profile import profiles
from converter.catalog.reading import Catalog
from converter.marc.headings.identity import DELETED
from converter.search.searching import Results


def results_as_json(view: Catalog, found: Results) -> dict[str, Any]:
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
