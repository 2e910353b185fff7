"""What has changed: one record's versions, and the feed of all changes."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from starlette.responses import Response

from converter.catalog import merging
from converter.store import history
from converter.store.reading import View
from sparql_app.routes.records import Id, Scheme, missing
from sparql_app.service.responses import as_json, as_page
from sparql_app.service.shared import origin, viewing
from sparql_app.web.errors import Problem
from sparql_app.web.negotiation import prefers_html

router = APIRouter(tags=["Changes"])

CHANGES_PER_PAGE = 100
_ACTIVITIES = {merging.ADDED: "Create", merging.REPLACED: "Update", merging.REMOVED: "Delete"}


@router.get("/authorities/{scheme}/{id}/history")
def record_history(request: Request, scheme: Scheme, id: Id) -> Response:
    """A record's versions, newest first, with the fields that each added and removed."""
    with viewing(request) as view:
        stored = view.records.stored(f"{scheme}/{id}")
        if stored is None:
            raise missing(f"{scheme}/{id}")
        versions = history.versions(view, stored)
        if prefers_html(request):
            return as_page(
                request, view, "history.html", authority=stored.authority, versions=versions
            )
        listed = [version._asdict() for version in versions]
        return as_json(request, view, {"uri": stored.authority.iri(view.base), "versions": listed})


@router.get("/changes")
def changes(request: Request, page: Annotated[int | None, Query(ge=1)] = None) -> Response:
    """Every change as an Activity Streams 2 collection, oldest first. A full page never changes."""
    feed = f"{origin(request)}changes"
    with viewing(request) as view:
        total = history.change_count(view)
        last = max(-(-total // CHANGES_PER_PAGE), 1)
        content: dict[str, Any] = {"@context": "https://www.w3.org/ns/activitystreams"}
        if page is None:
            content |= {"id": feed, "type": "OrderedCollection", "totalItems": total}
            content |= {"first": f"{feed}?page=1", "last": f"{feed}?page={last}"}
        elif page > last:
            raise Problem(404, f"The last page is {last}.")
        else:
            start = (page - 1) * CHANGES_PER_PAGE
            content |= {
                "id": f"{feed}?page={page}",
                "type": "OrderedCollectionPage",
                "partOf": feed,
            }
            neighbours = {"prev": page - 1, "next": page + 1}
            content |= {
                name: f"{feed}?page={n}" for name, n in neighbours.items() if 1 <= n <= last
            }
            listed = history.changes(view, start + 1, CHANGES_PER_PAGE)
            content |= {
                "startIndex": start,
                "orderedItems": [_activity(view, feed, c) for c in listed],
            }
        return as_json(request, view, content, "application/activity+json")


def _activity(view: View, feed: str, change: history.Change) -> dict[str, Any]:
    return {
        "id": f"{feed}#{change.id}",
        "type": _ACTIVITIES[change.kind],
        "published": change.time.strftime("%Y-%m-%dT%H:%M:%SZ"),
        "object": {"id": change.authority.iri(view.base), "name": change.authority.label},
    }
