"""DuckDB gives the answer that Oxigraph gives to the query as it is written."""

import os
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from contextlib import closing
from functools import partial
from itertools import chain, pairwise
from pathlib import Path

import duckdb
import pytest
from pyoxigraph import CanonicalizationAlgorithm, Dataset, Literal, Quad, Store

import converter
from converter.parquet import database
from converter.query.sparql.corrections import regexes as xpath
from converter.query.sparql.duckdb import comparing, groups, regexes, result_table, selects, triples
from converter.query.sparql.engine import Query, evaluate, prepare
from converter.query.sparql.explaining import explain
from converter.query.sparql.planner import costs, offloading
from converter.store.reader import Reader
from sparql_app.cookbook import recipes
from tests.benchmarks.questions import features, more_analyses
from tests.converter.query.sparql import generated
from tests.converter.query.sparql.comparing import agreeing, answer
from tests.converter.query.sparql.generated_analyses import Analyses
from tests.support.commands import SAMPLE, marcauth
from tests.support.records import lc, record

SEEDS = int(os.environ.get("PLANNER_SEEDS", 4))  # more, to search for faults
QUERIES_PER_SEED = 200


@pytest.fixture
def narrowing(monkeypatch):
    """A small store then gets the look-ups and the splitting that only a large one needs."""
    monkeypatch.setattr(triples, "SCANNED_FOR_A_LOOKUP", 2)
    monkeypatch.setattr(groups, "NARROWING", 0.5)
    monkeypatch.setattr(selects, "TRIPLES_AT_ONCE", 60)


def texts_in_order(rows):
    """1 and 1.0 may come in either order."""
    return [tuple(term and term.value for term in row) for row in rows]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SEEDS))
