"""Writes a store's tables as CSV or Parquet."""

import gzip
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from converter.errors import OptionError
from converter.parquet.database import DuckDB, faults_as_os_errors, quoted
from converter.pipeline.conversion import Destination, opened
from converter.pipeline.run import move_into
from converter.query.tables import cells, changes, relationships, triples
from converter.query.tables.definitions import CHANGES, RELATIONSHIPS, TRIPLES, Table
from converter.query.tables.graph import ParquetGraph
from converter.rdf.writers.formats import is_compressed, names_other_than_csv, suffix_of
from converter.spreadsheets.safe_csv import BYTE_ORDER_MARK, inert_sql
from converter.store.parquet_files import noticing_damage, parquet_with
from converter.store.reader import Reader, View

CSV, PARQUET = "csv", "parquet"
MEDIA_TYPES = {CSV: "text/csv", PARQUET: "application/vnd.apache.parquet"}
_MEMORY_BYTES = 1024 << 20  # past this, DuckDB spills to the scratch folder


def form_for(name: str | None, output: str) -> tuple[str, bool]:
    """Returns the named form, else the one that the output's name shows, and whether to gzip it."""
    suffix, compressed = suffix_of(output), is_compressed(output)
    form = name or (PARQUET if suffix in (".parquet", ".pq") else CSV)
    if form not in MEDIA_TYPES:
        raise OptionError(f"A table is CSV or Parquet. For {form}, leave out --table.")
    if form == PARQUET and compressed:
        raise OptionError("Parquet is compressed already. Leave .gz off the name.")
    if not name and form == CSV and (suffix == ".tsv" or names_other_than_csv(f"table{suffix}")):
        raise OptionError(
            f"{output} would not be what its name says: `marcauth export --table` writes CSV, which"
            " a spreadsheet opens, or Parquet. End the name with .csv or .parquet."
        )
    return form, compressed


class BuiltTable(NamedTuple):
    """A table that can be read or written any number of times."""

    table: Table
    graph: ParquetGraph
    query: str
    scratch: Path

    def write(self, stream: IO[bytes], form: str, compressed: bool = False) -> int:
        """Writes the table, and returns its number of rows."""
        if form == PARQUET:
            query, start = self.query, b""
            options = "FORMAT parquet, COMPRESSION zstd, COMPRESSION_LEVEL 3"
        else:
            columns = self.table.columns
            texts = [f'"{column.name}"' for column in columns if column.value.is_text]
            inert = ", ".join(f"{inert_sql(name)} AS {name}" for name in texts)
            joined = cells.with_lists_joined(self.table, self.query)
            query = f"SELECT * REPLACE ({inert}) FROM ({joined})"
            names = ",".join(column.name for column in columns)
            start = f"{BYTE_ORDER_MARK}{names}\r\n".encode()
            # All text is quoted, since some spreadsheets would split a cell at a semicolon.
            options = rf"""FORMAT csv, HEADER false, NEW_LINE '\r\n',
                FORCE_QUOTE ({", ".join(texts)})"""
            if compressed:
                start, options = gzip.compress(start, mtime=0), f"{options}, COMPRESSION gzip"
        file = self.scratch / "table"
        self.graph.cursor.execute(f"COPY ({query}) TO {quoted(str(file))} ({options})")
        ((count,),) = self.graph.cursor.fetchall()
        stream.write(start)
        move_into(file, stream)
        stream.flush()
        return int(count)


@contextmanager
def opened_graph(view: View, scratch: Path | None) -> Iterator[ParquetGraph]:
    """Opens a DuckDB of its own on the view's Parquet files. It spills and writes in `scratch`."""
    files, _ = parquet_with(view)
    db = DuckDB(files.folder, _MEMORY_BYTES, scratch, may_write=True)
    with closing(db), faults_as_os_errors(), noticing_damage(view):
        graph = ParquetGraph(files, db, view.policy.names)
        with graph.cursor:
            yield graph


@contextmanager
def built(
    view: View, table: Table, scheme: str | None, scratch: Path, since: str | None = None
) -> Iterator[BuiltTable]:
    if since is not None and table is not CHANGES:
        raise OptionError("--since is for the table changes, or without --table for a patch.")
    schemes = view.state.schemes.values()
    if scheme is not None and scheme not in schemes:
        raise OptionError(f"The store has no scheme {scheme!r}, only: {', '.join(schemes)}.")
    with opened_graph(view, scratch) as graph:
        if table is RELATIONSHIPS:
            query = relationships.select(graph, scheme)
        elif table is CHANGES:
            query = changes.select(view, since, scheme, scratch)
        elif table is TRIPLES:
            query = triples.select(graph, scheme)
        else:
            query = cells.select(graph, table, scheme)
        yield BuiltTable(table, graph, query, scratch)


def export_table(
    folder: Path,
    table: Table,
    destination: Destination,
    form: str,
    compressed: bool = False,
    scheme: str | None = None,
    work_dir: Path | None = None,
    since: str | None = None,
) -> tuple[int, int]:
    """Writes a table of the store in this folder. Returns its rows, and the store's generation."""
    with (
        closing(Reader(folder)) as reader,
        reader.view() as view,
        opened(destination, work_dir or reader.layout.scratch_parent) as (stream, scratch),
        built(view, table, scheme, scratch, since) as ready,
    ):
        return ready.write(stream, form, compressed), view.state.generation
