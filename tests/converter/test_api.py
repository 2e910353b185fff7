import gzip
import subprocess
import sys
from datetime import datetime

import pytest
import rdflib

import converter
from tests.support.commands import ROOT, SAMPLE
from tests.support.records import lc, record
from tests.support.tables import rows_of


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
        "QueryWarning",
        "StoreError",
    }


def test_records_in_memory_give_a_graph():
    graph = converter.to_graph(lc("n1", "100 1 $aA,$d1900-"), base="https://example.org/")
    rows = graph.query("SELECT ?who ?year { ?who ma:birthYear ?year }")
    assert [(str(who), year.value) for who, year in rows] == [
        ("https://example.org/authorities/names/n1#entity", 1900)
    ]


def test_an_outputs_name_is_read_in_any_case(tmp_path):
    converter.convert(lc("sh1", "150   $aKilns"), tmp_path / "OUT.TTL.GZ")
    assert gzip.decompress((tmp_path / "OUT.TTL.GZ").read_bytes()).startswith(b"@prefix")


def test_the_skos_profile_takes_a_language():
    graph = converter.to_graph(lc("sh1", "150   $aKilns"), profile="skos", lang="en")
    assert rdflib.Literal("Kilns", lang="en") in graph.objects(None, rdflib.SKOS.prefLabel)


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


def test_a_frame_has_the_types_of_its_values(sample_store):
    query = """SELECT ?year ?mean ?name ?who ?flag ?day ?mixed ?huge ?none { VALUES
        (?year ?mean ?name ?who ?flag ?day ?mixed ?huge) {
        (1950 1.5 "007"@en <http://a.example/> true "2001-02-03"^^xsd:date 1 99999999999999999999)
        (UNDEF 2 "NA" UNDEF UNDEF "2001-02-03T04:05:06"^^xsd:dateTime "x"^^xsd:integer 1) } }"""
    with converter.Store(sample_store) as store:
        frame = store.dataframe(query)
        assert store.dataframe(query, timeout=60).equals(frame)
        assert list(store.dataframe("SELECT ?a ?b { ?a ma:none ?b }")) == ["a", "b"]
        with pytest.raises(converter.QueryError, match="Only a SELECT"):
            store.dataframe("CONSTRUCT WHERE { ?s ?p ?o }")
    assert [tuple(row.values()) for row in rows_of(frame)] == [
        (1950, 1.5, "007", "http://a.example/", True, datetime(2001, 2, 3), 1, 10**20 - 1, None),
        (None, 2, "NA", None, None, datetime(2001, 2, 3, 4, 5, 6), "x", 1, None),
    ]
    assert [frame[name].dtype.kind for name in ("year", "mean", "flag", "day")] == [*"ifbM"]
    assert len(frame[frame.year == 1950]) == 1


def test_time_zones_do_not_change_a_frames_types(sample_store):
    query = """SELECT * { VALUES (?day ?time ?year) {
        ("2001-02-03Z"^^xsd:date "2001-02-03T04:00:00+02:00"^^xsd:dateTime "-0069"^^xsd:gYear)
        ("2001-02-03+02:00"^^xsd:date "2001-02-03T02:00:00"^^xsd:dateTime "-0069"^^xsd:gYear) } }"""
    with converter.Store(sample_store) as store:
        rows = rows_of(store.dataframe(query))
    assert rows == [{"day": datetime(2001, 2, 3), "time": datetime(2001, 2, 3, 2), "year": -69}] * 2


def test_frames_name_the_extra_that_they_need(sample_store, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with converter.Store(sample_store) as store, pytest.raises(converter.MarcauthError) as raised:
        store.table("people")
    assert "pip install pandas" in str(raised.value)


def test_a_record_is_got_by_any_of_its_names(tmp_path):
    twins = [record("001 7", f"003 {agency}", "150   $aGlass") for agency in "AB"]
    converter.load([record("010   $an 79-21164$zn2", "100 1 $aA,$d1900-"), *twins], tmp_path)
    iri = "http://localhost:8000/authorities/names/n79021164"
    with converter.Store(tmp_path) as store:
        page = store.get("n79021164")
        assert (page["id"], page["identifiesRWO"]["birthYear"]) == (iri, [1900])
        lcs = "https://id.loc.gov/authorities/names/n79021164.html"
        for name in (iri, f"{iri}#entity", "names/n79021164", " n 79-21164 ", lcs, "n2"):
            assert store.get(name) == page
        assert store.get("n404") is store.get("") is None
        assert store.get("b/7")["prefLabel"] == "Glass"
        with pytest.raises(converter.OptionError, match="a/7 or b/7"):
            store.get("7")


@pytest.mark.slow
def test_a_script_that_loops_over_rows_passes_mypy(tmp_path):
    script = """import marcauth
with marcauth.Store("store") as store:
    for row in store.query("SELECT * { ?who ma:birthYear ?year }"):
        print(row["who"], row["year"].value + 1)
    print(store.table("people").birth_year.mean(), store.dataframe("SELECT * {}").shape)
"""
    (tmp_path / "script.py").write_text(script)
    command = [sys.executable, "-m", "mypy", "--strict", tmp_path / "script.py"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
