"""Nested JSON-LD, built directly: framing with PyLD takes some hundred times as long."""

import json
from functools import cache
from typing import Any

from converter.rdf.terms import (
    BOOLEAN,
    INTEGER,
    Triple,
    datatype_of,
    iri_of,
    is_literal,
    split_literal,
)
from converter.rdf.writers.turtle import by_subject
from vocab import context
from vocab.namespaces import Names, names_for

Json = dict[str, Any]
dumps = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), check_circular=False).encode

_LABEL = "rdfs:label"
_EXACT_DIGITS = 15  # of an integer that every JSON reader holds exactly


class _Nester:
    """Embeds each node where it is first linked to. Later links repeat only its label."""

    def __init__(self, triples: list[Triple], names: Names) -> None:
        self._subjects = by_subject(triples)
        self._waiting = dict.fromkeys(self._subjects)
        self._names = names
        self._keys = context.keys()
        self.used: dict[str, None] = {}

    def roots(self) -> list[Json]:
        roots = []
        while self._waiting:
            roots.append(self._node(next(iter(self._waiting))))
        return roots

    def context(self) -> Json:
        defined = _definitions(self._names.base, self._names.vocab)
        return context.KEYWORDS | dict(map(defined.__getitem__, self.used))

    def _word(self, name: str) -> str:
        if name not in self._keys:
            return self._names.iri(name)
        self.used[name] = None
        return self._keys[name].word

    def _node(self, term: str) -> Json:
        term = self._names[term]
        node: Json = {"id": iri_of(term)}
        properties = self._subjects.get(term, {})
        if self._waiting.pop(term, True):
            properties = {_LABEL: properties[_LABEL]} if _LABEL in properties else {}
        if "rdf:type" in properties:
            node["type"] = [self._word(name) for name in properties["rdf:type"]]
        for predicate, terms in properties.items():
            if predicate != "rdf:type":
                key = self._keys.get(predicate)
                datatype = f"^^{self._names[key.datatype]}" if key and key.datatype else ""
                values = [self._value(value, datatype) for value in terms]
                single = key and key.single and len(values) == 1
                node[self._word(predicate)] = values[0] if single else values
        return node

    def _value(self, term: str, implied: str) -> Any:
        if not is_literal(term):
            return self._node(term)
        text, suffix = split_literal(term)
        if suffix == implied:
            return text
        if suffix == INTEGER and not implied and len(text) <= _EXACT_DIGITS:
            return int(text)
        if suffix == BOOLEAN and not implied:
            return text == "true"
        if suffix.startswith("@"):
            return {"@value": text, "@language": suffix[1:]}
        return {"@value": text, "@type": datatype_of(suffix)} if suffix else {"@value": text}


@cache
def _definitions(base: str, vocab: str) -> dict[str, tuple[str, Any]]:
    names = names_for(base, vocab)
    return {
        name: (key.word, context.definition(name, names)) for name, key in context.keys().items()
    }


def page(triples: list[Triple], names: Names) -> Json:
    """Returns one object for the first triple's subject, with a context of the terms it uses."""
    nester = _Nester(triples, names)
    root, *others = nester.roots()
    defined = nester.context()
    if others:
        defined = {"@version": 1.1, **defined}
        root["@included"] = others
    return {"@context": defined, **root}


def lines(triples: list[Triple], names: Names) -> bytes:
    return f"{dumps(page(triples, names))}\n".encode()


def graph_head(names: Names) -> str:
    return f'{{"@context":{dumps(context.whole_context(names))},\n"@graph":[\n'


def graph_members(triples: list[Triple], names: Names) -> bytes:
    return ",\n".join(map(dumps, _Nester(triples, names).roots())).encode()
