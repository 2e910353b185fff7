"""One query's temporary tables in DuckDB, and the passing of terms between the two engines."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, count
from typing import Any

from pyoxigraph import Literal, NamedNode

from converter.parquet.files import spelled
from converter.query.sparql.analysis.statistics import Statistics
from converter.query.sparql.duckdb.relations import Relation, VariableColumn, select_list
from converter.query.sparql.duckdb.values import (
    DECIMAL,
    DOUBLE,
    FLOAT,
    Kinds,
    SqlTerm,
    Untranslatable,
    parameter,
    parameters,
)
from converter.query.sparql.syntax.nodes import is_variable
from converter.query.sparql.syntax.tree import Expression, Values, as_sparql
from converter.rdf.terms import BOOLEAN, INTEGER, IRI, STRING, XSD, iri_of, is_iri

Term = tuple[str, str]  # its text and its kind, as in the Parquet files

_ROWS_AT_ONCE = 10_000
_PARTS = 16
_KEEPING_ORDER = ("READ_PARQUET", "FILTER", "PROJECTION", "UNION")
# Oxigraph spells each value of these types in one way. Any other spelling is not a value of it.
_DECIMAL = r"-?(0|[1-9][0-9]{0,17})(\.[0-9]{0,17}[1-9])?"
_FLOATING = r"-?[0-9]+(\.[0-9]+)?|-?INF|NaN"
_SPELLINGS = {
    INTEGER: r"0|-?[1-9][0-9]{0,17}",
    BOOLEAN: "true|false",
    **{DECIMAL: _DECIMAL, FLOAT: _FLOATING, DOUBLE: _FLOATING},
}
_is_plain_integer = re.compile(f'"({_SPELLINGS[INTEGER]})"{re.escape(INTEGER)}').fullmatch


class Workspace:
    def __init__(
        self, statistics: Statistics, new_variable: Callable[[], str], saves_memory: bool
    ) -> None:
        self._saves_memory, self.can_save_memory = saves_memory, False
        columns = statistics.view.state.parquet
        assert columns
        self.statistics, self.new_variable = statistics, new_variable
        self._columns, self.iris = columns, columns.iris
        self._state = statistics.view.state  # holds the files for as long as rows may be read
        self._db = self._state.duckdb()
        self._cursor = self._db.cursor()
        self._numbers = count(1)
        self._constants: dict[Expression, str | None] = {}
        self.evaluations = 0  # how many rows Oxigraph was asked to evaluate an expression for

    def close(self) -> None:
        """Drops the temporary tables."""
        self._cursor.close()

    # DuckDB

    def triples(self, properties: Sequence[str]) -> str:
        return self._columns.rows(self._db, properties)

    def distinct_objects(self, properties: Iterable[str]) -> int:
        return sum(map(self._columns.distinct_objects, properties))

    def new_name(self) -> str:
        return f"t{next(self._numbers)}"

    def stored(self, relation: Relation, **given: str | int) -> Relation:
        """Computes a relation into a temporary table, which keeps its order and has a size."""
        name = self.new_name()
        sql = f"CREATE TEMP TABLE {name} AS FROM {relation.sql}"
        ((rows,),) = self._cursor.execute(sql, parameters(sql) | given).fetchall()
        return replace(relation, sql=name, rows=rows)

    def stored_in_parts(self, relation: Relation) -> Relation:
        """Stores a relation whose SQL gives the `$part`th of `$parts`, such as a recursive one.

        A recursion cannot spill to disk, so after a try that ran out of memory it has many parts.
        """
        self.can_save_memory, parts = True, _PARTS if self._saves_memory else 1
        table = self.stored(relation, part=0, parts=parts)
        sql = f"INSERT INTO {table.sql} FROM {relation.sql}"
        for part in range(1, parts):
            given = parameters(sql) | {"part": part, "parts": parts}
            ((rows,),) = self._cursor.execute(sql, given).fetchall()
            table = replace(table, rows=table.rows + rows)
        return table

    def to_be_grouped(self, relation: Relation) -> Relation:
        """Returns the same rows in a form whose grouping can spill to disk.

        DuckDB's grouping cannot begin to spill once any branch of a UNION ALL has ended.
        A common table expression has the branches run in turn, which is enough where the largest
        is the first. After a try that ran out of memory, the rows are stored instead.
        """
        if not (relation.columns and "UNION ALL" in relation.sql):
            return relation
        self.can_save_memory = True
        if self._saves_memory:
            return self.stored(relation)
        return replace(relation, sql=f"(WITH input AS MATERIALIZED {relation.sql} FROM input)")

    def distinct(self, relation: Relation) -> Relation:
        return self.to_be_grouped(relation).distinct()

    def keyed(self, left: Relation, right: Relation) -> tuple[Relation, Relation]:
        """Finds out how often the variables that join two relations are in fact bound.

        A BIND or an aggregate may give an error, and only a certain variable is a hash join's key.
        """
        left = self._counted(left, right)
        right = self._counted(right, left)
        if left.certain & right.certain or left.columns.keys().isdisjoint(right.columns):
            return left, right
        # A row without the key meets every other row, so their real numbers matter.
        return self.stored(left), self.stored(right)

    def _counted(self, relation: Relation, other: Relation) -> Relation:
        doubtful = sorted((relation.columns.keys() - relation.certain) & other.columns.keys())
        if not doubtful or relation.certain & other.certain:
            return relation
        relation = self.stored(relation)
        counts = ", ".join(f"count({relation.value(name).sql})" for name in doubtful)
        (bound,) = self._cursor.execute(f"SELECT {counts} FROM {relation.sql}").fetchall()
        columns = dict(relation.columns)
        for name, rows in zip(doubtful, bound, strict=True):
            share = rows / relation.rows if relation.rows else 1
            columns[name] = columns[name]._replace(is_certain=share == 1, bound_share=share)
        return replace(relation, columns=columns)

    def has_fixed_order(self, relation: Relation) -> bool:
        """Tells whether DuckDB gives these rows in the order of the files, and so at every run."""
        sql = f"EXPLAIN (FORMAT json) FROM {relation.sql}"
        ((_, plan),) = self._cursor.execute(sql, parameters(sql)).fetchall()
        steps = json.loads(plan)
        for step in steps:
            steps += step["children"]
        return all(step["name"].strip() in _KEEPING_ORDER for step in steps)

    def starting_with(self, first: Relation, rows: Relation) -> Relation:
        """Stores `first`, and then `rows` in their order, less one copy of each row of `first`."""
        scope = {name: first.value(name).widened(c.kinds) for name, c in rows.columns.items()}
        first = self.stored(replace(rows, sql=f"(SELECT {select_list(scope)} FROM {first.sql})"))
        table = self.stored(first).sql
        sql = f"INSERT INTO {table} FROM {rows.sql}"
        self._cursor.execute(sql, parameters(sql))
        self._cursor.execute(
            f"""DELETE FROM {table} WHERE rowid IN (
                SELECT whole.rowid FROM {table} whole
                JOIN (SELECT known, count(*) AS copies FROM {first.sql} known GROUP BY known)
                    ON whole IS NOT DISTINCT FROM known
                WHERE whole.rowid >= {first.rows}
                QUALIFY row_number() OVER (PARTITION BY known ORDER BY whole.rowid) <= copies)"""
        )
        return replace(rows, sql=f"(FROM {table})")

    def lines(self, table: Relation, variables: Sequence[str], unbound: str) -> Iterator[list[str]]:
        """Yields a stored table's rows in batches, as N-Triples terms with tabs between them."""
        terms = []
        for value in map(table.value, variables):
            whole = f"CASE WHEN {value.kind} = '{IRI}' THEN {self.iris.whole(value.text)}"
            text = f"({whole} ELSE {value.text} END)" if IRI in value.kinds else value.text
            terms.append(f"coalesce({spelled(text, value.kind)}, '{unbound}')")
        line = " || chr(9) || ".join(terms) or "''"
        sql = f"SELECT {line} FROM {table.sql}"
        self._cursor.execute(sql, parameters(sql))
        while rows := self._cursor.fetchmany(_ROWS_AT_ONCE):
            yield [line for (line,) in rows]

    def table_of(self, variables: Sequence[str], rows: Sequence[Sequence[Term | None]]) -> Relation:
        """Stores rows of terms."""
        cells = {variable: [row[at] for row in rows] for at, variable in enumerate(variables)}
        return self._table(cells, len(rows))

    def values(self, block: Values) -> Relation:
        listed = {variable: block.column(variable) for variable in block.variables}
        distinct = dict.fromkeys(chain(*listed.values()))  # in order, which is quicker to read
        terms = self._terms(cell for cell in distinct if cell != "UNDEF")
        cells = {variable: [*map(terms.get, column)] for variable, column in listed.items()}
        return self._table(cells, len(block.rows))

    def _table(self, cells: dict[str, list[Term | None]], rows: int) -> Relation:
        """Passes each column as one JSON array, which is the quickest way without pandas."""
        scope, columns, arrays = {}, {}, {}
        for at, (variable, column) in enumerate(cells.items()):
            terms = set(column)
            kinds = Kinds(term[1] for term in terms if term)
            arrays[f"texts{at}"] = json.dumps([term and term[0] for term in column])
            if len(kinds) > 1:
                arrays[f"kinds{at}"] = json.dumps([term and term[1] for term in column])
            scope[variable] = SqlTerm.from_text(f"texts{at}", f"kinds{at}", kinds)
            columns[variable] = VariableColumn(kinds, None not in terms, len(terms))
        unnested = (f"""unnest(from_json(${name}, '["VARCHAR"]')) AS {name}""" for name in arrays)
        listed = f"(SELECT {', '.join([f'unnest(range({rows}))', *unnested])})"
        relation = Relation(f"(SELECT {select_list(scope)} FROM {listed})", columns, rows)
        return self.stored(relation, **arrays)

    # Oxigraph

    def looked_up(self, pattern: str, variables: Sequence[str], most: int) -> Relation | None:
        """Stores Oxigraph's solutions of a pattern, unless there are more than `most`."""
        if self.statistics.count(pattern, most + 1) > most:
            return None
        found = self.statistics.solutions(f"SELECT {' '.join(variables) or '*'} {{ {pattern} }}")
        return self.table_of(variables, [[*map(self.term_of, row)] for row in found])

    def term_of(self, term: Any) -> Term | None:
        """Takes apart a term of Oxigraph's."""
        if term is None:
            return None
        if isinstance(term, NamedNode):
            return self.iris.short(term.value), IRI
        if not isinstance(term, Literal) or term.direction:
            raise Untranslatable(f"the term {term}")
        text, kind = term.value, f"@{term.language}" if term.language else f"^^{term.datatype}"
        if kind in _SPELLINGS and not re.fullmatch(_SPELLINGS[kind], text):
            raise Untranslatable(f"the term {term}")
        return text, STRING if kind == f"^^<{XSD}string>" else kind

    def evaluated(self, node: Expression) -> str | None:
        """Returns the term that an expression without variables gives, or None for an error."""
        if node not in self._constants:
            ((term,),) = self.statistics.solutions(f"SELECT ({as_sparql(node)} AS ?value) {{}}")
            self._constants[node] = None if term is None else str(term)
        return self._constants[node]

    def term(self, text: str) -> Term:
        """Returns a query's constant as the store would spell it, in which 01 is 1."""
        return self._terms([text])[text]

    def _terms(self, texts: Iterable[str]) -> dict[str, Term]:
        terms, others = dict[str, Any](), []
        for text in texts:
            if is_iri(text):
                terms[text] = self.iris.short(iri_of(text)), IRI
            elif text.startswith('"') and text.endswith('"') and "\\" not in text:
                terms[text] = text[1:-1], STRING
            elif _is_plain_integer(text):
                terms[text] = text[1 : -1 - len(INTEGER)], INTEGER
            else:
                others.append(text)
        if others:
            spelled = self.statistics.solutions(f"SELECT * {{ {Values.of('?value', others)} }}")
            terms |= zip(others, (self.term_of(term) for (term,) in spelled), strict=True)
        return terms

    def constant(self, text: str) -> SqlTerm:
        text, kind = self.term(text)
        return SqlTerm.from_text(parameter(text), "", Kinds([kind]))

    def string(self, node: Expression) -> str | None:
        """Returns the text of a constant string without a language."""
        if not isinstance(node, str) or is_variable(node):
            return None
        text, kind = self.term(node)
        return text if kind == STRING else None
