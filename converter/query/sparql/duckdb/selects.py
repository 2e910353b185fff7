"""A SELECT as a relation: its pattern, then grouping, HAVING, the projection, order and slice."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from converter.query.sparql.analysis.properties import properties_for
from converter.query.sparql.duckdb.aggregates import grouped, without_averages
from converter.query.sparql.duckdb.comparing import sort_keys
from converter.query.sparql.duckdb.groups import Patterns
from converter.query.sparql.duckdb.relations import Relation, join, union
from converter.query.sparql.duckdb.values import SqlTerm, Untranslatable
from converter.query.sparql.duckdb.workspace import Workspace
from converter.query.sparql.syntax.nodes import is_variable, variables_in, walk
from converter.query.sparql.syntax.queries import Alias, OrderKey, Select
from converter.query.sparql.syntax.tree import (
    Bind,
    Call,
    Exists,
    Expression,
    Filter,
    Group,
    Minus,
    TriplePattern,
    Values,
    calls,
    is_aggregate,
    replaced,
)
from converter.rdf.terms import INTEGER, STRING

_RANDOM = Call("RAND", ())
_COUNT, COUNT_DISTINCT = Call("COUNT", ()), Call("COUNT", (), is_distinct=True)
_LARGEST_SLICE = 1 << 60
TRIPLES_AT_ONCE = 200_000  # of small properties, where a query is answered for each in turn


@dataclass(eq=False)
class UnorderedSlice(Select):
    """A slice of rows that have no order, of which Oxigraph gives the first."""

    first_rows: Values | None = None


def selected(query: Select, workspace: Workspace) -> Relation:
    return _Select(query, workspace).result()


def _with_name(item: Expression | Alias) -> tuple[Expression, str]:
    return (item.expression, item.variable) if isinstance(item, Alias) else (item, "")


def is_ordered(query: Select) -> bool:
    return bool(query.order_by or (not query.is_grouped and giving_order(query)))


def giving_order(query: Select) -> list[Select]:
    """Returns the subqueries whose order shows in a query's rows, or in its aggregates.

    SPARQL does not promise that, but Oxigraph does it, and queries rely on it.
    """
    is_hidden = query.is_grouped or query.order_by
    if is_hidden and not calls(["GROUP_CONCAT", "SAMPLE"], *query.clause_items):
        return []
    nodes = walk(query.where, stop_at=(Select, Exists, Minus))
    return [node for node in nodes if isinstance(node, Select) and is_ordered(node)]


def _sliced(relation: Relation, order: str, limit: int | None, offset: int = 0) -> Relation:
    clauses = "" if limit is None else f"LIMIT {min(limit, _LARGEST_SLICE)}"
    clauses += f" OFFSET {min(offset, _LARGEST_SLICE)}" if offset else ""
    rows = relation.rows if limit is None else min(relation.rows, limit)
    return replace(relation, sql=f"(FROM {relation.sql} {order} {clauses})", rows=rows)


class _Select:
    def __init__(self, query: Select, workspace: Workspace) -> None:
        self._query, self._workspace = query, workspace
        self._patterns = Patterns(workspace, self._subquery)
        self._aggregates: dict[Call, str] = {}
        self._shown = query.variables
        computed = (item for item in query.projection if isinstance(item, Alias))
        self._computed = {item.variable: self._with_variables(item.expression) for item in computed}
        self._having = [*map(self._with_variables, query.having)]
        self._order = [
            replace(key, expression=self._with_variables(key.expression)) for key in query.order_by
        ]
        # Each row of an ordered subquery gets its place. In a UNION, the first one's come first.
        self._places = {inner: workspace.new_variable() for inner in giving_order(query)[::-1]}
        if not query.is_grouped:
            self._order += map(OrderKey, self._places.values())
        self._needed = variables_in(*query.clause_items).union(
            self._aggregates.values(),
            query.values.variables if query.values else (),
            self._places.values(),
        )
        if COUNT_DISTINCT in self._aggregates:
            self._needed |= query.where.possible

    def _with_variables(self, node: Expression) -> Expression:
        """Puts a variable in the place of each aggregate."""

        def named(part: Expression) -> Expression | None:
            if not is_aggregate(part):
                return None
            return self._aggregates.setdefault(part, self._workspace.new_variable())

        return replaced(without_averages(node), named)

    def _subquery(self, inner: Select) -> Relation:
        rows = selected(inner, self._workspace)
        if place := self._places.get(inner):
            return self._workspace.stored(rows).extended(place, SqlTerm.of("rowid", INTEGER))
        return rows

    def result(self) -> Relation:
        query, patterns = self._query, self._patterns
        if groups := list(self._groups_by_property()):
            relation = union(groups)
        else:
            subject = self._any_subject()
            relation = (
                patterns.triples.subjects(subject)
                if subject
                else patterns.group(query.where, self._needed)
            )
            relation = self._grouped(relation) if query.is_grouped else relation
        for node in self._having:
            relation = patterns.filtered(relation, node, self._needed)
        if query.values:
            relation = join(relation, self._workspace.values(query.values))
        for name, node in self._computed.items():
            relation = patterns.extended(relation, name, node, self._needed)
        return self._sorted(relation)

    def _groups_by_property(self) -> Iterator[Relation]:
        """Groups a few properties at a time, if a key is the property of every pattern."""
        where, statistics = self._query.where, self._workspace.statistics
        triple, *others = [e for e in where.patterns if not isinstance(e, Bind)] or [where]
        if not isinstance(triple, TriplePattern) or not is_variable(key := triple.predicate):
            return
        are_alike = all(isinstance(e, TriplePattern) and e.predicate == key for e in others)
        if not (are_alike and key in self._query.group_by):
            return
        names, batch = sorted(properties_for(triple, where, statistics), key=statistics.triples), []
        for name in names:
            batch.append(name)
            if name == names[-1] or sum(map(statistics.triples, batch)) >= TRIPLES_AT_ONCE:
                part = Group([Filter(Call("IN", (key, *batch))), *where.elements])
                rows = self._patterns.group(part, self._needed)
                yield self._workspace.stored(self._grouped(rows, "" if batch[1:] else key))
                batch = []

    def _any_subject(self) -> str:
        """Returns ?s, if the pattern is `?s ?p ?o` and only the set of subjects matters."""
        query = self._query
        is_set = all(call.is_distinct and call.arguments for call in self._aggregates) and (
            query.is_grouped or query.duplicates == "DISTINCT"
        )
        match query.where.elements:
            case [TriplePattern(subject) as only] if is_set and len(only.certain) == 3:
                return subject if only.certain & self._needed == {subject} else ""
        return ""

    def _bound(self, relation: Relation, node: Expression, name: str = "") -> tuple[Relation, str]:
        """Returns the relation with a variable for the expression, and that variable."""
        if isinstance(node, str) and is_variable(node) and name in ("", node):
            return relation, node
        if name in relation.columns:
            raise Untranslatable(f"a second value for {name}")
        name = name or self._workspace.new_variable()
        self._needed |= {name}
        return self._patterns.extended(relation, name, node, self._needed), name

    def _grouped(self, relation: Relation, fixed: str = "") -> Relation:
        """Groups the rows. `fixed` is a key that has one value, and so need not be hashed."""
        keys, arguments = [], dict[Expression, str]()
        for node, name in map(_with_name, self._query.group_by):
            relation, key = self._bound(relation, node, name)
            keys.append(key)
        for node in dict.fromkeys(call.arguments[0] for call in self._aggregates if call.arguments):
            relation, arguments[node] = self._bound(relation, node)
        aggregates = {
            variable: (call, arguments[call.arguments[0]] if call.arguments else "")
            for call, variable in self._aggregates.items()
        }
        for variable, (call, argument) in aggregates.items():
            if call.name == "COUNT" and not call.is_distinct and argument in relation.certain:
                aggregates[variable] = _COUNT, ""  # its text need not be read
            elif call == COUNT_DISTINCT:
                solution = relation.keeping(self._query.where.possible).scope().values()
                terms = ", ".join(f"{value.text}, {value.kind}" for value in solution)
                row = self._workspace.new_variable()
                relation = relation.extended(row, SqlTerm.of(f"[{terms}]", STRING))
                aggregates[variable] = replace(call, arguments=(row,)), row
        if fixed:
            aggregates[fixed] = Call("SAMPLE", (fixed,)), fixed
        keys, places = [key for key in keys if key != fixed], [*self._places.values()]
        used = [*keys, *places, *(argument for _, argument in aggregates.values())]
        relation = self._workspace.to_be_grouped(relation.keeping(used))
        groups = grouped(relation, keys, aggregates, self._workspace, places)
        return groups.where(f"{groups.value(fixed).sql} IS NOT NULL") if fixed else groups

    def _sorted(self, relation: Relation) -> Relation:
        """Applies ORDER BY, DISTINCT, LIMIT and OFFSET.

        Rows that tie are ordered by all their terms, so that the pages fit together.
        """
        query, shown = self._query, {name: name for name in self._shown}
        is_distinct = bool(query.duplicates)
        used = variables_in(*self._order)
        if is_distinct and used <= shown.keys():
            relation = self._workspace.distinct(relation.renamed(shown))
            is_distinct = False
        if not (self._order or query.is_sliced):
            return relation.renamed(shown)
        variables = []
        for node in (key.expression for key in self._order):
            relation, variable = (relation, "") if node == _RANDOM else self._bound(relation, node)
            variables.append(variable)
        keys = [
            f"{key} DESC NULLS LAST" if written.is_descending else f"{key} NULLS FIRST"
            for variable, written in zip(variables, self._order, strict=True)
            for key in (
                sort_keys(relation.value(variable), self._workspace.iris, relation.rows)
                if variable
                else ["random()"]
            )
        ]
        if keys or (shown and not self._workspace.has_fixed_order(relation)):
            for value in map(relation.value, shown):
                keys += [value.sql, value.kind][: len(value.kinds)]
        order = f"ORDER BY {', '.join(keys)}" if keys else ""
        if is_distinct:
            relation, order = self._first_of_each(relation, order)
        if isinstance(query, UnorderedSlice) and query.first_rows and query.first_rows.rows:
            rest = _sliced(relation.renamed(shown), order, query.rows_wanted)
            first = self._workspace.values(query.first_rows)
            relation, order = self._workspace.starting_with(first, rest), ""
        return _sliced(relation, order, query.limit, query.offset).renamed(shown)

    def _first_of_each(self, relation: Relation, order: str) -> tuple[Relation, str]:
        """Keeps the first of equal rows, where the order depends on hidden variables."""
        place = self._workspace.new_variable()
        numbered = relation.extended(place, SqlTerm.of(f"row_number() OVER ({order})", INTEGER))
        first = {place: (Call("MIN", (place,)), place)}
        relation = grouped(numbered, self._shown, first, self._workspace)
        return relation, f"ORDER BY {relation.value(place).sql}"
