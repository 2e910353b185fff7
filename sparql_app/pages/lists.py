"""A list of records as CSV, and as a SPARQL query."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Annotated, Literal

from fastapi import Query
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from converter.catalog.summary import Summary, summaries
from converter.store.facets.filtering import Filtered
from converter.store.facets.request import SearchRequest, as_sparql, query_of
from converter.store.reader import View
from sparql_app.service.state import viewing
from sparql_app.web.spreadsheets import csv_lines

ListFormat = Annotated[Literal["", "csv"], Query(alias="format", description="`csv` has all rows.")]

_COLUMNS = ("uri", "label", "type", "scheme", "id", "dates", "occupations", "places")
_ROWS_AT_ONCE = 200
_MOST_NAMED = 100  # records in a query that is part of a link


def search_query(view: View, question: SearchRequest, found: Filtered) -> str | None:
    """Returns the search as SPARQL, if it can be.

    The graph has no former headings, so a search of those lists its records instead, if they are
    few.
    """
    if not (question.history and question.text):
        return as_sparql(question, view.base)
    records = list(islice(found.records(None), _MOST_NAMED + 1))
    named = [f"  <{view.base}authorities/{path}>" for path in view.records.paths(records)]
    return query_of(["VALUES ?authority {", *named, "}"]) if len(named) <= _MOST_NAMED else None


def _row(summary: Summary) -> list[str]:
    one = summary.authority
    lists = map("; ".join, (summary.texts("madsrdf:occupation"), summary.places()))
    return [summary.iri, one.label, one.type, one.scheme, one.id, summary.dates(), *lists]


def _rows(view: View, records: Iterator[int]) -> Iterator[list[str]]:
    while batch := list(islice(records, _ROWS_AT_ONCE)):
        yield from map(_row, map(summaries(view, batch).__getitem__, batch))


def as_csv(request: Request, records_in: Callable[[View], Iterable[int]]) -> Response:
    """Streams records as CSV, all from one state of the store however long that takes."""

    def blocks() -> Iterator[str]:
        with viewing(request) as view:
            lines = csv_lines(_COLUMNS, _rows(view, iter(records_in(view))))
            while block := "".join(islice(lines, _ROWS_AT_ONCE)):
                yield block

    body = blocks()
    # A fault must show before the status is sent. The mark tells Excel that this is UTF-8.
    start = f"\ufeff{next(body)}"
    headers = {"Content-Disposition": 'attachment; filename="records.csv"'}
    return StreamingResponse(chain([start], body), headers=headers, media_type="text/csv")
