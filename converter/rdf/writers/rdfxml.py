"""RDF/XML."""

import re
from html import escape

from converter.rdf.terms import Triple, datatype_of, iri_of, is_iri, is_literal, split_literal
from converter.rdf.writers.turtle import by_subject
from vocab.namespaces import Names

TAIL = "</rdf:RDF>\n"


def head(names: Names) -> str:
    declared = "".join(f'\n  xmlns:{name}="{escape(iri)}"' for name, iri in names.prefixes.items())
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF{declared}>\n'


def descriptions(triples: list[Triple], names: Names) -> bytes:
    lines = []
    for subject, properties in by_subject(triples).items():
        lines.append(f'<rdf:Description rdf:about="{escape(iri_of(subject))}">\n')
        for predicate, values in properties.items():
            name, declaration = element_name(predicate)
            lines += [f"{property_element(name, declaration, value, names)}\n" for value in values]
        lines.append("</rdf:Description>\n")
    return "".join(lines).encode()


def property_element(name: str, declaration: str, value: str, names: Names) -> str:
    if not is_literal(value):
        return f'  <{name}{declaration} rdf:resource="{escape(names.iri(value))}"/>'
    text, suffix = split_literal(value)
    if suffix.startswith("@"):
        suffix = f' xml:lang="{suffix[1:]}"'
    elif suffix:
        suffix = f' rdf:datatype="{datatype_of(suffix)}"'
    return f"  <{name}{declaration}{suffix}>{escape(text, False)}</{name}>"


def element_name(predicate: str) -> tuple[str, str]:
    if not is_iri(predicate):
        return predicate, ""
    iri = iri_of(predicate)
    local = re.split("[/#:]", iri)[-1]
    return f"p:{local}", f' xmlns:p="{escape(iri.removesuffix(local))}"'
