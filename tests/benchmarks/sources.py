"""How well what is read from real 670s agrees with the 046 and 370 that were coded from them."""

import re
import time
import timeit
from collections import defaultdict

from converter.marc.citations.life_events import life_events
from converter.marc.citations.titles import read_citation
from converter.marc.record import Field
from tests.benchmarks.quality import tally, unaccented
from tests.support.commands import SHARED
from tests.support.graphs import Graph

# The least percentage that must agree, and the least number that must be compared.
BARS = {
    "years of birth": (97, 800),
    "years of death": (97, 250),
    "birthplaces": (88, 150),
    "citations with a year": (95, 7000),
}
# Each is repeated to make a long text.
AWKWARD = [
    *("b. ", "(b. 1902; ", "b. 1345; ", "born in Graz, ", "born A, A, A; ", "she was born "),
    *("(", "); ", ", ", " ", "-", "a", "1", "Aaaa ", "May ", "viewed ", "Work cat.: "),
    *("1902-", "Ines Varga, 1902-1977 (", ", 1902", ", p. 3", "[c1902-"),
]
_HAS_YEAR = r"(?<!\d)(1[5-9]|20)\d\d(?!\d)|\d[-/]\d\d?[-/]\d\d"


def town(label):
    """A 370 has "Paris (France)" or "Paris, France", with or without accents."""
    return unaccented(re.split(r" ?[(,]", label)[0])


def compared(graph, coded, stated, key=str):
    """Counts the people of whom some source states what the record has, of those with both."""
    agrees = defaultdict(bool)
    query = f"""SELECT ?person ?coded ?stated {{
        ?authority madsrdf:hasSource/{stated} ?stated ; madsrdf:identifiesRWO ?person .
        ?person {coded} }}"""
    for person, one, other in graph.rows(query):
        agrees[person] |= key(one) == key(other)
    return tally(agrees.values())


def agreement(graph):
    in_046 = "?coded FILTER NOT EXISTS { ?person ma:datesFromHeading true }"
    citations = graph.rows("""SELECT ?cited ?year {
        ?authority madsrdf:hasSource ?source FILTER CONTAINS(STR(?authority), "/names/")
        ?source madsrdf:citationStatus "found" ; madsrdf:citationSource ?cited
        OPTIONAL { ?source ma:citationYear ?year } }""")
    return {
        "years of birth": compared(graph, f"ma:birthYear {in_046}", "ma:statedBirthYear"),
        "years of death": compared(graph, f"ma:deathYear {in_046}", "ma:statedDeathYear"),
        "birthplaces": compared(
            graph, "madsrdf:birthPlace/rdfs:label ?coded", "ma:statedBirthPlace/rdfs:label", town
        ),
        "citations with a year": tally(
            year is not None for cited, year in citations if re.search(_HAS_YEAR, cited)
        ),
    }


def sources(bench, figures):
    if not SHARED.is_dir():
        print("\nThe real records are not in ../shared, so reading their sources is not measured.")
        return
    figures.heading("Reading the sources of LC's real names")
    for name, count in agreement(Graph(SHARED / "data/lc/names.mrc")).items():
        share, _ = BARS[name]
        figures.add(name.capitalize(), 100 * count.share, "%", at_least=share, note=str(count))
    for name, growth in growths().items():
        figures.add(f"Time for ten times the length: {name}", growth, "times", at_most=20)


def growths():
    """Reading is linear if ten times the text takes about ten times as long, whatever it holds."""
    fields = [Field("1001 \x1faVarga, Ines")]
    readers = {"citation": read_citation, "note": lambda text: life_events(text, fields[0], fields)}

    def seconds(read, text):
        # The texts differ, so that no cache answers.
        texts = iter([text + "." * n for n in range(3)])
        timer = timeit.Timer(lambda: read(next(texts)), timer=time.process_time)
        return min(timer.repeat(repeat=3, number=1))

    return {
        name: max(seconds(read, one * 20_000) / seconds(read, one * 2_000) for one in AWKWARD)
        for name, read in readers.items()
    }
