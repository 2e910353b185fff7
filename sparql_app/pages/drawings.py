"""Lays out the two drawings: a record's neighbours, and a body's succession in time order."""

from itertools import chain, islice, zip_longest
from typing import NamedTuple
from unicodedata import east_asian_width

from pyoxigraph import DefaultGraph, NamedNode

from converter.catalog.profile import Profile
from converter.rdf.terms import iri_of
from converter.store.reading import View
from sparql_app.pages.links import Group, Link, link_to
from vocab import designators

BOX_WIDTH, BOX_HEIGHT = 220, 44
_GAP, _ROW = 50, 54
_PER_SIDE = 7
_MOST_BODIES = 24
_LETTERS = 31  # that fit in a box


class Box(NamedTuple):
    x: float
    y: float
    link: Link
    text: str
    caption: str
    is_own: bool = False


class Drawing(NamedTuple):
    width: float
    height: float
    boxes: list[Box]
    lines: list[str]  # SVG path data


def _fitted(text: str) -> str:
    width = 0
    for at, letter in enumerate(text):
        width += 2 if east_asian_width(letter) in "WF" else 1
        if width > _LETTERS:
            return f"{text[: at - 1].rstrip()}…"
    return text


def _box(x: float, y: float, link: Link, caption: str, is_own: bool = False) -> Box:
    return Box(x, y, link, _fitted(link.label), _fitted(caption), is_own)


def _some_of_each(groups: list[Group], taken: set[str]) -> list[tuple[str, Link]]:
    rows = [
        [(at, group.title, link) for link in group.links if link.path]
        for at, group in enumerate(groups)
    ]
    chosen: list[tuple[int, str, Link]] = []
    for at, title, link in filter(None, chain.from_iterable(zip_longest(*rows))):
        if link.path not in taken and len(chosen) < _PER_SIDE:
            taken.add(link.path)
            chosen.append((at, title, link))
    return [(title, link) for _, title, link in sorted(chosen)]


def neighbourhood(
    own: Link, caption: str, outgoing: list[Group], incoming: list[Group]
) -> Drawing | None:
    """What links here is on the left, and what this links to is on the right."""
    taken = {own.path}
    right, left = _some_of_each(outgoing, taken), _some_of_each(incoming, taken)
    if not (left or right):
        return None
    height = max(len(left), len(right)) * _ROW - (_ROW - BOX_HEIGHT)
    step = BOX_WIDTH + _GAP
    centre = _box(step * bool(left), (height - BOX_HEIGHT) / 2, own, caption, is_own=True)
    boxes, lines = [centre], []
    for side, x in ((left, 0), (right, centre.x + step)):
        for at, (title, link) in enumerate(side):
            # A work's heading begins with its creator's, which would leave no room for the title.
            rest = link.label.removeprefix(own.label) if link.label != own.label else ""
            is_part = rest != link.label and rest.startswith((". ", "--"))
            box = _box(x, centre.y + (at - (len(side) - 1) / 2) * _ROW, link, title)
            box = box._replace(text=_fitted(rest[2:])) if is_part else box
            start, end = (box, centre) if side is left else (centre, box)
            x1, y1, y2 = start.x + BOX_WIDTH, start.y + BOX_HEIGHT / 2, end.y + BOX_HEIGHT / 2
            boxes.append(box)
            lines.append(f"M{x1} {y1}C{x1 + _GAP / 2} {y1} {x1 + _GAP / 3} {y2} {end.x} {y2}")
    return Drawing(max(box.x for box in boxes) + BOX_WIDTH, height, boxes, lines)


def _steps(view: View, thing: str) -> set[tuple[str, str]]:
    """Each (earlier, later) within reach, whichever of the two records states it."""
    names, graph = view.policy.names, view.state.graph
    steps, bodies = set(), [thing]
    for body in bodies:
        for name in (*designators.EARLIER, *designators.LATER):
            node, predicate = NamedNode(iri_of(body)), NamedNode(names.iri(name))
            stated = graph.quads_for_pattern(node, predicate, None, DefaultGraph())
            implied = graph.quads_for_pattern(None, predicate, node, DefaultGraph())
            for quad in islice(chain(stated, implied), _MOST_BODIES):
                pair = (str(quad.subject), str(quad.object))
                bodies += [end for end in pair if end not in bodies][: _MOST_BODIES - len(bodies)]
                if pair[0] != pair[1] and set(pair) <= set(bodies):
                    steps.add(pair if name in designators.LATER else pair[::-1])
    return steps


def _generations(steps: set[tuple[str, str]]) -> list[list[str]]:
    waiting, rows = sorted({body for step in steps for body in step}), []
    while waiting:
        following = {later for earlier, later in steps if earlier in waiting}
        # A body that took back an earlier name makes a circle.
        rows.append([body for body in waiting if body not in following] or waiting[:1])
        waiting = [body for body in waiting if body not in rows[-1]]
    return rows


def _body(view: View, node: str) -> tuple[Link, str]:
    if stored := view.records.stored(view.path_of(iri_of(node)) or ""):
        return link_to(view, iri_of(node), stored.authority.label), Profile(view, stored).dates()
    return link_to(view, iri_of(node), view.derived.label(node)), ""


def succession(view: View, thing: str) -> Drawing | None:
    """The earliest bodies are at the top."""
    steps = _steps(view, thing)
    if not steps:
        return None
    rows = _generations(steps)
    column = BOX_WIDTH + 16
    width = max(map(len, rows)) * column - 16
    boxes: dict[str, Box] = {}
    for level, row in enumerate(rows):
        # Under their predecessors, so that few lines cross.
        above = {
            body: [boxes[e].x for e, later in steps if later == body and e in boxes] for body in row
        }
        for at, body in enumerate(sorted(row, key=lambda b: sum(above[b]) / max(len(above[b]), 1))):
            x = (width + 16 - len(row) * column) / 2 + at * column
            boxes[body] = _box(x, level * (BOX_HEIGHT + 30), *_body(view, body), body == thing)
    lines = []
    for earlier, later in sorted(steps):
        top, bottom = boxes[earlier], boxes[later]
        x1, y1, x2 = top.x + BOX_WIDTH / 2, top.y + BOX_HEIGHT, bottom.x + BOX_WIDTH / 2
        lines += [f"M{x1} {y1}C{x1} {y1 + 18} {x2} {bottom.y - 22} {x2} {bottom.y}"] * (
            bottom.y > top.y
        )
    return Drawing(width, len(rows) * (BOX_HEIGHT + 30) - 30, list(boxes.values()), lines)
