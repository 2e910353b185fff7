"""A plan gives the answer that the query gives as it is written."""

import math
import os
import random
import re
import unicodedata
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import Store

import converter
from converter.catalog import labels
from converter.query.sparql.analysis import statistics
from converter.query.sparql.analysis.context import Context
from converter.query.sparql.engine import Query, prepare, run
from converter.query.sparql.explaining import explain, shortened
from converter.query.sparql.oxigraph import ordering, planning, plans
from converter.query.sparql.oxigraph.regex_parts import required_parts
from converter.query.sparql.planner import costs
from converter.query.sparql.planner.offloading import offload_to_columns
from converter.query.sparql.planner.passes import PASSES
from converter.query.sparql.syntax.parsing import Parser
from converter.query.sparql.syntax.tokens import tokens
from converter.query.sparql.syntax.tree import TriplePattern
from converter.rdf.terms import literal
from sparql_app.cookbook import recipes
from tests.benchmarks.questions import awkward, shuffled
from tests.converter.query.sparql import generated
from tests.converter.query.sparql.comparing import agreeing, answer

SEEDS = int(os.environ.get("PLANNER_SEEDS", 6))  # more, to search for faults
QUERIES_PER_SEED = 400


@pytest.fixture
def eager(monkeypatch):
    """A small store then gets the hints and scans that only a large one needs."""
    monkeypatch.setattr(planning, "_CHEAP", 0)
    monkeypatch.setattr(planning, "_PER_LISTED_TERM", 0.01)
    monkeypatch.setattr(costs, "LEAST_IN_DUCKDB", math.inf)
    monkeypatch.setattr(ordering, "_WORTH_A_SCAN", 0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SEEDS))
def test_planning_keeps_the_answers_of_generated_queries(seed, view_of, eager, monkeypatch):
    draw = random.Random(seed)
    monkeypatch.setattr(ordering, "HASHED_ROW", [2.5, 0.01, 100][seed % 3])
    view, seen = view_of(*generated.records(draw)), Counter()
    for _ in range(QUERIES_PER_SEED):
        text = generated.Queries(draw).query(draw.choice([0, 1, 1, 2]))
        try:
            prepare(view, Query(text, plan=False))
        except converter.QueryError:  # such as a BIND of a variable that is bound
            continue
        prepared, (_, rows) = agreeing(view, text)
        seen["planned, with rows"] += bool(prepared.plan and rows)
    assert seen["planned, with rows"] > QUERIES_PER_SEED / 4


def test_planning_keeps_the_answers_of_the_researchers_questions(
    shared, generated_store, view_of, eager
):
    view = view_of(store=generated_store)
    for file in sorted((shared / "questions").glob("*.rq")):
        assert agreeing(view, file.read_text())[0].plan, file.name


@pytest.mark.slow
@pytest.mark.parametrize("name", awkward())
def test_the_order_of_a_questions_patterns_does_not_change_its_answer(
    name, generated_store, view_of, eager
):
    view, text = view_of(store=generated_store), awkward()[name]
    prepared, expected = agreeing(view, text)
    assert prepared.plan
    assert answer(view, shuffled(text, random.Random(1)), True)[1] == expected


@pytest.mark.parametrize("recipe", recipes(), ids=lambda recipe: recipe.name)
def test_planning_keeps_the_answers_of_the_cookbook(recipe, sample_store, view_of, eager):
    assert agreeing(view_of(store=sample_store), recipe.query)[0].plan


@pytest.mark.parametrize("one", PASSES, ids=lambda one: one.__name__)
def test_each_pass_does_what_its_example_shows(one, sample_store, view_of):
    before, after = one.__doc__.partition("Before:")[2].split("After:")
    view = view_of(store=sample_store)
    names = view.policy.names
    parser = Parser(before, names.prefixes, view.base)
    options = {"prefixes": names.prefixes}
    context = Context(statistics.Statistics(view, options), parser.new_variable)
    context.prefers_columns = one is offload_to_columns
    text = shortened(str(one(parser.query(), context)), names)
    assert [token[0] for token in tokens(text)] == [token[0] for token in tokens(after)]
    assert answer(view, before, False)[1] == answer(view, after, False)[1]


def test_inbound_links_are_counted_further_in_a_larger_store(
    generated_store, sample_store, view_of, monkeypatch
):
    monkeypatch.setattr(statistics, "FIRST_CAP", 1)
    monkeypatch.setattr(statistics, "_INBOUND_CAP", 1)
    pattern = TriplePattern("?s", "?p", "<http://www.w3.org/2004/02/skos/core#Concept>")
    small, large = (
        statistics.Statistics(view_of(store=store), {}).matches(pattern)
        for store in (sample_store, generated_store)
    )
    assert large > 10 * small > 0


def test_planning_keeps_the_answers_of_the_shared_hard_cases(
    shared, lc_store, generated_store, view_of, eager
):
    for file in sorted((shared / "wrong-answers").glob("*.rq")):
        view = view_of(store=generated_store if file.stem.startswith("limit") else lc_store)
        for plan in (True, "columns"):
            agreeing(view, file.read_text(), plan)


