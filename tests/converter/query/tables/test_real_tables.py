"""pandas, DuckDB and networkx read the real records' tables, and pymarc counts what is due."""

import functools
import operator
import re
import unicodedata
from collections import Counter

import duckdb
import networkx as nx
import pandas as pd
import pymarc
import pytest

import converter
from converter.marc.headings.qualifiers import listed_designations
from converter.query.tables.definitions import ENTITY_TABLES, TABLES
from converter.query.tables.exporting import built
from converter.store.reader import Reader
from tests.support.tables import assert_searches_give_the_same_cells, rows_of
from vocab.designations import PERSON, designation


@pytest.fixture(scope="module")
def files(many_store, tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    with Reader(many_store).view() as view:
        for name, table in TABLES.items():
            with built(view, table, None, folder) as ready:
                for form in ("parquet",) if name == "triples" else ("csv", "parquet"):
                    with (folder / f"{name}.{form}").open("wb") as file:
                        ready.write(file, form)
    return folder


@pytest.fixture(scope="module")
def marc(shared):
    """Every record, by its LCCN."""
    files = (pymarc.MARCReader(path.read_bytes()) for path in (shared / "data/lc").glob("*.mrc"))
    return {one["010"]["a"].replace(" ", ""): one for file in files for one in file}


@pytest.fixture(scope="module")
def live(marc):
    """The records that describe one thing each."""
    return {
        number: one
        for number, one in marc.items()
        if one.leader[5] not in "dsx" and one["008"].data[9] in "adf" and one["008"].data[32] != "b"
    }


def heading(record):
    return next(field for field in record.fields if field.tag[0] == "1")


def values(record, tag, code):
    return [value for field in record.get_fields(tag) for value in field.get_subfields(code)]


def words(text):
    """A cited heading's label is its commonest spelling, which may have other accents."""
    return re.findall(
        r"\w+", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text.lower()))
    )


def test_each_live_record_has_one_row(files, live):
    ids = {
        one.name: list(pd.read_csv(files / f"{one.name}.csv").identifier) for one in ENTITY_TABLES
    }
    assert sorted(functools.reduce(operator.iadd, ids.values(), [])) == sorted(live)
    expected = {name: set() for name in ids}
    for number, field in ((number, heading(one)) for number, one in live.items()):
        if field.get_subfields(*"vxyz") or (field.tag >= "148" and field.tag != "151"):
            expected["subjects"].add(number)
        elif field.tag == "130" or field.get_subfields("t", "k"):
            expected["works"].add(number)
        elif "deity" in field.get("c", ""):
            expected["subjects"].add(number)
        elif field.tag == "100":
            expected["families" if field.indicator1 == "3" else "people"].add(number)
        elif field.tag != "110" and "e" not in field:
            expected["meetings" if field.tag == "111" else "places"].add(number)
    # A 110 may be a body, a meeting or a building, and a 111 with $e is a body.
    bodies = set(live).difference(*expected.values())
    assert {name: set(ids[name]) - bodies for name in ids} == expected
    assert len(ids["organizations"]) > 0.8 * len(bodies) > 300


def test_people_have_what_their_records_say(files, live):
    people = pd.read_parquet(files / "people.parquet")
    seen = Counter()
    for row in rows_of(people):
        record = live[row["identifier"]]
        for name, code in (("birth", "f"), ("death", "g")):
            dates = values(record, "046", code)
            if len(dates) == 1 and re.fullmatch(r"\d{4}(-0[1-9](-1\d)?)?", dates[0]):
                assert row[f"{name}_year"] == int(dates[0][:4])
                seen[f"{name}_year"] += 1
        for name, code in (("birth_place", "a"), ("death_place", "b")):
            places = [*map(words, values(record, "370", code))]
            assert words(row[name]) in places if places else row[name] is None
            seen[name] += bool(places)
        for name, tag in (("occupations", "374"), ("affiliations", "373"), ("fields", "372")):
            stated = {tuple(words(value)) for value in values(record, tag, "a")}
            # An uncontrolled occupation gives way to its controlled term.
            replaced = {
                tuple(words(value))
                for value in values(record, tag, "a")
                if tag == "374"
                and any(designation(part, PERSON) for part in listed_designations(value))
            }
            assert stated - replaced <= {tuple(words(value)) for value in row[name]}
            assert row[name] or not stated
            seen[name] += len(stated)
        if "eng" in values(record, "377", "a"):
            assert "English" in row["languages"]
        if any(place.endswith("(Italy)") for place in values(record, "370", "a")[:1]):
            assert row["birth_country"] == "Italy"
            seen["Italy"] += 1
        for field in record.get_fields("024"):
            if (source := field.get("2")) in ("viaf", "isni", "wikidata") and "a" in field:
                given = "".join(values(record, "024", "a")).replace(" ", "")
                assert row[source] in given
                seen[source] += 1
    assert len(seen) == 11
    assert min(seen.values()) > 0
    assert people.death_place.count() == seen["death_place"] > 100


