"""A record's page: its own triples, the inverse links to it, and a label for each link."""

from converter.catalog.derived import Derived
from converter.catalog.records import Records
from converter.mapping.description import Description
from converter.mapping.shared_nodes import scheme_triples
from converter.marc.headings.numbers import path_in
from converter.rdf.skos import skos_triples
from converter.rdf.terms import Triple, iri_of, is_iri, literal


def page_triples(description: Description, records: Records, derived: Derived) -> list[Triple]:
    """Every one of them is in the graph too."""
    base = description.linker.base
    own = dict.fromkeys((description.node, description.thing))
    inverses = [triple for node in own for triple in derived.implied_triples(node)]
    triples = description.triples + inverses
    objects = {value for _, _, value in triples} - own.keys()
    triples += [t for t in scheme_triples(description.scheme, base) if "rdfs:label" in t]
    for target in dict.fromkeys(description.targets):
        for node in sorted({target.authority, target.thing} & objects):
            if target.record:
                triples.append((node, "rdfs:label", literal(target.label)))
            else:
                triples += derived.node_triples(node)
    return list(dict.fromkeys(triples + _labels_for(inverses, records, derived)))


def cited_page_triples(node: str, records: Records, derived: Derived) -> list[Triple]:
    implied = derived.implied_triples(node)
    return derived.node_triples(node) + implied + _labels_for(implied, records, derived)


def _labels_for(implied: list[Triple], records: Records, derived: Derived) -> list[Triple]:
    """Of the nodes that implied triples lead to."""
    triples = []
    for node in filter(is_iri, dict.fromkeys(other for _, _, other in implied)):
        if other := records.at_path(path_in(iri_of(node), derived.base) or ""):
            triples.append((node, "rdfs:label", literal(other.label)))
        else:
            triples += derived.node_triples(node)
    return triples


def skos_own_triples(record: Description, language: str | None) -> list[Triple]:
    """The authority's. A label keeps its language, and each language has one heading."""
    node, language = record.node, record.language or language
    own = skos_triples((triple for triple in record.triples if triple[0] == node), language)
    preferred = {language: record.authority.label}
    for label, tag, is_preferred in record.languages:
        plain = literal(label) + (f"@{language}" if language else "")
        role = "skos:altLabel" if record.labels[label] else "skos:hiddenLabel"
        own = [triple for triple in own if triple != (node, role, plain) or tag == language]
        if is_preferred and record.describes_thing:
            preferred.setdefault(tag, label)
        role = "skos:prefLabel" if preferred.get(tag) == label else role
        own.append((node, role, f"{literal(label)}@{tag}"))
    headings = {value for _, name, value in own if name == "skos:prefLabel"}
    lesser = ("skos:altLabel", "skos:hiddenLabel")
    return [(s, p, o) for s, p, o in dict.fromkeys(own) if not (p in lesser and o in headings)]


def skos_page_triples(
    description: Description, derived: Derived, language: str | None = None
) -> list[Triple]:
    node, own = description.node, skos_own_triples(description, language)
    triples = [
        (subject, predicate, value)
        for subject, predicate, value in own + derived.implied_triples(node)
        if predicate != "skos:related" or not derived.is_hierarchical(subject, value)
    ]
    triples = skos_triples(dict.fromkeys(triples), language)
    for value in dict.fromkeys(value for _, _, value in triples if is_iri(value)):
        triples += skos_triples(derived.node_triples(value), language)
    return triples
