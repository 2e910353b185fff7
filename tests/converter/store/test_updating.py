"""The work of a load follows what it changes."""

from contextlib import closing

import pytest

import converter
from converter.catalog.deletions import Headers
from converter.pipeline.inputs import Inputs, read_inputs
from converter.pipeline.run import Progress, Run
from converter.store import loading
from tests.support.commands import SAMPLE, marcauth
from tests.support.graphs import Graph, stored_triples
from tests.support.records import lc, record


@pytest.mark.slow
def test_a_load_tries_only_the_deletions_that_may_name_its_records(tmp_path, monkeypatch):
    converter.load(SAMPLE, store := tmp_path / "store")
    names = [f"oai:x:n{n}" for n in range(200)]
    names += ["http://id.loc.gov/authorities/subjects/sh1", "oai:x:local/7", "oai:x:ocn8"]
    header = "<header status='deleted'><identifier>{}</identifier><datestamp>2030-01-01</datestamp>"
    records = "".join(f"<record>{header.format(name)}</header></record>" for name in names)
    (file := tmp_path / "oai.xml").write_text(f"<OAI-PMH>{records}</OAI-PMH>")
    converter.load(file, store)
    tried, delete = [], Headers._delete
    monkeypatch.setattr(Headers, "_delete", lambda *given: tried.append(given) or delete(*given))
    late = [lc("n5", "100 1 $aA"), lc("sh1", "150   $aB"), record("001 7", "150   $aC")]
    assert converter.load(late, store)["changes"] == {"deleted": 3}
    marcauth("rebuild", "--store", store)
    late = [record("001 ocn8", "010   $an900", "100 1 $aD"), lc("n901", "100 1 $aE")]
    assert converter.load(late, store)["changes"] == {"deleted": 1, "added": 1}
    assert len(tried) == 4


@pytest.mark.parametrize(("citers", "stage"), [(5, "Relinking"), (30, "Loading")])
def test_renaming_a_much_cited_heading_rebuilds(tmp_path, monkeypatch, citers, stage):
    stages = []
    people = [lc(f"n{n}", f"100 1 $aP{n}", "550   $aOld") for n in range(citers)]
    converter.load([lc("sh1", "150   $aOld"), *people], tmp_path)
    monkeypatch.setattr(loading, "REBUILD_AT_LEAST", 20)
    monkeypatch.setattr(Progress, "begin", lambda _, name, *more, **named: stages.append(name))
    assert converter.load(lc("sh1", "150   $aNew"), tmp_path)["changes"] == {"replaced": 1}
    assert {"Relinking", "Loading"} & set(stages) == {stage}
    assert stored_triples(tmp_path) == Graph(lc("sh1", "150   $aNew"), *people).triples


def test_many_copies_of_one_record_cost_in_proportion(tmp_path):
    def steps(copies):
        same, other = (lc("n1", f"100 1 $a{name}").as_marc() for name in ("Same", "Other"))
        (file := tmp_path / f"{copies}.mrc").write_bytes(same + other + same * copies)
        intake, counted = read_inputs(Inputs([str(file)]), tmp_path / str(copies), Run()), []
        with closing(intake.db):
            intake.db.set_progress_handler(lambda: counted.append(1), 100)
            intake.settle()
            (earlier,) = intake.records.earlier_versions("names/n1")
        assert "Other" in earlier.text
        return len(counted)

    assert steps(800) < steps(200) * 6