@pytest.mark.parametrize(
    "text",
    [
        "BASE <http://schema.org/> SELECT * { ?s a ?k ; rdfs:label ?l FILTER(?k = IRI('Place')) }",
        "SELECT * { ?a skos:prefLabel ?l FILTER(REGEX(?l, '[^]a-z ]ovelists')) }",
        """SELECT * { ?p ma:birthYear ?y ; rdfs:label ?l
          FILTER EXISTS { { ?p ma:deathYear 1910 } UNION { ?p ma:birthYear ?y, 1835 } } }""",
        """SELECT * { ?a skos:prefLabel ?l OPTIONAL { ?a madsrdf:identifiesRWO ?p }
          { ?p a schema:Person OPTIONAL { ?p ma:deathYear ?y } ?p ma:birthYear ?y } }""",
        "SELECT * { ?p ma:birthYear ?y FILTER(?y NOT IN ()) FILTER(?y > 0 || ?y IN ()) }",
        "SELECT ?y { ?p ma:birthYear ?y ; ?q ?o } HAVING(?y > 1800) ORDER BY ?y LIMIT 2",
        "SELECT * { ?p ma:deathYear 1910 { SELECT ?p { ?p ma:birthYear ?y } ORDER BY ?y LIMIT1 } }",
    ],
)
def test_planning_keeps_the_answers_of_shapes_that_invite_a_wrong_rewrite(
    text, sample_store, view_of, eager
):
    agreeing(view_of(store=sample_store), text)


def steps(view, text):
    """The plan of a query, as lines without their estimates."""
    plan = explain(view, [agreeing(view, text)[0]])
    return [line.partition("  # ")[0].strip() for line in plan.splitlines() if line[0] != "#"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("where", "start"),
    [
        (
            '?p a schema:Person ; madsrdf:birthPlace ?x . ?x rdfs:label "Bonn (Germany)"',
            '?x rdfs:label "Bonn',
        ),
        (
            '?a skos:prefLabel ?l FILTER(STR(?l) = "Novelists" || ?l = "x")',
            'VALUES ?l { "Novelists" "x" }',
        ),
        ("?p ma:birthYear ?y FILTER(?y>1834&&?y<1835.5)", "VALUES ?y { 1835 }"),
        (
            '?a skos:prefLabel ?l FILTER(CONTAINS(LCASE(?l), "salieri, a"))',
            'VALUES ?l { "Salieri, Antonio',
        ),
        ('?a skos:altLabel ?l FILTER REGEX(?l, "^ТВЕН,", "i")', 'VALUES ?l { "Твен, Марк'),
        ('?a skos:altLabel ?l FILTER CONTAINS(?l, "吐温")', 'VALUES ?l { "马克·吐温'),
        (
            "{ ?a skos:prefLabel ?l } UNION { ?a skos:altLabel ?l } FILTER STRSTARTS(?l,"
            ' "Salieri")',
            "VALUES ?l {",
        ),
        (
            "?p a schema:Person FILTER EXISTS"
            ' { ?p madsrdf:birthPlace/rdfs:label "Bonn (Germany)" }',
            "{",
        ),
    ],
)
def test_a_plan_starts_from_what_is_rare(where, start, generated_store, view_of):
    assert steps(view_of(store=generated_store), f"SELECT * {{ {where} }}")[1].startswith(start)


@pytest.mark.slow
def test_a_label_that_narrows_both_sides_of_a_join_is_counted_once(generated_store, view_of, eager):
    view = view_of(store=generated_store)
    text = """SELECT * { ?job rdfs:label "Authors" .
        ?a madsrdf:occupation ?job . ?b madsrdf:occupation ?job }"""
    plan = explain(view, prepare(view, Query(text)))
    estimate = int(re.findall(r"about ([\d,]+) rows", plan)[-1].replace(",", ""))
    with converter.Store(generated_store) as store:
        assert estimate == pytest.approx(len(store.query(text)), rel=0.5), plan


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "unread"),
    [
        ("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", "?s"),
        ("SELECT DISTINCT ?p { ?s ?p ?o } LIMIT 500", "?s"),
        ("SELECT (COUNT(?o) AS ?n) { ?s ?p ?o FILTER(isLiteral(?o) && !isBlank(?s)) }", "?s ?p"),
        ("SELECT ?t (COUNT(*) AS ?n) { ?s ?p ?o BIND(DATATYPE(?o) AS ?t) } GROUP BY ?t", "?s"),
        ("SELECT ?l (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY (LANG(?o) AS ?l)", "?s"),
        ("SELECT ?k (COUNT(DISTINCT ?s) AS ?n) { ?s a ?k } GROUP BY ?k HAVING(COUNT(*) > 1)", "?s"),
        ("SELECT (COUNT(?s) AS ?n) { ?s a ma:Nothing }", "?s"),
        ("SELECT ?y (COUNT(*) AS ?n) { ?s ma:birthYear ?y FILTER(?y > 1900) } GROUP BY ?y", "?s"),
    ],
)
def test_what_the_counts_say_is_not_read(text, unread, generated_store, view_of):
    assert unread not in " ".join(steps(view_of(store=generated_store), text))


