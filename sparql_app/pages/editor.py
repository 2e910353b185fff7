"""The query editor's page, with a result as a table and perhaps a chart."""

import math
from typing import Any, NamedTuple

from starlette.requests import Request

from converter.rdf.terms import WKT, XSD, datatype_of, is_iri
from converter.sparql import extensions
from converter.store.reader import View
from sparql_app.pages.links import Link, link_to
from sparql_app.pages.maps import Map, map_of, shape_of
from sparql_app.queries.cookbook import recipes_for
from sparql_app.web.errors import Problem
from sparql_app.web.rendering import render
from vocab import context, designators
from vocab.namespaces import Names, words

_NUMBERS = {XSD + name for name in ("integer", "decimal", "double", "float", "long", "int")}
_WKT, _MAP_SIZE = datatype_of(WKT), (800, 400)
_MOST_BARS = 30
_FIRST_YEAR, _LAST_YEAR = 1000, 2100


class Cell(NamedTuple):
    text: str
    kind: str  # "iri" or a datatype


class Bar(NamedTuple):
    label: str
    value: str
    percent: float


def completions(names: Names) -> dict[str, Any]:
    terms = {name: designators.label_of(name) or words(name) for name in context.keys()}  # noqa: SIM118
    terms |= extensions.TERMS | {"rdf:type": "type"}
    return {"prefixes": names.prefixes, "terms": terms}


def _cell(view: View, text: str, kind: str) -> Link:
    if kind != "iri":
        return Link(text)
    name = view.policy.names.compact(text)
    if not is_iri(name):
        label = designators.label_of(name) if name.startswith(("rdau:", "relators:")) else None
        return link_to(view, text, name, label or "")
    link = link_to(view, text)
    return (
        link._replace(label=text.removeprefix(view.base).removeprefix("authorities/"))
        if link.path
        else link
    )


def _bars(rows: list[list[Cell]]) -> list[Bar]:
    """Where the last column is an amount, and the one before it names what was counted."""
    if len(rows) < 2 or len(rows[0]) < 2 or any(row[-1].kind not in _NUMBERS for row in rows):
        return []
    if any(kind in _NUMBERS for row in rows for _, kind in row[1:-1]):
        return []
    try:
        values = [float(row[-1].text) for row in rows[:_MOST_BARS]]
    except ValueError:
        return []
    # Bars from zero say nothing about years.
    are_years = all(_FIRST_YEAR <= value <= _LAST_YEAR for value in values)
    if are_years or min(values) < 0 or not max(values) or not all(map(math.isfinite, values)):
        return []
    return [
        Bar(row[-2].text, row[-1].text, round(100 * value / max(values), 1))
        for row, value in zip(rows, values, strict=False)
    ]


def _map(rows: list[list[Cell]], links: list[list[Link]]) -> Map | None:
    """Of the cells that hold WKT. A mark has its row's first text and first link."""
    shapes = []
    for row, shown in zip(rows, links, strict=True):
        texts = [text for text, kind in row if text and kind not in ("iri", _WKT)]
        path = next((link.path for link in shown if link.path), "")
        link = Link(texts[0] if texts else shown[0].label, path) if row else Link("")
        shapes += [(link, s) for text, kind in row if kind == _WKT and (s := shape_of(text))]
    return map_of(shapes, *_MAP_SIZE)


def editor_page(
    request: Request,
    view: View,
    text: str | None,
    preview: dict[str, Any] | None,
    problem: Problem | None,
    seconds: float,
) -> str:
    rows = [[*map(Cell._make, row)] for row in (preview or {}).get("rows", [])]
    links = [[_cell(view, *cell) for cell in row] for row in rows]
    recipes = recipes_for(view.state.schemes.values())
    return render(
        request,
        "sparql.html",
        text=recipes[0].query if text is None else text,
        recipes=recipes,
        prefixes=view.policy.names.prefixes,
        preview=preview,
        rows=links,
        map=_map(rows, links),
        bars=_bars(rows),
        problem=problem and problem.as_json(),
        seconds=seconds,
    )
