"""A value on a page: text, perhaps with somewhere to go."""

from dataclasses import dataclass, field
from typing import NamedTuple

from converter.rdf.terms import iri_of
from converter.store.reader import View


class Link(NamedTuple):
    label: str
    path: str = ""  # within the service
    url: str = ""  # outside the service, and always http or https
    note: str = ""

    @property
    def target(self) -> "Link":
        """This link without its note, so that links to the same place compare equal."""
        return self._replace(note="")

    @property
    def is_unlinked(self) -> bool:
        return self.path.startswith("headings/")


@dataclass
class Group:
    """Values under one title. Where there are too many to show, `more` is their property."""

    title: str
    links: list[Link] = field(default_factory=list)
    total: str = ""
    more: str = ""
    note: str = ""


def link_to(view: View, iri: str, label: str = "", note: str = "") -> Link:
    # A base of id.loc.gov also covers IRIs of LC's that this store has no page for.
    path = iri.removeprefix(view.base)
    if path != iri and (path.startswith(("headings/", "vocab#")) or _is_here(view, path)):
        return Link(
            label or iri, path if path.startswith("vocab#") else path.partition("#")[0], note=note
        )
    is_web = iri.lower().startswith(("http://", "https://"))
    return Link(label or iri, url=iri if is_web else "", note=note)


def node_link(view: View, node: str) -> Link | None:
    """Returns a link to a record, to a part of one, or to a node that records cite."""
    if record := view.records.at_path(view.path_of(iri_of(node)) or ""):
        return Link(record.label, f"authorities/{record.path}")
    is_cited = view.shared.node_triples(node)
    return link_to(view, iri_of(node), view.shared.label(node)) if is_cited else None


def _is_here(view: View, path: str) -> bool:
    start, _, rest = path.partition("#")[0].partition("/")
    return start == "authorities" and bool(
        rest in view.state.schemes.values() or view.records.at_path(rest)
    )


def sentence_case(words: str) -> str:
    return words[:1].upper() + words[1:]
