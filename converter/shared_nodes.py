"""Triples that no single record owns: labels of cited nodes, inverse links, and schemes."""

from converter.mapping.description import HIERARCHY
from converter.terms import Triple, literal
from vocab import schemes


def cited_triples(node: str, label: str, vocabulary: str, base: str) -> list[Triple]:
    """An unlinked heading, an outside IRI, a property or a code."""
    triples = [(node, "rdfs:label", literal(label))]
    if node.startswith(f"<{base}headings/"):
        triples.append((node, "rdf:type", "ma:UnlinkedHeading"))
        if vocabulary:
            triples.append((node, "ma:vocabulary", literal(vocabulary)))
    return triples


def step_triples(subject: str, other: str, upward: bool) -> list[Triple]:
    return [(subject, name, other) for name in HIERARCHY[bool(upward)]]


def scheme_triples(scheme: str, base: str) -> list[Triple]:
    node = f"<{base}authorities/{scheme}>"
    return [
        (node, "rdf:type", "skos:ConceptScheme"),
        (node, "rdf:type", "madsrdf:MADSScheme"),
        (node, "rdfs:label", literal(schemes.title(scheme))),
    ]
