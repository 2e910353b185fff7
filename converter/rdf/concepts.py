"""Reads a vocabulary's labels and hierarchy, from SKOS or MADS/RDF or a table, as a stream."""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Iterator
from itertools import chain
from typing import IO, Any, NamedTuple

from converter.limits import MAX_RECORD_BYTES
from converter.rdf.terms import clean_iri
from vocab.namespaces import DEFAULT_BASE, names_for

LABEL, BROADER, NARROWER, UNUSABLE = "label", "broader", "narrower", "unusable"
_is_rdf = re.compile(rb"(?i)[<{#@]|_:|(?:prefix|base)\s").match
_IRI_CELL = re.compile(rb'(?m)(?:^|([,;\t|]))[" ]*(?:https?://|urn:)[^\s,;|]+ ?([,;\t|])?')

_PROPERTIES = {
    "skos:prefLabel": LABEL,
    "madsrdf:authoritativeLabel": LABEL,
    "skos:broader": BROADER,
    "madsrdf:hasBroaderAuthority": BROADER,
    "skos:narrower": NARROWER,
    "madsrdf:hasNarrowerAuthority": NARROWER,
    "owl:deprecated": UNUSABLE,
    "rdf:type": UNUSABLE,
    "madsrdf:isMemberOfMADSCollection": UNUSABLE,
}
_PROPERTIES |= {names_for(DEFAULT_BASE).iri(name): kind for name, kind in _PROPERTIES.items()}
_PROPERTIES["@type"] = UNUSABLE
# A subdivision is often spelled like a topic, and is never cited alone.
_is_unusable = re.compile(
    r"^(true|1)$|(Deprecated\w+|Collection|Scheme|/collection_Subdivisions)$"
).search
_spaces = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+").sub


class Fact(NamedTuple):
    iri: str
    kind: str
    value: str
    language: str = ""


def is_table(head: bytes) -> bool:
    return not _is_rdf(head) and bool(_IRI_CELL.search(head))


def facts_in(stream: IO[bytes], head: bytes) -> Iterator[Fact]:
    """Raises ValueError or SyntaxError at the first thing that cannot be read."""
    read = _table if is_table(head) else _json_lines if head.startswith(b"{") else _rdf
    for fact in read(stream, head):
        if fact.kind == LABEL:
            label = fact.value
            if not (label.isascii() and label.isprintable()):
                label = unicodedata.normalize("NFC", _spaces(" ", label))
            if label := label.strip():
                yield Fact(fact.iri, LABEL, label, fact.language)
        elif fact.kind == NARROWER:
            yield Fact(fact.value, BROADER, fact.iri)
        elif fact.kind == BROADER or _is_unusable(fact.value):
            yield fact


def _table(stream: IO[bytes], head: bytes) -> Iterator[Fact]:
    """The first row with an IRI begins it, and the row before that may name the columns."""
    separator = next(filter(None, _IRI_CELL.findall(head)[0]), b",").decode()
    rows = csv.reader(io.TextIOWrapper(stream, "utf-8", newline=""), delimiter=separator)
    filled = ([cell.strip() for cell in row] for row in rows if any(map(str.strip, row)))
    try:
        names: list[str] = []
        for first in filled:
            if iris := [at for at, cell in enumerate(first) if clean_iri(cell)]:
                break
            names = [name.lower() for name in first] if first[1:] else []
        else:
            return
        others = [at for at, cell in enumerate(first) if cell and at not in iris] or [len(first)]
        label, width = names.index("label") if "label" in names else others[0], len(names or first)
        for row in chain([first], filled):
            if not max(label, iris[0]) < len(row) <= width:
                raise ValueError(f"it has {len(row)} cells, where {max(width, 2)} are expected")
            yield Fact(row[iris[0]], LABEL, row[label])
    except UnicodeDecodeError:
        raise ValueError("the text is not UTF-8; save it again as that") from None
    except (csv.Error, ValueError) as error:
        raise ValueError(f"line {rows.line_num}: {error}") from None


def _rdf(stream: IO[bytes], head: bytes) -> Iterator[Fact]:
    import pyoxigraph  # which `convert` does not otherwise need

    is_xml = re.match(rb"<(\?xml|!|[\w-]+(:\w+)?\s)", head)
    form = pyoxigraph.RdfFormat.RDF_XML if is_xml else pyoxigraph.RdfFormat.TURTLE
    # LC's own files have IRIs that are not valid, in links that are not read here.
    for quad in pyoxigraph.parse(stream, form, lenient=True):
        if kind := _PROPERTIES.get(quad.predicate.value):
            subject, value = quad.subject, quad.object
            if isinstance(subject, pyoxigraph.NamedNode) and hasattr(value, "value"):
                yield Fact(subject.value, kind, value.value, getattr(value, "language", "") or "")


def _json_lines(stream: IO[bytes], head: bytes) -> Iterator[Fact]:
    """LC's lines name a context that is not published, so their keys are read as they stand."""
    for number, line in enumerate(iter(lambda: stream.readline(MAX_RECORD_BYTES), b""), 1):
        try:
            document = json.loads(line) if line.strip() else {}
            for node in document.get("@graph", [document]):
                yield from _node_facts(node)
        except (ValueError, TypeError, AttributeError, RecursionError):
            raise ValueError(f"line {number} is not a whole JSON-LD document") from None


def _node_facts(node: dict[str, Any]) -> Iterator[Fact]:
    for key in _PROPERTIES.keys() & node.keys():
        for value in node[key] if isinstance(node[key], list) else [node[key]]:
            parts = value if isinstance(value, dict) else {"@value": value}
            text = parts.get("@id", parts.get("@value", ""))
            text = "true" if text is True else str(text)
            yield Fact(str(node.get("@id")), _PROPERTIES[key], text, parts.get("@language", ""))
