"""The forms in which vocabularies are published, and what is said of one that links nothing."""

import pytest

import converter
from tests.support.graphs import Graph
from tests.support.records import lc

GND, MESH, V = "https://d-nb.info/gnd/", "http://id.nlm.nih.gov/mesh/", "http://v.example/"
LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"
ABOVE = "[] madsrdf:fieldOfActivity/skos:broaderTransitive*/skos:prefLabel ?x"


def linked(folder, content, term, source="v", **options):
    (file := folder / "vocabulary").write_bytes(content.encode())
    citer = lc("n1", "100 1 $aA", f"372   $a{term}$2{source}")
    return Graph(citer, link_to=f"v={file}" if source == "v" else file, **options)


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_the_gnds_rdf_is_read_as_a_vocabulary(tmp_path, scheme):
    content = f"""@prefix : <{scheme}://d-nb.info/standards/elementset/gnd#> .
        @prefix g: <{scheme}://d-nb.info/gnd/> .
        g:1-1 :preferredNameForTheSubjectHeading "Ofen" ; :broaderTermGeneric g:2-2 ;
            :variantNameForTheSubjectHeading "Herd" .
        g:2-2 :preferredNameForTheSubjectHeading "Gerät" ."""
    graph = linked(tmp_path, content, "Ofen", "gnd")
    assert graph.holds(f"[] madsrdf:fieldOfActivity <{GND}1-1>")
    assert graph.values(ABOVE) == ["Gerät", "Ofen"]


def test_the_gnds_namesakes_are_told_apart_by_their_kind(tmp_path):
    (file := tmp_path / "gnd.ttl").write_text(
        f"""@prefix : <https://d-nb.info/standards/elementset/gnd#> . @prefix g: <{GND}> .
        g:1-1 :preferredNameForTheSubjectHeading "Essen" . g:2-2 :preferredNameForTheWork "Essen" .
        g:3-3 :preferredNameForThePlaceOrGeographicName "Essen" .
        g:4-4 :preferredNameForTheWork "Maler" .
        g:5-5 :preferredNameForTheSubjectHeading "Abbildung <Mathematik>" ."""
    )
    fields = ["370   $aEssen", "372   $aEssen$aMaler$aAbbildung (Mathematik)", "374   $aMaler"]
    graph = Graph(lc("n1", "100 1 $aA", *(f"{one}$2gnd" for one in fields)), link_to=file)

    def links(name):
        return [iri[-3:] for iri in graph.values(f"[] madsrdf:{name} ?x") if GND in iri]

    assert links("birthPlace") == ["3-3"]
    assert links("fieldOfActivity") == ["1-1", "5-5"]
    assert links("occupation") == []


@pytest.mark.parametrize("year", ["", "2024/"])
def test_meshs_rdf_is_read_as_a_vocabulary(tmp_path, year):
    content = f"""@prefix : <{MESH}{year}> . @prefix v: <{MESH}vocab#> .
        :D000001 {LABEL} "Burns"@en ; v:broaderDescriptor :D000002 .
        :D000002 {LABEL} "Wounds"@en . :M0000001 {LABEL} "Burns"@en .
        :D000003 {LABEL} "Burns"@en ; v:active false .
        :D000001Q000004 {LABEL} "Burns/therapy"@en ; v:hasDescriptor :D000001 ."""
    graph = linked(tmp_path, content, "Burns--therapy", "mesh")
    assert graph.holds(f"[] madsrdf:fieldOfActivity/skos:broader <{MESH}D000001>")
    assert graph.values(ABOVE) == ["Burns", "Burns--therapy", "Wounds"]
    assert linked(tmp_path, content, "Burns", "mesh").values(ABOVE) == ["Burns", "Wounds"]


def test_skos_xl_labels_are_linked_to(tmp_path):
    content = f"""@prefix : <http://www.w3.org/2008/05/skos-xl#> . <{V}l> :literalForm "Ovens" .
        <{V}1> :prefLabel [ :literalForm "Kilns"@en ] ;
            <http://www.w3.org/2004/02/skos/core#broader> <{V}2> .
        <{V}2> :prefLabel <{V}l> ; :altLabel [ :literalForm "Kilns" ] ."""
    assert linked(tmp_path, content, "Kilns").values(ABOVE) == ["Kilns", "Ovens"]


