"""A heading's IRI goes on answering after a new mapping has stopped citing the heading."""

import sqlite3
from contextlib import closing

import pytest

import converter
from converter.marc.headings import places
from tests.support.commands import serving
from tests.support.graphs import Graph
from tests.support.records import lc

HILL = lc("sh1", "151   $aKiln Hill (Mora and Orsa, Sweden)")


def address(graph, label):
    (iri,) = graph.values(f'?x a ma:UnlinkedHeading ; rdfs:label "{label}"')
    return iri.removeprefix("http://localhost:8000/")


@pytest.mark.slow
def test_the_iri_of_a_place_that_never_was(tmp_path, monkeypatch):
    with monkeypatch.context() as release:
        release.setattr(places, "is_one_name", lambda name: True)
        places.enclosing.cache_clear()
        converter.load(HILL, tmp_path)
        two_towns = address(Graph(HILL), "Mora and Orsa (Sweden)")
    places.enclosing.cache_clear()
    with closing(sqlite3.connect(tmp_path / "catalog.sqlite")) as db, db:
        db.execute("UPDATE setting SET value = 2 WHERE name = 'mapping'")
    converter.load(subject := lc("sh2", "150   $aKilns$zCanada$zOntario"), tmp_path)
    province = address(
        Graph(lc("n1", "100 1 $aA", "370   $aOntario (Canada)$2naf")), "Ontario (Canada)"
    )
    with serving("--store", tmp_path) as server:
        assert server.get(two_towns).json()["deprecated"] is True
        assert "No longer cited" in server.get(f"{two_towns}.html").text
        assert server.get(province).headers["Location"] == "/" + address(Graph(subject), "Ontario")
        assert server.get("headings/0123456789abcdef").status_code == 404
