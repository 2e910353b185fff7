"""Evaluates a query with the model's prefixes, `ma:lookup`, and a DESCRIBE that gives pages."""

import re
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import lru_cache
from itertools import chain, pairwise
from typing import Any, NamedTuple

from pyoxigraph import (
    DefaultGraph,
    Literal,
    NamedNode,
    QueryBoolean,
    QuerySolutions,
    RdfFormat,
    Triple,
    parse,
)

from converter.errors import QueryError
from converter.rdf.writers.turtle import ntriples
from converter.search.lookup import look_up
from converter.sparql import guard
from converter.sparql.tokens import Token, first_keyword, tokens
from converter.store.reading import View

Result = QuerySolutions | QueryBoolean | Iterator[Triple]

_STACK_BYTES = 1 << 30  # address space: only what is used takes memory


class Query(NamedTuple):
    text: str
    default_graphs: tuple[str, ...] = ()
    named_graphs: tuple[str, ...] = ()


def evaluate(view: View, query: Query) -> Result:
    """The result is computed as it is read, which must be on this thread and within the view."""
    prefixes = view.policy.names.prefixes
    text = guard.checked(query.text, prefixes, view.base)
    if (resolved := _with_lookups_made(view, text)) != text:
        text = guard.checked(resolved, prefixes, view.base)
    if not (query.default_graphs or query.named_graphs) and _is_from_base(text, view.base):
        query = query._replace(default_graphs=(view.base,))
    options = _options(view, query)
    try:
        result: Result = view.state.graph.query(text, **options)
        keyword = first_keyword(text)
        is_whole_graph = DefaultGraph() in options.get("default_graph", [DefaultGraph()])
        if keyword and keyword[0].upper() == "DESCRIBE" and is_whole_graph:
            selections = [view.state.graph.query(q, **options) for q in _as_select(text, keyword)]
            return _descriptions(view, selections)
    except SyntaxError:
        raise guard.syntax_error(query.text, prefixes, view.base) from None
    except RuntimeError as error:
        raise failure(error) from None
    return result


def on_large_stack(function: Callable[[], None]) -> Future[None]:
    """The engine recurses once for each UNION or ||, and overflowing the stack ends the process."""

    def run() -> None:
        try:
            function()
        except Exception as error:
            # Its frames hold results, which only this thread may drop.
            for one in filter(None, (error, error.__context__)):
                traceback.clear_frames(one.__traceback__)
            raise

    usual = threading.stack_size(_STACK_BYTES)
    try:
        return ThreadPoolExecutor(1).submit(run)
    finally:
        threading.stack_size(usual)


def failure(error: Exception) -> QueryError:
    return QueryError(f"The query cannot be evaluated: {error}")


def _is_from_base(text: str, base: str) -> bool:
    return f"<{base}>" in text and any(
        (one[0].upper(), other[0]) == ("FROM", f"<{base}>") for one, other in pairwise(tokens(text))
    )


def _with_lookups_made(view: View, text: str) -> str:
    """The planner starts from a constant IRI, but joins a function's result by scanning."""
    if "lookup" not in text:
        return text
    function = view.policy.names["ma:lookup"]
    listed = list(tokens(text))
    is_redeclared = any(
        one[0] == "ma:" and other.lastgroup == "iri" and f"{other[0][:-1]}lookup>" != function
        for one, other in pairwise(listed)
    )
    spellings = (function,) if is_redeclared else (function, "ma:lookup")
    for at in reversed(range(len(listed) - 3)):
        name, opening, argument, closing = listed[at : at + 4]
        is_call = name[0] in spellings and opening[0] + closing[0] == "()"
        plain = is_call and re.fullmatch(r"""(["'])(?!\1)([^\\]*)\1""", argument[0])
        if plain and (found := look_up(view, plain[2])):
            text = f"{text[: name.start()]}(<{found.iri(view.base)}>){text[closing.end() :]}"
    return text


def _options(view: View, query: Query) -> dict[str, Any]:
    @lru_cache(maxsize=4096)
    def lookup(*terms: object) -> NamedNode | None:
        if len(terms) != 1 or not isinstance(terms[0], Literal):
            return None
        found = look_up(view, terms[0].value)
        return NamedNode(found.iri(view.base)) if found else None

    names = view.policy.names
    options = {
        "base_iri": view.base,
        "prefixes": names.prefixes,
        "custom_functions": {NamedNode(names.iri("ma:lookup")): lookup},
    }
    if query.default_graphs or query.named_graphs:
        # Everything is in the default graph, which goes by the name of the base.
        graphs = [
            DefaultGraph() if iri == view.base else _graph(iri) for iri in query.default_graphs
        ]
        options |= {"default_graph": graphs, "named_graphs": [*map(_graph, query.named_graphs)]}
    return options


def _graph(iri: str) -> NamedNode:
    try:
        return NamedNode(iri)
    except ValueError:
        raise QueryError(f"{iri[:200]!r} is not an IRI, and so cannot name a graph.") from None


def _as_select(text: str, keyword: Token) -> Iterator[str]:
    """SELECT queries for the resources that a DESCRIBE names, and for those that it finds."""
    prologue, rest = text[: keyword.start()], text[keyword.end() :]
    iris, variables, where = [], [], ""
    for token in tokens(rest):
        if token.lastgroup == "variable" or token[0] == "*":
            variables.append(token[0])
        elif token.lastgroup == "iri" or (token.lastgroup == "word" and ":" in token[0]):
            iris.append(token[0])
        else:
            where = rest[token.start() :]
            break
    yield f"{prologue} SELECT * {{ VALUES ?resource {{ {' '.join(iris)} }} }}"
    if variables and "{" in where:
        yield f"{prologue} SELECT {' '.join(dict.fromkeys(variables))} {where}"


def _descriptions(view: View, selections: list[Any]) -> Iterator[Triple]:
    seen: set[NamedNode | int] = set()
    for term in chain.from_iterable(chain.from_iterable(selections)):
        if not isinstance(term, NamedNode) or term in seen:
            continue
        seen.add(term)
        stored = view.records.stored(view.path_of(term.value) or "")
        if stored is None:
            quads = view.state.graph.quads_for_pattern(term, None, None, DefaultGraph())
            yield from (quad.triple for quad in quads)
        elif stored.id not in seen:
            seen.add(stored.id)
            page = ntriples(view.page(stored), view.policy.names)
            yield from (quad.triple for quad in parse(page, RdfFormat.N_TRIPLES))
