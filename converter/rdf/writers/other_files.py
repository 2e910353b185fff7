"""Refuses an output whose name promises a kind of file that the command does not write."""

from pathlib import PurePath

from converter.errors import OptionError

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
OTHER_SUFFIXES = frozenset(_ADVICE)


def suffix_of(name: str) -> str:
    """Returns the suffix that shows a file's kind, in lower case and before any `.gz`."""
    return PurePath(name.lower().removesuffix(".gz")).suffix


def refuse_other_file(name: str, what_is_written: str) -> None:
    """Raises if the name is that of another kind of file. An unknown suffix is allowed."""
    if advice := _ADVICE.get(suffix_of(name)):
        raise OptionError(f"{name} would not be what its name says: {what_is_written}. {advice}")
