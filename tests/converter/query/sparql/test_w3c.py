"""The W3C's tests of SPARQL 1.1, through the corrections and each engine."""

import copy
import json
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path
from urllib.parse import unquote

import duckdb
import pytest
from pyoxigraph import (
    BlankNode,
    CanonicalizationAlgorithm,
    Dataset,
    DefaultGraph,
    Literal,
    NamedNode,
    Quad,
    QueryBoolean,
    QuerySolutions,
    Store,
    parse,
    parse_query_results,
)

import converter
from converter.catalog import triple_counts
from converter.parquet.database import DuckDB
from converter.parquet.files import UNTYPED, ParquetFiles, Part
from converter.query.sparql.engine import Query, prepare, run
from converter.query.sparql.planner.offloading import FAULT
from converter.rdf.terms import INTEGER, IRI, XSD, split_literal

TESTS = """PREFIX mf: <http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#>
PREFIX qt: <http://www.w3.org/2001/sw/DataAccess/tests/test-query#>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
SELECT ?kind ?query ?data ?result (GROUP_CONCAT(COALESCE(STR(?graph), "")) AS ?graphs) {
  [] mf:entries/rdf:rest*/rdf:first ?test . ?test a ?kind ; mf:action ?action
  OPTIONAL { ?action qt:query ?file } BIND(COALESCE(?file, ?action) AS ?query)
  OPTIONAL { ?action qt:data ?data } OPTIONAL { ?action qt:graphData ?graph }
  OPTIONAL { ?test mf:result ?result }
} GROUP BY ?kind ?query ?data ?result"""
# These need a named graph that has triples, and a store has none.
KNOWN_TO_DIFFER = {"agg-empty-group-count-graph", "graph", "graph-minus"}


def path_of(iri):
    return Path(unquote(iri.removeprefix("file://")))


def listed(shared, kind):
    manifests = Store()
    for file in shared.glob("reference/w3c/sparql11/*/manifest.ttl"):
        manifests.load(path=file, base_iri=file.as_uri())
    tests = [test for test in manifests.query(TESTS) if kind in test["kind"].value]
    return sorted(tests, key=lambda test: str(test["data"]) + test["graphs"].value)


def text_of(test):
    return f"BASE {test['query']}\n{path_of(test['query'].value).read_text()}"


def with_graph(view, graph, folder, db):
    """Returns a view in which another graph, with its counts and Parquet, has the store's place."""
    view, state = copy.copy(view), copy.copy(view.state)
    view.state, view.db = state, sqlite3.connect(":memory:")
    state.graph, state.cache, state.parquet, state.duckdb = graph, {}, None, lambda: db
    rows, counts = [], Counter()
    for subject, verb, value, _ in graph.quads_for_pattern(None, None, None, DefaultGraph()):
        kind = split_literal(str(value))[1] if isinstance(value, Literal) else IRI
        is_listed = kind == INTEGER or verb.value.endswith("#type")
        counts[str(verb), str(value) if is_listed else kind] += 1
        rows += [(name, subject.value, value.value, kind) for name in (verb.value, UNTYPED)]
    view.db.execute(f"CREATE TABLE census {triple_counts.SCHEMA['census']}")
    triple_counts.add(view.db, counts)
    if not any(isinstance(term, BlankNode) for quad in graph for term in quad):  # as in a store
        file = folder / f"{len([*folder.iterdir()])}.parquet"
        duckdb.cursor().sql(
            """SELECT r[1] AS p, r[2] AS s, r[3] AS o, r[4] AS k
            FROM (SELECT unnest(from_json(?, '[["VARCHAR"]]')) AS r)""",
            params=[json.dumps(rows)],
        ).to_parquet(str(file))
        names = {*(verb for verb, _ in counts), UNTYPED}
        parts = [Part(file.name, name, len(rows), len(rows), False, False) for name in names]
        state.parquet = ParquetFiles(folder, parts, view.base)
    return view


def by_value(term):
    """Oxigraph spells each number in one way, so that 2.0 is 2."""
    if isinstance(term, Literal) and term.datatype.value.startswith(XSD):
        ((term,),) = Store().query(f"SELECT * {{ VALUES ?term {{ {term} }} }}")
    return term


def comparable(result, is_ordered):
    """Makes a graph of any result, in which the names of blank nodes do not matter."""
    if isinstance(result, QueryBoolean):
        return bool(result)
    quads = []
    if isinstance(result, QuerySolutions):
        for at, row in enumerate(result):
            node = BlankNode()
            quads.append(Quad(node, NamedNode("x:row"), Literal(at * is_ordered)))
            bound = (name for name in result.variables if row[name] is not None)
            quads += [Quad(node, NamedNode(f"x:{n.value}"), by_value(row[n])) for n in bound]
    else:
        quads += (Quad(t.subject, t.predicate, by_value(t.object)) for t in result)
    graph = Dataset(quads)
    graph.canonicalize(CanonicalizationAlgorithm.UNSTABLE)
    return set(graph)


@pytest.mark.slow
def test_each_engine_gives_the_w3c_results(shared, sample_store, view_of, tmp_path):
    sample, files, wrong, done = view_of(store=sample_store), None, {}, Counter()
    with closing(DuckDB(tmp_path, 1 << 28)) as db:
        for test in listed(shared, "QueryEvaluationTest"):
            if files != (files := (test["data"], test["graphs"].value)):
                graph = Store()
                for name in [files[0].value] if files[0] else []:
                    graph.load(path=path_of(name), base_iri=name)
                for name in files[1].split():
                    graph.load(path=path_of(name), base_iri=name, to_graph=NamedNode(name))
                view = with_graph(sample, graph, tmp_path, db)
            file, text = path_of(test["result"].value), text_of(test)
            is_ordered = "ORDER BY" in text.upper().rpartition("}")[2]
            read = parse if file.suffix == ".ttl" else parse_query_results
            base = {"base_iri": test["result"].value} if read is parse else {}
            expected = comparable(read(path=file, **base), is_ordered)
            for plan in (False, True, "columns"):
                prepared = prepare(view, Query(text, plan=plan))
                assert prepared[0].tree, file
                assert not any(FAULT in note for note in prepared[0].notes), file
                done[plan] += plan != "columns" or "from the Parquet" in "".join(prepared[0].notes)
                if comparable(run(view, prepared), is_ordered) != expected:
                    wrong.setdefault(file.stem, []).append(plan)
    assert wrong.keys() <= KNOWN_TO_DIFFER, wrong
    assert done[False] > 220
    assert done["columns"] > 150


def test_the_w3c_syntax_tests_are_read_or_refused_as_they_should_be(shared, sample_store, view_of):
    view, wrong, tests = view_of(store=sample_store), [], listed(shared, "SyntaxTest")
    for test in tests:
        try:
            is_valid = bool(prepare(view, Query(text_of(test), plan=False))[0].tree)
        except converter.QueryError as error:
            is_valid = "syntax error" not in str(error).lower()
        if is_valid != ("Positive" in test["kind"].value):
            wrong.append(path_of(test["query"].value).name)
    assert (wrong, len(tests) > 90) == ([], True)