@pytest.mark.parametrize(
    "text",
    [
        "CONSTRUCT { ?p <x:born> ?y } { ?p ma:birthYear ?y ; rdfs:label ?l } ORDER BY ?l LIMIT 3",
        "CONSTRUCT WHERE { ?p ma:birthYear ?y ; rdfs:label ?l } # end",
        "ASK { [ ma:birthYear 1835 ; a schema:Person ; ] rdfs:label ?l. ?a skos:prefLabel $l }",
        "BASE <authorities/sample/> PREFIX : <> SELECT*{:twain ?p ?o;a ?k.<../sample/twain>a ?k}",
        "PREFIX rdf: <x:> SELECT * FROM <http://localhost:8000/>"
        " { _:b a ?k . _:b ma:birthYear 01835 }",
        "SELECT ?l { ?a skos:prefLabel ?l , '''Twain, Mark, 1835\\u002D1910''' }",
        "DESCRIBE ?a { ?a skos:prefLabel ?l FILTER(?l = 'Novelists') }",
        "SELECT * { ?a ma:birthYear 1835 OPTIONAL { ?a madsrdf:elementList ( ?first [] ) } }",
        "SELECT (COUNT(DISTINCT *) AS ?n) { ?s madsrdf:occupation/rdfs:label ?l }",
        "SELECT * { ?s !rdfs:label ?o . ?o rdfs:label 'Novelists' }",
        "SELECT * { ?s ma:birthYear ?y FILTER(RAND() < 2) }",
        "SELECT ?l (EXISTS { ?p ma:deathYear [] } AS ?d) { ?p ma:birthYear [] ; rdfs:label ?l }",
    ],
)
def test_other_spellings_and_forms_are_planned(text, sample_store, view_of):
    prepared, found = agreeing(view_of(store=sample_store), text)
    assert prepared.plan
    assert found[1] if isinstance(found, tuple) else found


@pytest.mark.parametrize(
    "text",
    [
        "SELECT * { GRAPH ?g { ?s ?p ?o } }",
        "SELECT (COUNT(*) AS ?n) FROM <http://example.org/> { ?s ?p ?o }",
        "SELECT * { ?s ma:birthYear ?y LATERAL { ?s rdfs:label ?l } }",
    ],
)
def test_what_is_unsure_runs_as_written(text, sample_store, view_of):
    prepared, _ = agreeing(view_of(store=sample_store), text)
    assert prepared.text == text


def test_a_fault_or_the_time_limit_falls_back(sample_store, view_of, monkeypatch):
    view, text = view_of(store=sample_store), "ASK { ?s ma:birthYear 1835 ; rdfs:label ?l }"
    with monkeypatch.context() as patch:
        patch.setattr(statistics, "MAX_PLANNING_SECONDS", -1)
        assert "more than -1 seconds" in explain(view, prepare(view, Query(text)))
    with monkeypatch.context() as patch:
        patch.setattr(plans, "braced", lambda text: "{ not SPARQL")
        assert run(view, prepare(view, Query(text)))
    monkeypatch.setattr(ordering, "estimate", None)
    assert run(view, prepare(view, Query(text)))


def test_an_invalid_query_is_not_made_valid(sample_store, view_of):
    with pytest.raises(converter.QueryError):
        prepare(view_of(store=sample_store), Query("ASK { ?s ?p ?o BIND(1 AS ?o) }"))


def test_labels_are_found_in_every_case_that_the_engine_knows():
    """Oxigraph's Unicode may be later than Python's."""
    letters = "".join(
        c for c in map(chr, range(0x41, 0x1F000)) if c.isalpha() or unicodedata.category(c) == "Cn"
    )
    pairs = Store().query(
        f"SELECT * {{ VALUES ?a {{ {' '.join(map(literal, letters))} }} "
        "VALUES ?up { true false } BIND(IF(?up, UCASE(?a), LCASE(?a)) AS ?b) FILTER(?a != ?b) }"
    )
    unsure = [
        (row["a"].value, row["b"].value)
        for row in pairs
        if labels._caseless(row["a"].value) != labels._caseless(row["b"].value)
    ]
    assert [pair for pair in unsure if not all(map(labels._is_doubtful, pair))] == []


@given(
    st.lists(
        st.sampled_from([*"ab.^$|?*+()", "\\.", "[ab]", "{2}", "(?:", "\\w", '"', *"[]", "[^"]),
        max_size=8,
    ).map("".join),
    st.text('ab."', max_size=5),
)
@settings(max_examples=1500)
@pytest.mark.slow
def test_a_match_of_a_regex_has_one_of_its_parts(pattern, label):
    if Store().query(f"ASK {{ FILTER REGEX({literal(label)}, {literal(pattern)}) }}"):
        assert any(part in literal(label) for part in required_parts(pattern))
