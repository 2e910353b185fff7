"""Triples that no single record owns: cited nodes, inverse links, schemes and the ontology."""

from converter.rdf.terms import Triple, literal
from vocab import ontology, schemes
from vocab.namespaces import Names


def cited_triples(node: str, label: str, vocabulary: str, base: str) -> list[Triple]:
    """An unlinked heading, an outside IRI, a property or a code."""
    triples = [(node, "rdfs:label", literal(label))]
    if node.startswith(f"<{base}headings/"):
        triples.append((node, "rdf:type", "ma:UnlinkedHeading"))
        if vocabulary:
            triples.append((node, "ma:vocabulary", literal(vocabulary)))
    return triples


def scheme_triples(scheme: str, base: str) -> list[Triple]:
    node = f"<{base}authorities/{scheme}>"
    return [
        (node, "rdf:type", "skos:ConceptScheme"),
        (node, "rdf:type", "madsrdf:MADSScheme"),
        (node, "rdfs:label", literal(schemes.title(scheme))),
    ]


def ontology_triples(names: Names) -> list[Triple]:
    """The ma: ontology, which is served beside the graph and is not in it."""
    document = f"<{names.base}vocab>"
    triples = [(document, "rdf:type", "owl:Ontology"), (document, "rdfs:label", '"marcauth terms"')]
    for term in ontology.TERMS:
        facts = {
            "rdfs:label": literal(ontology.label_of(term)),
            "rdfs:comment": literal(term.comment),
        }
        if isinstance(term, ontology.Class):
            facts |= {"rdf:type": "owl:Class", "rdfs:subClassOf": term.parent}
        else:
            holds_literals = term.range.startswith(("xsd:", "edtf:", "rdfs:Literal"))
            facts["rdf:type"] = "owl:DatatypeProperty" if holds_literals else "owl:ObjectProperty"
            facts |= {"rdfs:domain": term.domain, "rdfs:range": term.range}
            facts |= {"rdfs:subPropertyOf": term.parent} if term.parent else {}
        triples += [(names[term.name], name, value) for name, value in facts.items()]
        triples.append((names[term.name], "rdfs:isDefinedBy", document))
    return triples
