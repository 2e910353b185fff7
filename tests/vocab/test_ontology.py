import csv
import re

import pytest
import rdflib

from converter.mapping.rule import Rule
from converter.mapping.rules import RULES
from tests.converter.mapping.test_rules import example_graph
from tests.support.commands import SAMPLE
from tests.support.graphs import Graph
from vocab import context, designators, ontology
from vocab.namespaces import DEFAULT_BASE, FIXED_PREFIXES, names_for

NAMES = names_for(DEFAULT_BASE)
# W3C's and OGC's own, of which the reference data has no copy.
STANDARD = (
    "rdf:type",
    "rdfs:label",
    "rdfs:comment",
    "rdfs:seeAlso",
    "owl:sameAs",
    "owl:deprecated",
)
STANDARD += ("geo:hasGeometry", "geo:asWKT", "geo:Geometry")


def table(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def terms_in(graph):
    classes = {t.object.value for t in graph.triples if t.predicate.value == NAMES.iri("rdf:type")}
    return classes | {triple.predicate.value for triple in graph.triples}


@pytest.fixture(scope="module")
def emitted():
    graphs = [Graph(SAMPLE), *(example_graph(rule) for rule in RULES if isinstance(rule, Rule))]
    return set().union(*map(terms_in, graphs))


@pytest.fixture(scope="module")
def defined(shared):
    reference = shared / "reference"
    iris = {NAMES.iri(name) for name in (*STANDARD, *(term.name for term in ontology.TERMS))}
    for name in ("ontologies/madsrdf-terms.tsv", "ontologies/schemaorg-terms.tsv", "rda/rdau.tsv"):
        iris |= {row["iri"] for row in table(reference / name)}
    for name in ("bflc.rdf", "bibframe.rdf", "dcterms.ttl", "skos.ttl", "../gnd/gnd.ttl"):
        iris |= set(map(str, rdflib.Graph().parse(reference / "ontologies" / name).subjects()))
    codes = (next(iter(row.values())) for row in table(reference / "codes/relators.tsv"))
    return iris | {FIXED_PREFIXES["relators"] + code for code in codes}


def test_every_own_term_that_is_emitted_is_in_the_ontology(emitted):
    own = {iri for iri in emitted if iri.startswith(NAMES.prefixes["ma"])}
    assert own <= {NAMES.iri(term.name) for term in ontology.TERMS}


def test_no_term_is_invented(emitted, defined, shared, lc_graph):
    real = terms_in(lc_graph) | terms_in(Graph(shared / "data/others"))
    assert (emitted | real | set(map(NAMES.iri, context.keys()))) - defined == set()


def test_every_term_that_a_rule_documents_has_a_key():
    texts = [
        text for rule in RULES if isinstance(rule, Rule) for text in rule.action.subfields.values()
    ]
    named = set(re.findall(r"`(\w+:\w+)`", " ".join(texts)))
    assert len(named) > 150
    assert named - set(context.keys()) == set()


def test_designators_are_the_registrys(shared):
    rows = [row for row in table(shared / "reference/rda/designators.tsv") if row["unconstrained"]]
    meant = {}
    for row in rows:
        meant.setdefault(row["key"], set()).update(row["unconstrained"].split("|"))
    found = {key: designators.property_of_phrase(key) for key in meant}
    assert [
        key for key, name in found.items() if not name or NAMES.iri(name) not in meant[key]
    ] == []


def test_each_key_is_one_terms():
    words = [key.word for key in context.keys().values()]
    assert len(words) == len(set(words))
