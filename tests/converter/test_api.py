import pytest
import rdflib

import converter
from tests.support.commands import SAMPLE
from tests.support.records import lc


def test_the_public_names():
    assert {name for name in converter.__all__ if callable(getattr(converter, name))} == {
        "convert",
        "triples",
        "to_graph",
        "load",
        "Store",
        "MarcauthError",
        "InputError",
        "OptionError",
        "QueryError",
        "StoreError",
    }


def test_records_in_memory_give_a_graph():
    graph = converter.to_graph(lc("n1", "100 1 $aA,$d1900-"), base="https://example.org/")
    rows = graph.query("SELECT ?who ?year { ?who ma:birthYear ?year }")
    assert [(str(who), year.value) for who, year in rows] == [
        ("https://example.org/authorities/names/n1#entity", 1900)
    ]


def test_a_store_answers_each_kind_of_query(sample_store):
    with converter.Store(sample_store) as store:
        assert store.query('ASK { [] skos:prefLabel "Composers" }') is True
        assert store.query('SELECT ?x ?none { BIND("" AS ?x) }') == [{"x": rdflib.Literal("")}]
        assert set(store.query("CONSTRUCT WHERE { ?s ?p ?o }")) == set(converter.triples(SAMPLE))
        assert store.search("mark twain")[0]["label"] == "Twain, Mark, 1835-1910"
        assert store.info()["records"] == 61
        with pytest.raises(converter.QueryError) as raised:
            store.query("ASK {\n ?s }")
        assert raised.value.line == 2


def test_an_open_store_sees_the_next_load(tmp_path):
    converter.load(lc("n1", "100 1 $aA"), tmp_path)
    with converter.Store(tmp_path) as store:
        converter.load(lc("n2", "100 1 $aB"), tmp_path)
        assert len(store.query("SELECT ?x { ?x a schema:Person }")) == 2