def test_duckdb_agrees_with_oxigraph_on_generated_queries_in_fresh_and_updated_stores(
    seed, tmp_path, view_of, request
):
    if seed % 3:
        request.getfixturevalue("narrowing")
    draw, answered = random.Random(seed), 0
    converter.load(generated.records(draw), tmp_path, profile=["full", "lc"][seed % 2])
    for _ in range(seed // 2 % 2 * 2):
        converter.load(list(generated.records(draw))[::2], tmp_path)
    view = view_of(store=tmp_path)
    agreeing(view, "SELECT DISTINCT ?s { ?s ?p ?o }", "columns")
    for _ in range(QUERIES_PER_SEED // 2):
        patterns = generated.Queries(draw).query(draw.choice([0, 1, 1, 2])), False
        for text, is_ordered in (patterns, Analyses(draw).analysis()):
            try:
                prepare(view, Query(text, plan=False))
            except converter.QueryError:
                continue
            prepared, _ = agreeing(view, text, "columns", texts_in_order if is_ordered else Counter)
            answered += bool(prepared.table and prepared.table.size)
    assert answered > QUERIES_PER_SEED / 3


def in_duckdb(view, text):
    is_ordered = re.search(r"ORDER BY[^}]*$", text)
    prepared, found = agreeing(view, text, "columns", list if is_ordered else Counter)
    assert prepared.notes[0].startswith(("DuckDB answered", "DuckDB computed")), text
    return found


def test_duckdb_agrees_with_oxigraph_on_the_shared_analyses_and_questions(
    shared, generated_store, view_of
):
    view = view_of(store=generated_store)
    for file in sorted(chain(shared.glob("analyses/*.rq"), shared.glob("questions/*.rq"))):
        prepared, _ = agreeing(view, file.read_text(), "columns")
        assert prepared.notes[0].startswith(("DuckDB answered", "DuckDB computed")), file.name


@pytest.mark.slow
@pytest.mark.parametrize("name", more_analyses())
def test_duckdb_agrees_with_oxigraph_on_the_benchmarks_analyses(name, generated_store, view_of):
    assert in_duckdb(view_of(store=generated_store), more_analyses()[name])[1]


@pytest.mark.slow
def test_duckdb_agrees_with_oxigraph_on_the_cookbook(sample_store, view_of):
    for recipe in recipes():
        assert agreeing(view_of(store=sample_store), recipe.query, "columns")[0].notes


@pytest.mark.parametrize(
    "text",
    [
        "ASK { ?p ma:birthYear 1835 }",
        "SELECT DISTINCT ?s { ?s ?p ?o }",
        "SELECT (COUNT(DISTINCT ?s) AS ?n) (COUNT(?s) AS ?all) { ?s ?p ?o }",
        "ASK { ?p ma:birthYear 1835 } OFFSET 100",
        "CONSTRUCT { ?p <x:born> ?y, ?none } { ?p ma:birthYear ?y } ORDER BY ?y ?p LIMIT 3",
        "CONSTRUCT WHERE { ?p ma:birthYear ?y }",
        "CONSTRUCT { ?y a ?p . ?p ?y 1 . ?k a 'c'@en, 1.50, true } { ?p ma:birthYear ?y ; a ?k }",
        "SELECT * { ?a skos:prefLabel ?l . ?b rdfs:label ?m FILTER(LCASE(?l) = LCASE(STR(?m))) }",
        "DESCRIBE ?a { ?a skos:prefLabel 'Novelists' }",
        "SELECT ?y { ?p ma:birthYear ?y FILTER(?y > YEAR(NOW()) - 1000) }",
        "SELECT DISTINCT ?k { ?p ma:birthYear ?y ; a ?k } ORDER BY DESC(?y) ?k",
        "SELECT ?l { ?a skos:prefLabel ?l } ORDER BY ma:sortKey(?l) ?l LIMIT 9 OFFSET 2",
        "SELECT ?x { VALUES ?x { <authorities/sample/twain> <x:y> 1835 7 } ?x skos:broader* ?y }",
        "SELECT (SAMPLE(?y) AS ?x) (SAMPLE(?d) AS ?z) { ?p ma:birthYear ?y, 1835 } GROUP BY ?p",
        "SELECT (SAMPLE(?y) AS ?x) { VALUES ?y { UNDEF 1835 UNDEF } }",
        "SELECT * { ?a ma:birthYear ?x . ?b ma:deathYear ?y BIND(?y - ?x AS ?z) FILTER(?x < ?y) }",
        "SELECT * { ?a ma:birthYear ?x OPTIONAL { ?a ma:deathYear ?y FILTER(?y / ?x > 1.03) } }",
        """SELECT * { VALUES ?a { "ΟΔΟΣ" "x" }
            FILTER EXISTS { VALUES ?b { "οδος" } FILTER(LCASE(?a) = ?b) } }""",
        """SELECT * { ?a ma:birthYear ?x OPTIONAL { ?a ma:deathYear ?y }
            OPTIONAL { ?a rdfs:label ?l FILTER(!BOUND(?y) || ?y / ?x > 1.03) } }""",
        """SELECT (?y / 10 AS ?a) (?y / 0 AS ?b) (-?y / 30 AS ?c) (?y / -4 AS ?d) (9 / ?y AS ?e)
            { ?p ma:birthYear ?y }""",
        "SELECT (AVG(xsd:double(?y)) AS ?mean) { ?p ma:birthYear ?y }",
        "SELECT ?n { { SELECT (COUNT(*) AS ?n) { ?p a ?k } GROUP BY ?k } } ORDER BY ?n",
        "BASE <http://schema.org/> SELECT ?k { ?s a ?k FILTER(?k = IRI(SUBSTR(STR(?k), 19))) }",
        """SELECT * { VALUES ?x { "'; DROP TABLE t1; --" "$text_41 $rows ?" "a\\u0000b" } }""",
    ],
)
def test_duckdb_agrees_with_oxigraph_on_each_form_of_query(text, sample_store, view_of):
    in_duckdb(view_of(store=sample_store), text)


@pytest.mark.parametrize("is_narrowed", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        "SELECT (COUNT(DISTINCT *) AS ?n) { ?s a [] OPTIONAL { ?s ma:birthYear|rdfs:label ?x } }",
        "SELECT * { ?p ma:birthYear 1835 ; !(a|^madsrdf:identifiesRWO) ?x . ?x rdfs:label ?l }",
        "SELECT ?x { <authorities/sample/twain> (!a)+ ?x }",
        "SELECT * { ?x skos:broader* ?y }",
        "SELECT * { ?x (skos:related|^skos:related)* ?y }",
        "SELECT * { ?x skos:related ?z . ?x (skos:related/^skos:related)? ?y }",
        "SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?a, ?b FILTER(STR(?a) < STR(?b)) } GROUP BY ?p",
        "SELECT * { ?p a schema:Person MINUS { { ?p ma:deathYear ?y } UNION { ?q a ?k } } }",
        """SELECT * { ?p a schema:Person OPTIONAL { ?p ma:deathYear ?y }
            OPTIONAL { ?p madsrdf:birthPlace ?x } MINUS { VALUES (?x ?y) { (UNDEF 1910) } } }""",
        """SELECT * { ?p ma:birthYear ?b FILTER NOT EXISTS {
            { ?p ma:deathYear ?d FILTER(?d > ?b + 70) } UNION { ?p madsrdf:deathPlace ?x } } }""",
        """SELECT * { ?p ma:birthYear ?b FILTER EXISTS { ?p a ?k
            OPTIONAL { ?p ma:deathYear ?d FILTER(?d > ?b + 70) } FILTER(BOUND(?d)) } }""",
        "SELECT * { ?p ma:birthYear 1835 ; ?q ?x . ?other ?q ?x FILTER(?q != rdf:type) }",
        """SELECT ?p (COUNT(DISTINCT ?s) AS ?a) (COUNT(DISTINCT ?o) AS ?b) (COUNT(?o) AS ?c)
            { ?s ?p ?o FILTER(isIRI(?o) || DATATYPE(?o) = xsd:integer) } GROUP BY ?p""",
        "SELECT ?p (COUNT(*) AS ?n) (MAX(?p) AS ?q) { ?s ?p ?o FILTER(?o = 1835) } GROUP BY ?p",
        "SELECT ?l { SELECT DISTINCT * { ?a rdfs:label ?l } ORDER BY DESC(?l) } LIMIT 5 OFFSET 3",
    ],
)
def test_duckdb_agrees_with_oxigraph_on_each_kind_of_pattern(
    text, is_narrowed, sample_store, view_of, request
):
    if is_narrowed:
        request.getfixturevalue("narrowing")
    prepared, (_, rows) = agreeing(view_of(store=sample_store), text, "columns")
    assert prepared.table
    assert rows


@pytest.mark.parametrize(
    "text",
    [
        "SELECT ?l (ma:sortKey(?l) AS ?key) { ?a skos:prefLabel ?l } ORDER BY DESC(?l) LIMIT 3",
        """SELECT ?key ?n { ?a skos:prefLabel ?l BIND(ma:sortKey(?l) AS ?key) ?a skos:inScheme ?s
            BIND(STRLEN(?key) AS ?n) } ORDER BY ?l LIMIT 3 OFFSET 1""",
        """SELECT (ma:sortKey(MIN(?l)) AS ?key) (COUNT(*) AS ?n) (?n + 1 AS ?more)
            { ?a skos:altLabel ?l } GROUP BY ?a ORDER BY DESC(?n) ?a LIMIT 3""",
    ],
)
def test_an_expression_is_computed_only_for_the_rows_that_limit_keeps(text, sample_store, view_of):
    prepared, _ = agreeing(view_of(store=sample_store), text, "columns", list)
    assert prepared.table.evaluations == 3


def test_a_template_has_new_blank_nodes_for_each_row(sample_store, view_of):
    view = view_of(store=sample_store)
    text = "CONSTRUCT { ?p <x:a> [ <x:b> ?y ; <x:c> [] ] } { ?p ma:birthYear ?y }"
    ours, theirs = (
        Dataset(Quad(*triple) for triple in answer(view, text, plan)[1])
        for plan in ("columns", False)
    )
    for graph in (ours, theirs):
        graph.canonicalize(CanonicalizationAlgorithm.UNSTABLE)
    assert set(ours) == set(theirs) != set()


@pytest.mark.slow
def test_duckdb_agrees_with_oxigraph_on_each_feature(sample_store, view_of, narrowing):
    for text in features().values():
        if not text.startswith("SELECT * { ?s a ?k } LIMIT"):
            assert agreeing(view_of(store=sample_store), text, "columns")[0].table, text


@pytest.mark.parametrize(
    "rest",
    [
        "OPTIONAL { ?p madsrdf:isIdentifiedByAuthority/skos:prefLabel ?l }",
        "UNION { SELECT ?l { ?a skos:prefLabel ?l } ORDER BY DESC(?l) LIMIT 5 }",
    ],
)
def test_a_query_keeps_the_order_of_its_subqueries(rest, sample_store, view_of):
    latest = "{ SELECT * { ?p ma:birthYear ?y } ORDER BY DESC(?y) ?p LIMIT 9 }"
    text = f"SELECT ?l ?y {{ {latest} {rest} }}"
    by_branch = partial(sorted, key=lambda row: row[1] is None)  # either branch may come first
    assert agreeing(view_of(store=sample_store), text, "columns", by_branch)[0].table


@pytest.mark.parametrize("plan", [True, "columns"])
@pytest.mark.parametrize("call", ["RAND()", "UUID()", "STRUUID()", "BNODE()"])
def test_a_value_that_differs_each_time_is_drawn_once_for_each_row_before_it(
    call, plan, sample_store, view_of
):
    view, drawing = view_of(store=sample_store), f"?p ma:birthYear ?y BIND({call} AS ?x)"
    for where in (f"{drawing} ?p a ?k", f"?p a ?k {{ {drawing} }}"):
        prepared, (_, rows) = answer(view, f"SELECT ?p ?y ?x {{ {where} }} LIMIT 999", plan)
        assert not prepared.why_unplanned
        assert len(rows) == len({row[:2] for row in rows}) == len({row[2] for row in rows})
        assert rows.total() > len(rows)
    _, (_, rows) = answer(view, f"SELECT ?x {{ ?p a ?k . {drawing} }}", plan)
    assert set(rows.values()) == {1}
    once = f"SELECT DISTINCT ?x {{ ?p a ?k OPTIONAL {{ BIND({call} AS ?x) }} }}"
    assert answer(view, once, plan)[1][1].total() == 1


@pytest.mark.parametrize("plan", [True, "columns"])
def test_a_random_filter_tests_each_row_by_itself(plan, generated_store, view_of):
    text = """SELECT ?k (COUNT(*) AS ?n) { VALUES ?k { schema:Person skos:Concept }
        ?s a ?k FILTER(RAND() < 0.5) } GROUP BY ?k"""
    view = view_of(store=generated_store)
    whole = dict(answer(view, text.replace("0.5", "2"), False)[1][1].keys())
    shares = [int(n.value) / int(whole[k].value) for k, n in answer(view, text, plan)[1][1]]
    assert shares == pytest.approx([0.5, 0.5], abs=0.15)


@pytest.mark.parametrize(
    "value",
    [
        'xsd:integer(REPLACE(?l, "^.*, ([0-9]{4})-.*$", "$1"))',
        'REPLACE(?l, "[.,]*$", "")',
        'IRI(CONCAT("http://example.org/", MD5(?l)))',
        'REGEX(xsd:string(?l), "[^\\\\x00-\\\\x7F]")',
        'REGEX(?l, "\\\\bnobody\\\\b")',
        'REGEX(?l, "\\\\p{IsCyrillic}")',
        f"?l IN ({', '.join(repr(f'Label {n}') for n in range(300))}, 'Novelists')",
    ],
    ids=lambda value: value[:20],
)
def test_usual_work_on_every_label_stays_in_duckdb(value, sample_store, view_of):
    text = f"SELECT ?l ({value} AS ?x) {{ ?a skos:prefLabel ?l }}"
    prepared, _ = agreeing(view_of(store=sample_store), text, "columns")
    assert prepared.table.evaluations == 0


@pytest.mark.parametrize(
    "body",
    [
        "?p ma:deathYear ?d BIND(?d - ?y AS ?age) FILTER(?age > 70)",
        "BIND(?y + 75 AS ?d) ?other ma:deathYear ?d",
        "OPTIONAL { ?p ma:deathYear ?d } FILTER(!BOUND(?d) || ?d < ?y + 60)",
    ],
)
def test_an_exists_that_computes_from_the_outer_row_is_a_join(body, sample_store, view_of):
    text = f"SELECT ?p (EXISTS {{ {body} }} AS ?x) {{ ?p ma:birthYear ?y }}"
    prepared, (_, rows) = agreeing(view_of(store=sample_store), text, "columns")
    assert prepared.table.evaluations == 0
    assert {found.value for _, found in rows} == {"true", "false"}


@pytest.mark.parametrize(
    "select",
    [
        "SELECT ?x VALUES ORDER BY ?x",
        "SELECT ?x VALUES ORDER BY DESC(?x)",
        "SELECT (MIN(?x) AS ?least) (MAX(?x) AS ?most) VALUES",
    ],
)
@pytest.mark.parametrize(
    "values",
    [
        "10 'unknown' 9 -3 '' <x:y> 'a'@en UNDEF 9.5",
        "'2020-01-01'^^xsd:date UNDEF 'never' '1999-12-31'^^xsd:date",
        "'1999'^^xsd:gYear '-0100'^^xsd:gYear UNDEF '0800'^^xsd:gYear '-0200'^^xsd:gYear",
        "10 9.5 1e3 -2e0 '9.25'^^xsd:float 0",
        "'10'^^xsd:float '9.5'^^xsd:float '-INF'^^xsd:float",
    ],
)
def test_duckdb_sorts_numbers_among_other_terms(select, values, sample_store, view_of, monkeypatch):
    monkeypatch.setattr(comparing, "MOST_SORTED_BY_OXIGRAPH", 0)
    text = select.replace("VALUES", f"{{ VALUES ?x {{ {values} }} }}")
    assert agreeing(view_of(store=sample_store), text, "columns", list)[0].table


@pytest.mark.parametrize("given", ["VALUES ?k { '^twain' 's$' }", "BIND('^NOVEL' AS ?k)"])
def test_a_regex_with_listed_patterns_stays_in_duckdb(given, sample_store, view_of):
    text = f"SELECT * {{ {given} ?a skos:prefLabel ?l FILTER(REGEX(?l, ?k, 'i')) }}"
    prepared, (_, rows) = agreeing(view_of(store=sample_store), text, "columns")
    assert prepared.table.evaluations == 0
    assert rows


def test_a_sum_of_doubles_stays_in_duckdb(sample_store, view_of):
    text = """SELECT ?k (SUM(IF(?y > 1800, ?y / 8e0, 1)) AS ?sum) (AVG(?y * 0.5e0) AS ?mean)
        { ?p ma:birthYear ?y } GROUP BY (FLOOR(?y / 100) AS ?k)"""
    assert agreeing(view_of(store=sample_store), text, "columns")[0].table


def test_a_date_in_an_early_year_is_sorted_like_any_other(sample_store, view_of):
    days = " ".join(f'"{year:04}-03-01"^^xsd:date' for year in (2020, 0, 999, 1))
    in_duckdb(view_of(store=sample_store), f"SELECT * {{ VALUES ?d {{ {days} }} }} ORDER BY ?d")


@pytest.mark.parametrize("plan", [True, "columns"])
@pytest.mark.parametrize(
    "text",
    [
        "SELECT (GROUP_CONCAT(?l) AS ?all) (SAMPLE(?y) AS ?last) { LATEST }",
        "SELECT (GROUP_CONCAT(DISTINCT ?y) AS ?all) { LATEST FILTER(?y IN (1775, 1835, 1882)) }",
        "SELECT ?c (SAMPLE(?l) AS ?x) { LATEST } GROUP BY (FLOOR(?y / 100) AS ?c) ORDER BY ?c",
        "SELECT DISTINCT ?y { LATEST FILTER(?y < 1850) } LIMIT 2",
    ],
)
def test_an_ordered_subquery_keeps_its_order(text, plan, sample_store, view_of):
    latest = "{ SELECT ?y ?l { ?p ma:birthYear ?y ; rdfs:label ?l } ORDER BY DESC(?y) ?l }"
    prepared, _ = agreeing(view_of(store=sample_store), text.replace("LATEST", latest), plan, list)
    assert prepared.table or plan is True


@pytest.mark.parametrize(
    "rest",
    [
        "?x rdfs:label ?l",
        "OPTIONAL { ?x rdfs:label ?l FILTER(?p != ?x) }",
        "FILTER EXISTS { ?x rdfs:label ?l }",
        "BIND(EXISTS { ?x a schema:Person } AS ?b)",
    ],
)
def test_a_variable_that_may_be_unbound_is_a_key_where_it_is_bound(rest, sample_store, view_of):
    text = f"SELECT * {{ ?p a schema:Person OPTIONAL {{ ?p madsrdf:birthPlace ?x }} {rest} }}"
    prepared, (_, rows) = agreeing(view_of(store=sample_store), text, "columns")
    assert prepared.table
    assert rows


def test_pages_without_a_full_order_fit_together(generated_store, view_of):
    view, text = view_of(store=generated_store), "SELECT * { ?p ma:birthYear ?y } ORDER BY ?y"
    pages = (answer(view, f"{text} LIMIT 500 OFFSET {n}", "columns")[1][1] for n in (0, 500, 1000))
    assert sum(pages, Counter()) == answer(view, text, False)[1][1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "SELECT ?a ?l ?t { ?a skos:prefLabel ?l ; madsrdf:hasSource/ma:citationTitle ?t } SLICE",
        "SELECT ?k (STRLEN(STR(?k)) AS ?n) { ?s a ?k FILTER(?k != skos:Concept) } SLICE",
        "SELECT DISTINCT ?a ?y { ?a madsrdf:hasSource [ ma:citationYear ?y ; a [] ] } SLICE",
        "SELECT * { ?s ?p ?o FILTER(isNumeric(?o)) OPTIONAL { ?s ma:deathYear ?y } } SLICE",
        "SELECT * { { SELECT ?s { ?s a schema:Person ; rdfs:label [] } SLICE } ?s a ?k }",
        "SELECT ?s (COUNT(*) AS ?n) { ?s madsrdf:hasSource/a ?k } GROUP BY ?s SLICE",
        "CONSTRUCT { ?s <x:cites> ?t } { ?a madsrdf:hasSource ?s . ?s ma:citationTitle ?t } SLICE",
    ],
)
def test_pages_of_any_size_add_up_without_an_order(text, generated_store, view_of, monkeypatch):
    monkeypatch.setattr(costs, "LEAST_IN_DUCKDB", 0)  # as if the store were larger
    monkeypatch.setattr(offloading, "FIRST_ROWS", 30)
    view, found, in_duckdb = view_of(store=generated_store), Counter(), []

    def rows(clauses, plan=True):
        prepared, result = answer(view, text.replace("SLICE", clauses), plan)
        in_duckdb.append(bool(prepared.notes))
        return Counter(result if isinstance(result, set) else result[1])

    for start, end in pairwise([0, 1, 7, 20, 45, 46, 500, 1100]):
        found += rows(f"LIMIT {end - start} OFFSET {start}")
    assert (in_duckdb[0], in_duckdb[-1]) == ("GROUP" in text, True)
    assert found + rows("OFFSET 1100") == rows("", plan=False)


