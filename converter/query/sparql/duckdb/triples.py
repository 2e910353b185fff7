"""Triple patterns and property paths as relations."""

from collections.abc import Sequence
from dataclasses import replace

from converter.limits import MAX_ROWS
from converter.parquet.files import UNTYPED
from converter.query.sparql.analysis.estimates import is_closure
from converter.query.sparql.analysis.properties import properties_for
from converter.query.sparql.analysis.statistics import TYPE
from converter.query.sparql.duckdb.expressions import Expressions
from converter.query.sparql.duckdb.relations import (
    UNIT,
    Relation,
    VariableColumn,
    join,
    select_list,
    union,
)
from converter.query.sparql.duckdb.values import (
    Kinds,
    SqlTerm,
    Untranslatable,
    are_same,
    kind_sql,
    parameter,
)
from converter.query.sparql.duckdb.workspace import Workspace
from converter.query.sparql.syntax.nodes import is_variable
from converter.query.sparql.syntax.paths import Path, may_be_empty, path_of
from converter.query.sparql.syntax.tree import Exists, Group, TriplePattern, Values
from converter.rdf.terms import IRI

_ONLY_IRIS = Kinds([IRI])
_START, _END, _MIDDLE = "?start", "?end", "?middle"  # they never meet a query's variables
_NO_STEP = Path("?", ("<urn:x-none:>",))  # leads from each node of the graph to itself
_STEPS = 3  # the guess for how far * and + lead
SCANNED_FOR_A_LOOKUP = 2_000  # rows that DuckDB reads while it gets one from Oxigraph