def test_csv_and_parquet_hold_the_same(files):
    for name in TABLES.keys() - {"triples"}:
        texts = {
            one.name: str for one in TABLES[name].columns if one.value.type in ("text", "list")
        }
        as_csv = pd.read_csv(
            files / f"{name}.csv", dtype=texts, keep_default_na=False, na_values=""
        )
        as_parquet = pd.read_parquet(files / f"{name}.parquet")
        for column in TABLES[name].columns:
            found, expected = as_csv[column.name].dropna(), as_parquet[column.name]
            if column.value.type == "list":
                expected = expected[expected.map(len) > 0].map("|".join)
            if column.name in texts and len(found):
                found = found.str.replace(r"^'(?=[-=+@])", "", regex=True)
            assert found.to_dict() == expected.dropna().to_dict(), (name, column.name)


def test_duckdb_counts_the_variants_sources_and_triples(files, marc, lc_store):
    def counts(name, where="true"):
        query = f"SELECT identifier, count(*) FROM '{files}/{name}' WHERE {where} GROUP BY ALL"
        return Counter(dict(duckdb.execute(query).fetchall()))

    def fields(tags):
        return Counter(n for n, one in marc.items() for f in one.fields if re.match(tags, f.tag))

    assert counts("variants.csv") == counts("variants.parquet") == fields("4")
    assert counts("sources.csv", "citation_status = 'found'") == fields("670")
    assert set(counts("places.parquet", "latitude IS NOT NULL")) == set(fields("034"))
    with converter.Store(lc_store) as store:
        query = f"SELECT count(*) FROM '{files}/triples.parquet'"
        assert duckdb.execute(query).fetchall() == [(store.info()["triples"],)]


def test_networkx_reads_an_edge_for_each_tracing(files, live):
    edges = pd.read_csv(files / "relationships.csv")
    graph = nx.from_pandas_edgelist(edges, edge_attr=True, create_using=nx.MultiDiGraph)
    assert graph.number_of_edges() == len(edges)
    entities = pd.concat(pd.read_parquet(files / f"{one.name}.parquet") for one in ENTITY_TABLES)
    uris, seen = dict(zip(entities.identifier, entities.uri, strict=True)), Counter()
    for number, record in live.items():
        for field in (field for field in record.fields if field.tag[0] == "5"):
            cited = " ".join(value for code, value in field.subfields if code not in "iw012459")
            kinds = {
                edge["kind"]
                for *_, edge in graph.out_edges(uris[number], data=True)
                if words(edge["target_label"]) == words(cited)
            }
            assert kinds, (number, cited)
            said = "broader" if field.get("w", "")[:1] == "g" else field.get("i", "").lower()
            if (said := said.rstrip(":")) in ("broader", "predecessor", "successor", "employer"):
                assert said in kinds
                seen[said] += 1
    assert len(seen) == 4
    assert (edges.kind == "broader").sum() == seen["broader"]


def test_a_search_gives_the_cells_of_the_tables(files, many_store, view_of):
    view = view_of(store=many_store)
    for table in ENTITY_TABLES:
        assert_searches_give_the_same_cells(
            view, table, rows_of(pd.read_parquet(files / f"{table.name}.parquet"))[::3]
        )


def test_a_frame_has_real_numbers(lc_store):
    with converter.Store(lc_store) as store:
        frame, people = (
            store.dataframe("SELECT * { ?who ma:birthYear ?born }"),
            store.table("people"),
        )
    assert (frame.born == 1950).sum() > 10
    years = people.set_index("uri").birth_year.dropna()
    assert frame.groupby("who").born.min().to_dict() == years.to_dict()