def test_pages_add_up_in_a_store_with_changes(tmp_path, view_of):
    converter.load(generated.records(random.Random(1)), tmp_path)
    converter.load(list(generated.records(random.Random(2)))[::2], tmp_path)
    view, text = view_of(store=tmp_path), "SELECT ?p ?o { ?s ?p ?o }"
    whole = answer(view, text, False)[1][1]
    starts = range(0, whole.total(), 150)
    pages = (answer(view, f"{text} LIMIT 150 OFFSET {n}", "columns")[1][1] for n in starts)
    assert sum(pages, Counter()) == whole


def test_the_cheaper_engine_is_chosen(generated_store, view_of, monkeypatch):
    monkeypatch.setattr(costs, "LEAST_IN_DUCKDB", 5_000)  # as if the store were larger
    view = view_of(store=generated_store)
    heavy = "SELECT ?a (COUNT(*) AS ?n) { ?a madsrdf:hasSource/a ?t } GROUP BY ?a"
    for text, said in (
        (heavy, "# DuckDB answered the query"),
        ("SELECT (1 AS ?one) { ?x skos:broader* ?y } LIMIT 5", "# DuckDB answered the query"),
        ("SELECT * { ?a skos:prefLabel 'Novelists' ; ?p ?o }", "# Oxigraph runs this"),
        ("SELECT * { ?a skos:prefLabel ?l } LIMIT 5", "# Oxigraph runs this"),
    ):
        assert explain(view, [agreeing(view, text)[0]]).startswith(said)