def test_the_skos_profile_labels_a_linked_concept_once(tmp_path):
    (file := tmp_path / "table").write_text("http://id.loc.gov/authorities/subjects/sh2,Ovens")
    graph = Graph(lc("sh1", "150   $aKilns", "550   $wg$aOvens"), link_to=file, profile="skos")
    assert graph.values("[] skos:broader/skos:prefLabel ?x") == ["Ovens"]
    assert len(graph.text.splitlines()) == len(graph.triples)


@pytest.mark.parametrize(
    "content",
    [
        f'<{V}2>\t"Hot" ovens\n<{V}3>\t"Open\n<{V}1>\tKilns\t66.04\n',
        f'# Terms, "old and new\n#{V}9,Kilns\n{V}1,Kilns\n# the end\n',
        f"uri\tlabel\r{V}2\tOvens\r{V}1\tKilns\r",
        f"uri,notation,label_fi,label_en\n{V}1,66,uunit,Kilns\n",
        f"id;altLabel;skos:prefLabel;uri\n7;Ovens;Kilns;{V}1\n",
        f"# uri|code|term\n{V}1|66|Kilns\n",
        f"uri,notation,engelska\n{V}1,66,Kilns\n",
        f"label,uri\nOvens,{V}2\n#Kilns,{V}3\nKilns,<{V}1>\n",
    ],
)
def test_a_table_of_labels_is_read_as_a_vocabulary(tmp_path, content):
    graph = linked(tmp_path, content, "Kilns")
    assert graph.values("[] madsrdf:fieldOfActivity ?x") == [f"{V}1"]
    assert graph.causes == ""


def test_a_cited_iri_gets_the_vocabularys_label_and_only_one(tmp_path):
    (file := tmp_path / "table").write_text(f"uri,label_en,label_sv\n{V}1,Kilns,ugnar\n")
    terms = ["$augnar$2v/swe", f"$aOld kilns$0{V}1$2v", f"$aKiln$0{V}1", f"$aKiln$0{V}1$s1990"]
    citer = lc("n1", "100 1 $aA", *(f"372   {term}" for term in terms), f"372   $aB$0{V}2$2v")
    graph = Graph(citer, link_to=f"v={file}")
    assert graph.values("[] madsrdf:fieldOfActivity/skos:prefLabel ?x") == ["Kilns"]


def test_a_table_without_labels_is_refused_for_that(tmp_path):
    with pytest.raises(converter.InputError, match="no column has labels"):
        linked(tmp_path, f"uri,notation\n{V}1,66\n", "Kilns")


def test_a_table_that_links_nothing_says_why(tmp_path):
    assert "first label is '66'" in linked(tmp_path, f"{V}1,66,Kilns", "Kilns").causes
    citer = lc("n1", "100 1 $aA", "372   $aKilns$2w")
    report = converter.load(citer, tmp_path / "store", link_to=f"v={tmp_path / 'vocabulary'}")
    assert "has v as its $2; those headings cite w" in report["problems"][0]["cause"]


@pytest.mark.parametrize("later", ["Weavers", '"Weavers, hand"'])
def test_an_unclosed_quote_in_a_table_is_refused_with_its_line(tmp_path, later):
    content = f'uri,label\n{V}1,Potters\n{V}2,"Beat generation\n{V}3,{later}\n'
    with pytest.raises(converter.InputError, match="line 3: a quotation mark is not closed"):
        linked(tmp_path, content, "Potters")


@pytest.mark.parametrize("header", ["uri,label", "<uri>,<label>", "<uri>\t<label>"])
def test_a_table_with_only_a_header_is_said_to_have_no_rows(tmp_path, header):
    with pytest.raises(converter.InputError, match="has no row with an IRI"):
        linked(tmp_path, f"{header}\n", "Potters")


@pytest.mark.parametrize("label", ["label", "skos:prefLabel", "pref label"])
def test_a_header_in_angle_brackets_names_the_columns(tmp_path, label):
    graph = linked(tmp_path, f"<uri>,<{label}>,<notation>\n<{V}1>,Potters,7\n", "Potters")
    assert graph.holds(f"[] madsrdf:fieldOfActivity <{V}1>")