class Triples:
    def __init__(self, workspace: Workspace, expressions: Expressions) -> None:
        self._workspace, self._expressions = workspace, expressions
        self._statistics = workspace.statistics

    def matching(self, triple: TriplePattern, group: Group, bound: Sequence[Relation]) -> Relation:
        """Matches a pattern that is no path.

        `bound` has relations whose values are the only ones that are wanted.
        """
        properties = properties_for(triple, group, self._statistics)
        for relation in bound if is_variable(triple.predicate) else ():
            if relation.is_stored and triple.predicate in relation.certain:
                wanted = set(self._listed(relation, triple.predicate))
                properties = [name for name in properties if name in wanted]
        known = [part.columns[triple.object] for part in bound if triple.object in part.certain]
        for column in known:
            properties = [
                name for name in properties if column.kinds & self._statistics.kinds(name)
            ]
        most = sum(map(self._statistics.triples, properties)) // SCANNED_FOR_A_LOOKUP
        if most and (found := self._looked_up(triple, bound, int(most))):
            return found
        found = self._scan(properties, any(column.kinds == _ONLY_IRIS for column in known))
        terms = {_START: triple.subject, _END: triple.object}
        if is_variable(triple.predicate):
            terms[_MIDDLE] = triple.predicate
        return self._bound(found, terms, triple)

    def _listed(self, table: Relation, variable: str) -> list[str]:
        batches = self._workspace.lines(table.keeping([variable]).distinct(), [variable], "")
        return [term for batch in batches for term in batch]

    def _looked_up(
        self, triple: TriplePattern, bound: Sequence[Relation], most: int
    ) -> Relation | None:
        """Asks Oxigraph's indexes for a pattern, if one of its ends has few values and matches."""
        ends, pattern = (triple.subject, triple.object), str(triple)
        known = [
            (table, end)
            for table in bound
            for end in ends
            if table.is_stored and end in table.certain and table.rows <= most
        ]
        if known:
            table, end = min(known, key=lambda pair: pair[0].rows)
            pattern = f"{Values.of(end, self._listed(table, end))} LATERAL {{ {triple} }}"
        elif all(map(is_variable, ends)):
            return None
        return self._workspace.looked_up(pattern, sorted(triple.certain), most)

    def subjects(self, variable: str) -> Relation:
        """Binds a variable to every subject at least once, without reading every property."""
        found = self._scan([TYPE])
        source = self._workspace.triples([TYPE, UNTYPED])
        sql = f"(SELECT {select_list({variable: SqlTerm.of('s', IRI)})} FROM {source})"
        return Relation(sql, {variable: found.columns[_START]}, found.rows)

    def _scan(self, properties: Sequence[str], only_iris: bool = False) -> Relation:
        """Returns the triples, with the property in the middle."""
        kinds = Kinds().union(*map(self._statistics.kinds, properties))
        source = self._workspace.triples(properties)
        if only_iris and kinds != _ONLY_IRIS:
            kinds, source = kinds & _ONLY_IRIS, f"{source} WHERE k = '{IRI}'"
        scope = {
            _START: SqlTerm.of("s", IRI),
            _MIDDLE: SqlTerm.of("p", IRI),
            _END: SqlTerm.from_text("o", "k", kinds),
        }
        rows = sum(map(self._statistics.triples, properties))
        columns = {
            _START: VariableColumn(_ONLY_IRIS, True, min(rows, 3 * self._statistics.records), True),
            _MIDDLE: VariableColumn(_ONLY_IRIS, True, len(properties)),
            _END: VariableColumn(kinds, True, self._workspace.distinct_objects(properties), True),
        }
        return Relation(f"(SELECT {select_list(scope)} FROM {source})", columns, rows)

    def _bound(self, found: Relation, terms: dict[str, str], triple: TriplePattern) -> Relation:
        """Tests each column against its term, and names the others by their variables."""
        sources: dict[str, str] = {}
        for column, term in terms.items():
            if not is_variable(term):
                found = found.where(self._is(found.value(column), term))
            elif sources.setdefault(term, column) != column:
                found = found.where(are_same(found.value(column), found.value(sources[term])), 0.01)
        if not ((is_variable(triple.subject) and is_variable(triple.object)) or is_closure(triple)):
            found = replace(found, rows=self._statistics.matches(triple))
        return found.renamed(sources)

    def _is(self, value: SqlTerm, term: str) -> str:
        text, kind = self._workspace.term(term)
        if kind not in value.kinds or len(value.kinds) == 1:
            return are_same(value, self._workspace.constant(term))
        return f"{value.sql} = {parameter(text)} AND {value.kind} = {kind_sql(kind)}"

    # Paths. Oxigraph gives each pair of ends once, however many ways lead from one to the other.

    def along(self, triple: TriplePattern, bound: Sequence[Relation]) -> Relation:
        """Matches a path. `bound` has relations whose values are the only ones that are wanted."""
        try:
            return self._along(triple, bound)
        except Untranslatable:
            if found := self._looked_up(triple, bound, MAX_ROWS):
                return found
            raise

    def _along(self, triple: TriplePattern, bound: Sequence[Relation]) -> Relation:
        path, terms = triple.path, {_START: triple.subject, _END: triple.object}
        assert path
        distinct = self._workspace.distinct
        if not is_closure(triple):
            return self._bound(distinct(self._pairs(path)), terms, triple)
        side, seeds = self._seeds(terms, bound)
        pairs = self._pairs(path, side, seeds)
        if not pairs.is_stored:  # only a closure is stored, and it has each pair once
            pairs = distinct(pairs)
        if may_be_empty(path):
            seeds = seeds or distinct(self._nodes())
            if not seeds.columns[side].is_node:
                is_node = Exists(Group([TriplePattern(side, _NO_STEP, "[]")]))
                seeds = self._expressions.filtered(seeds, is_node, [side])
            nodes = seeds.renamed({_START: side, _END: side})
            columns = {
                name: column._replace(is_node=True) for name, column in nodes.columns.items()
            }
            is_loop = are_same(pairs.value(_START), pairs.value(_END))
            others = pairs.where(f"({is_loop}) IS NOT TRUE")
            return self._bound(union([others, replace(nodes, columns=columns)]), terms, triple)
        return self._bound(pairs, terms, triple)

    def _nodes(self) -> Relation:
        """Returns every subject and object, from which a path without a fixed end starts."""
        objects = self._scan([*self._statistics.properties]).renamed({_START: _END})
        return union([self.subjects(_START), objects])

    def _seeds(
        self, terms: dict[str, str], bound: Sequence[Relation]
    ) -> tuple[str, Relation | None]:
        """Returns the end that has the fewest values, and those values."""
        for side, term in terms.items():
            if not is_variable(term):
                value = self._workspace.constant(term)
                return side, UNIT.extended(side, value, VariableColumn(value.kinds, True))
        choices = [
            (side, relation.renamed({side: term}).distinct())
            for side, term in terms.items()
            for relation in bound
            if term in relation.certain
        ]
        if not choices:
            return _START, None
        side, seeds = min(choices, key=lambda choice: choice[1].rows)
        return side, self._workspace.stored(seeds)

    def _pairs(self, path: Path | str, side: str = "", seeds: Relation | None = None) -> Relation:
        """Returns the ends of the ways with at least one step. `seeds` may narrow them."""
        match path:
            case Path("|", alternatives):
                return union([self._pairs(part, side, seeds) for part in alternatives])
            case Path("/", (first, *later)):
                return self._in_sequence(first, path_of("/", later))
            case Path("^", (inner,)):
                return self._pairs(inner).renamed({_START: _END, _END: _START})
            case Path("?", (inner,)):
                return self._pairs(inner, side, seeds)
            case Path("*" | "+", (inner,)):
                return self._closure(self._pairs(inner), side or _START, seeds)
            case Path():
                raise Untranslatable("a negated path")
        return self._scan([path]).keeping([_START, _END])

    def _in_sequence(self, first: Path | str, rest: Path | str) -> Relation:
        before, after = self._pairs(first), self._pairs(rest)
        both = join(
            before.renamed({_START: _START, _MIDDLE: _END}),
            after.renamed({_MIDDLE: _START, _END: _END}),
        )
        alone = [pairs for pairs, other in ((before, rest), (after, first)) if may_be_empty(other)]
        return union([both.keeping([_START, _END]), *alone])

    def _closure(self, steps: Relation, side: str, seeds: Relation | None) -> Relation:
        if not all(column.kinds <= _ONLY_IRIS for column in steps.columns.values()):
            raise Untranslatable("a repeated path that reaches literals")
        steps = self._workspace.stored(steps)
        other = _END if side == _START else _START
        near, far, name = steps.value(side).sql, steps.value(other).sql, self._workspace.new_name()
        first = f"SELECT {near}, {far} FROM {steps.sql} WHERE hash({near}) % $parts = $part"
        if seeds:
            first += f" AND {near} IN (SELECT {seeds.value(side).only([IRI]).sql} FROM {seeds.sql})"
        scope = {side: SqlTerm.of("origin", IRI), other: SqlTerm.of("reached", IRI)}
        sql = f"""(WITH RECURSIVE {name} (origin, reached) AS ({first}
            UNION SELECT origin, {far} FROM {steps.sql} JOIN {name} ON {near} = reached)
            SELECT {select_list(scope)} FROM {name})"""
        columns = dict.fromkeys((side, other), VariableColumn(_ONLY_IRIS, True, steps.rows, True))
        return self._workspace.stored_in_parts(Relation(sql, columns, steps.rows * _STEPS))