def test_oxigraph_answers_after_a_fault_or_a_limit_in_duckdb(sample_store, view_of, monkeypatch):
    view, text = view_of(store=sample_store), "CONSTRUCT WHERE { ?s ma:birthYear ?y }"
    expected = answer(view, text, False)[1]
    for module, name, value in (
        (result_table, "selected", None),
        (selects.Relation, "renamed", lambda self, _: self.where("not SQL")),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(module, name, value)
            assert "DuckDB cannot" in explain(view, prepare(view, Query(text, plan="columns")))
            assert set(evaluate(view, Query(text, plan="columns"))) == expected
    overflowing = "SELECT (?y * ?y * ?y * ?y * ?y * ?y AS ?x) { ?s ma:birthYear ?y }"
    assert "Overflow" in agreeing(view, overflowing, "columns")[0].notes[0]


def test_oxigraph_answers_when_the_parquet_files_are_damaged(tmp_path, view_of):
    converter.load(lc("n1", "100 1 $aA,$d1900-"), tmp_path)
    for file in tmp_path.glob("graphs/1/columns/*"):
        file.write_bytes(bytes(file.stat().st_size))
    prepared, (_, rows) = agreeing(view_of(store=tmp_path), "SELECT * { ?s ?p 1900 }", "columns")
    assert "failed" in prepared.notes[0]
    assert rows


@pytest.mark.slow
def test_duckdb_stops_at_its_limits_of_memory_and_disk(sample_store, tmp_path, monkeypatch):
    monkeypatch.setitem(database._SETTINGS, "max_temp_directory_size", "8MiB")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    text = "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"
    with closing(Reader(sample_store, 64 << 20)) as reader, reader.view() as view:
        (prepared,) = prepare(view, Query(text, plan="columns"))
        assert "Out of Memory" in prepared.notes[0]
        with pytest.raises(converter.QueryError, match="too deep"):
            prepare(view, Query(f"{text} OFFSET 1", plan="columns"))
        view.state.duckdb().close()
    assert not any(Path(tmp_path).iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    "form",
    [
        "SELECT (COUNT(DISTINCT ?x) AS ?n) { ROWS }",
        "SELECT (COUNT(*) AS ?n) { SELECT DISTINCT ?x { ROWS } }",
    ],
)
def test_a_union_is_grouped_in_less_memory_than_it_fills(form, sample_store):
    numbers = " ".join(map(str, range(1000)))
    rows = f"""{{ VALUES ?x {{ "x" }} }} UNION {{
        VALUES ?a {{ {numbers} }} VALUES ?b {{ {numbers} }}
        BIND(CONCAT(STR(?a), "{"-" * 250}", STR(?b)) AS ?x) }}"""
    with closing(Reader(sample_store, 200 << 20)) as reader, reader.view() as view:
        (prepared,) = prepare(view, Query(form.replace("ROWS", rows), plan="columns"))
        assert prepared.table, prepared.notes
        assert [int(row["n"].value) for row in prepared.table.solutions()] == [1_000_001]


@pytest.mark.slow
def test_a_repeated_path_is_followed_in_less_memory_than_it_fills(tmp_path):
    def term(number):
        above = f"550   $wg$aT{number // 10 * 10 - 10 + number % 7}"
        return record(f"001 {number:0190}", f"150   $aT{number}", above)

    converter.load(map(term, range(2000)), tmp_path)
    text = "SELECT (COUNT(*) AS ?n) { ?below skos:broader+ ?above }"
    with closing(Reader(tmp_path, 64 << 20)) as reader, reader.view() as view:
        (prepared,) = prepare(view, Query(text, plan="columns"))
        assert prepared.table, prepared.notes
        pairs = sum(number // 10 + 1 for number in range(2000))
        assert [int(row["n"].value) for row in prepared.table.solutions()] == [pairs]


@pytest.mark.slow
def test_a_program_can_end_while_a_thread_is_in_duckdb(tmp_path):
    program = """if True:
        import contextlib, pathlib, threading, time
        from converter.parquet.database import DuckDB
        def work(cursor):
            with contextlib.suppress(Exception):
                cursor.execute("SELECT sum(hash(range)) FROM range(1e13::BIGINT)")
        db = DuckDB(pathlib.Path(), 1 << 28)
        threading.Thread(target=work, args=[db.cursor()], daemon=True).start()
        time.sleep(0.2)"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")


def test_what_an_ended_process_spilled_is_removed(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    program = """if True:
        import os, pathlib
        from converter.parquet.database import DuckDB
        db = DuckDB(pathlib.Path(), 1 << 28)
        os._exit(0)"""
    with closing(database.DuckDB(tmp_path, 1 << 28)):
        (kept,) = tmp_path.iterdir()
        subprocess.run([sys.executable, "-c", program], env=os.environ | {"TMPDIR": str(tmp_path)})
        (gone,) = set(tmp_path.iterdir()) - {kept}
        assert gone.stat().st_mode & 0o077 == 0
        (gone / "block").touch()
        database.DuckDB(tmp_path, 1 << 28).close()
        assert list(tmp_path.iterdir()) == [kept]


@pytest.mark.slow
def test_the_command_and_the_api_can_ask_for_duckdb(tmp_path):
    converter.load(SAMPLE, tmp_path)
    text = "SELECT (MIN(?y) AS ?first) { ?p ma:birthYear ?y }"
    said = marcauth("query", text, "--plan", "columns", "--explain", "--store", tmp_path).stdout
    assert "DuckDB answered the query" in said
    with converter.Store(tmp_path) as store:
        assert store.query(text, plan="columns", timeout=60) == store.query(text, plan=False)
        with pytest.raises(converter.OptionError):
            store.query(text, plan="rows")


@pytest.mark.slow
def test_both_engines_agree_on_every_ordinary_character():
    listed = f"""SELECT c FROM (SELECT chr(n::INTEGER) AS c FROM range(65536) codes (n)
        WHERE n NOT BETWEEN 55296 AND 57343) WHERE regexp_matches(c, '[{regexes.ORDINARY}]')"""
    patterns = [*(f"\\{name}" for name in "dsw"), "(?i)[a-zσ]"]
    patterns += [f"\\p{{{name}}}" for name in regexes.PROPERTIES.split("|")]
    tests = "".join(", regexp_matches(c, ?)" for _ in patterns)
    ours = duckdb.execute(
        f"SELECT c, lower(c), upper(replace(c, 'ß', 'ss')) {tests} FROM ({listed})",
        [regexes.translated(pattern, "").pattern for pattern in patterns],
    ).fetchall()
    in_oxigraph = (Literal(xpath.translated(pattern, "")[0]) for pattern in patterns)
    tests = "".join(f"(REGEX(?c, {pattern}) AS ?t{n}) " for n, pattern in enumerate(in_oxigraph))
    theirs = Store().query(
        f"SELECT ?c (LCASE(?c) AS ?l) (UCASE(?c) AS ?u) {tests}"
        f" {{ VALUES ?c {{ {' '.join(str(Literal(row[0])) for row in ours)} }} }}"
    )
    spelled = [(*row[:3], *(str(test).lower() for test in row[3:])) for row in ours]
    assert len(ours) > 30_000
    assert set(spelled) - {tuple(term.value for term in row) for row in theirs} == set()
