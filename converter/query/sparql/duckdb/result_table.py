"""Computes a query, or a part of it, from the Parquet files, and hands the rows on."""

import io
import logging
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, count

from pyoxigraph import (
    QueryResultsFormat,
    QuerySolutions,
    RdfFormat,
    Triple,
    parse,
    parse_query_results,
)

from converter.errors import QueryError
from converter.limits import MAX_ROWS
from converter.marc.readers.sources import BlockStream
from converter.query.sparql import events
from converter.query.sparql.analysis.statistics import Statistics
from converter.query.sparql.duckdb.relations import Relation
from converter.query.sparql.duckdb.selects import UnorderedSlice, is_ordered, selected
from converter.query.sparql.duckdb.values import Untranslatable
from converter.query.sparql.duckdb.workspace import Workspace
from converter.query.sparql.syntax.nodes import walk
from converter.query.sparql.syntax.queries import Select
from converter.query.sparql.syntax.tree import Values


class ResultTable:
    """The whole result of a SELECT, which DuckDB has computed and holds."""

    def __init__(
        self, query: Select, statistics: Statistics, new_variable: Callable[[], str]
    ) -> None:
        import duckdb

        self.variables, self._is_ordered = query.variables, is_ordered(query)
        events.announce(events.DUCKDB)
        is_later_page = any(
            isinstance(node, UnorderedSlice) and node.offset for node in walk(query)
        )
        with _faults_as_untranslatable(statistics, is_later_page):
            for saves_memory in (False, True):
                self._workspace = Workspace(statistics, new_variable, saves_memory)
                close = weakref.finalize(self, self._workspace.close)
                try:
                    self._rows: Relation = self._workspace.stored(selected(query, self._workspace))
                    break
                except duckdb.OutOfMemoryException:
                    close()
                    if saves_memory or not self._workspace.can_save_memory:
                        raise
        self.size = int(self._rows.rows)
        self.evaluations = self._workspace.evaluations

    def solutions(self) -> QuerySolutions:
        """Streams the rows through Oxigraph's parser, so that they are written as its own are."""
        batches = chain([["\t".join(self.variables)]], self._lines(""))
        stream = io.BufferedReader(BlockStream("\n".join([*b, ""]).encode() for b in batches))
        solutions = parse_query_results(stream, QueryResultsFormat.TSV)
        assert isinstance(solutions, QuerySolutions)
        return solutions

    def triples(self, template: Sequence[tuple[str, str, str]]) -> Iterator[Triple]:
        """Fills in a CONSTRUCT's template. As in Oxigraph, a triple seldom comes twice."""
        seen, numbers = set[str](), count()

        def block(lines: list[str]) -> bytes:
            if len(seen) > MAX_ROWS:
                seen.clear()
            statements = []
            for line, number in zip(lines, numbers, strict=False):
                terms = dict(zip(self.variables, line.split("\t"), strict=False))
                terms |= {node: f"_:b{at}r{number}" for at, node in enumerate(blank_nodes)}
                for triple in template:
                    subject, verb, value = (terms.get(term, term) for term in triple)
                    is_valid = subject.startswith(("<", "_")) and verb.startswith("<") and value
                    if is_valid and (statement := f"{subject} {verb} {value} .\n") not in seen:
                        seen.add(statement)
                        statements.append(statement)
            return "".join(["\n", *statements]).encode()

        blank_nodes = sorted({term for triple in template for term in triple if term[0] == "_"})
        stream = io.BufferedReader(BlockStream(map(block, self._lines(""))))
        return (quad.triple for quad in parse(stream, RdfFormat.TURTLE))

    def as_values(self) -> Values:
        if self.size > MAX_ROWS:
            raise Untranslatable(f"more than {MAX_ROWS:,} rows for Oxigraph to go on with")
        with _faults_as_untranslatable(self._workspace.statistics):
            lines = list(chain.from_iterable(self._lines("UNDEF")))
        if not self._is_ordered:
            lines.sort()  # Oxigraph may take a page of them
        return Values(self.variables, [tuple(line.split("\t")) if line else () for line in lines])

    def _lines(self, unbound: str) -> Iterator[list[str]]:
        yield from self._workspace.lines(self._rows, self.variables, unbound)


@contextmanager
def _faults_as_untranslatable(
    statistics: Statistics, is_later_page: bool = False
) -> Iterator[None]:
    """Turns DuckDB's failures into Untranslatable, so that Oxigraph answers instead.

    DuckDB fails at its limits of memory and disk, at damage, and at values it cannot hold.
    """
    import duckdb

    try:
        yield
    except (duckdb.ParserException, duckdb.BinderException, duckdb.CatalogException):
        raise  # these are faults of the translation
    except duckdb.Error as error:
        if is_later_page and isinstance(error, duckdb.OutOfMemoryException):
            # Oxigraph's page would not fit those that DuckDB has given.
            raise QueryError("This page lies too deep for the memory limit.") from None
        is_about_a_value = isinstance(error, duckdb.DataError | duckdb.InvalidInputException)
        level = logging.INFO if is_about_a_value else logging.WARNING
        events.log_fallback("DuckDB failed, so Oxigraph takes the query.", level)
        statistics.view.state.duckdb()  # opens it again at once if need be, for its other users
        cause = str(error).splitlines()[0].removeprefix("Invalid Input Error: ")
        raise Untranslatable(f"a step that failed ({cause[:200]})") from None
