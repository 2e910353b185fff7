"""The output formats by name, file suffix and media type, and advice for other suffixes."""

from collections.abc import Callable
from pathlib import PurePath
from typing import NamedTuple

from converter.errors import OptionError
from converter.rdf.terms import Triple
from converter.rdf.writers import jsonld, marc, rdfxml, turtle
from vocab.namespaces import Names


def _nothing(names: Names) -> str:
    return ""


class Format(NamedTuple):
    """A file is `head`, the pieces that `write` makes with `between` between them, and `tail`."""

    name: str
    media_type: str
    suffixes: tuple[str, ...]
    write: Callable[[list[Triple], Names], bytes] | None = None  # None for MARC
    head: Callable[[Names], str] = _nothing
    between: str = ""
    tail: str = ""

    def document(self, triples: list[Triple], names: Names) -> bytes:
        assert self.write
        return self.head(names).encode() + self.write(triples, names) + self.tail.encode()


FORMATS = {
    listed.name: listed
    for listed in (
        Format("nt", "application/n-triples", (".nt",), turtle.ntriples),
        Format("ttl", "text/turtle", (".ttl",), turtle.turtle, turtle.prefixes),
        Format(
            "jsonld",
            "application/ld+json",
            (".jsonld", ".json"),
            jsonld.graph_members,
            jsonld.graph_head,
            ",\n",
            "\n]}\n",
        ),
        Format("jsonl", "application/x-ndjson", (".jsonl", ".ndjson"), jsonld.lines),
        Format(
            "rdfxml",
            "application/rdf+xml",
            (".rdf", ".xml", ".rdfxml"),
            rdfxml.descriptions,
            rdfxml.head,
            tail=rdfxml.TAIL,
        ),
        Format(
            "marcxml",
            "application/marcxml+xml",
            (".marcxml",),
            head=lambda names: marc.XML_HEAD,
            tail=marc.XML_TAIL,
        ),
        Format("mrc", "application/marc", (".mrc", ".marc")),
    )
}

_TABLE = "For a table, load the records and run `marcauth export --table people -o people.{}`."
_WORKBOOK = f"{_TABLE.format('csv')} A spreadsheet opens that file."
_PAGES = "For web pages, run `marcauth serve`."
_COMPRESSED = "The compression that it writes is gzip: end the name with .gz."

# What to do instead, by suffix.
_ADVICE = {
    ".csv": _TABLE.format("csv"),
    ".tsv": _TABLE.format("csv"),
    ".parquet": _TABLE.format("parquet"),
    **dict.fromkeys((".feather", ".arrow"), _TABLE.format("parquet")),
    **dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), _WORKBOOK),
    **dict.fromkeys(
        (".gexf", ".graphml"),
        "For a network, run `marcauth export --table relationships -o relationships.csv`.",
    ),
    **dict.fromkeys((".html", ".htm", ".pdf", ".docx"), _PAGES),
    **dict.fromkeys((".sqlite", ".db", ".duckdb"), "For a store, run `marcauth load`."),
    **dict.fromkeys((".zip", ".bz2", ".xz", ".zst", ".7z", ".tar", ".tgz"), _COMPRESSED),
    ".mrk": "For MARC, run `marcauth export -o records.mrc`, or name a .marcxml file.",
}


def format_for(name: str | None, output: str | None) -> Format:
    """Returns the named format, else the one that the output's name shows, else N-Triples."""
    if name is not None:
        if name not in FORMATS:
            raise OptionError(f"{name!r} is not a format. Choose from {', '.join(FORMATS)}.")
        return FORMATS[name]
    refuse_other_file(output or "", "this writes RDF")
    suffix = suffix_of(output or "")
    return next((known for known in FORMATS.values() if suffix in known.suffixes), FORMATS["nt"])


def names_other_than_csv(output: str) -> bool:
    """Tells whether a file's name promises something other than plain, separated text."""
    written = (suffix for known in FORMATS.values() for suffix in known.suffixes)
    others = {*_ADVICE, *written, ".gz"}
    return output.lower().endswith(tuple(others - {".csv", ".tsv"}))


def is_compressed(name: str) -> bool:
    return name.lower().endswith(".gz")


def suffix_of(name: str) -> str:
    """Returns the suffix that shows a file's kind, in lower case and before any `.gz`."""
    return PurePath(name.lower().removesuffix(".gz")).suffix


def refuse_other_file(name: str, what_is_written: str) -> None:
    """Raises if the name is that of another kind of file. An unknown suffix is allowed."""
    if advice := _ADVICE.get(suffix_of(name)):
        raise OptionError(f"{name} would not be what its name says: {what_is_written}. {advice}")
