"""The public Python API. `marcauth` exports these names; docs/python.md describes them."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Generic, Literal, Self, TypeAlias, TypeVar
from warnings import warn

import pymarc
import pyoxigraph
import rdflib

from converter.errors import InputError, OptionError, QueryError, QueryWarning
from converter.harvest.sources import described
from converter.mapping.policy import Policy, PolicyChange
from converter.pipeline.conversion import convert_inputs
from converter.pipeline.exporting import Output
from converter.pipeline.inputs import Inputs
from converter.pipeline.run import Run
from converter.pipeline.vocabularies import Linking
from converter.pipeline.workers import Workers
from converter.query.filters import filtering
from converter.query.filters.request import request_for
from converter.query.search.entries import scope_of
from converter.query.search.searching import results_as_json
from converter.query.sparql import engine
from converter.query.sparql.analysis.context import PlanChoice
from converter.query.sparql.cache import results_of
from converter.query.sparql.engine import Prepared, Query, on_large_stack
from converter.query.sparql.explaining import explain
from converter.query.sparql.outside import tables
from converter.query.sparql.outside.endpoints import services_for
from converter.query.sparql.syntax.tree import Values
from converter.query.sparql.timeout import within
from converter.query.tables import frames
from converter.query.tables.definitions import table_named
from converter.query.tables.exporting import built
from converter.rdf.writers import jsonld
from converter.rdf.writers.formats import format_for, is_compressed
from converter.scratch import scratch_folder
from converter.store import loading
from converter.store.history import record_named
from converter.store.incoming import LoadMode
from converter.store.reader import Reader, View
from vocab.namespaces import DEFAULT_BASE

if TYPE_CHECKING:
    from pandas import DataFrame

FilePath = str | os.PathLike[str]
Source = FilePath | pymarc.Record | Iterable[FilePath | pymarc.Record]
Labels = str | Iterable[str] | None
Endpoints = str | Iterable[str] | Mapping[str, FilePath | None]
Table: TypeAlias = "FilePath | DataFrame | None"
Term = rdflib.URIRef | rdflib.Literal | rdflib.BNode
RdflibTriple = tuple[Term, Term, Term]
Answer = list[dict[str, Term]] | bool | rdflib.Graph
Result = TypeVar("Result")
_Reading = Callable[[View, list[Prepared]], Result]

_TERM_BYTES = 200  # of memory, beside its text


@contextmanager
def _inputs(source: Source, scheme: str | None, strict: bool = False) -> Iterator[Inputs]:
    """Makes the inputs of a run. Records in memory are saved to a file, and read like any other."""
    items = [source] if isinstance(source, str | os.PathLike | pymarc.Record) else source
    with scratch_folder() as folder:
        files, spool = [], folder / "records.json"
        with spool.open("w", encoding="utf-8") as stream:
            for item in items:
                if isinstance(item, pymarc.Record):
                    stream.write(item.as_json() + "\n")
                elif item is not None:  # pymarc's reader gives None for a record it cannot read
                    files.append(os.fspath(item))
        if spool.stat().st_size:
            files.append(str(spool))
        if not files:
            raise InputError("There are no files or records to read.")
        yield Inputs(files, scheme, strict=strict)


def _tags(tags: str | Iterable[str]) -> tuple[str, ...]:
    return (tags,) if isinstance(tags, str) else tuple(tags)


def _linking(files: FilePath | Iterable[FilePath]) -> Linking:
    listed = [files] if isinstance(files, str | os.PathLike) else files
    return Linking(tuple(os.fspath(file) for file in listed))


def convert(
    source: Source,
    output: FilePath | IO[bytes],
    *,
    format: str | None = None,
    profile: str = "full",
    lang: str | None = None,
    base: str = DEFAULT_BASE,
    vocab: str | None = None,
    scheme: str | None = None,
    publish: str | Iterable[str] = (),
    withhold: str | Iterable[str] = (),
    link_to: FilePath | Iterable[FilePath] = (),
    strict: bool = False,
    jobs: int = 1,
) -> dict[str, Any]:
    """Writes records as RDF to a file or binary stream. Returns what `--report` would write."""
    destination = Path(output) if isinstance(output, str | os.PathLike) else output
    name = destination.name if isinstance(destination, Path) else ""
    chosen = Output(format_for(format, name).name, profile, lang, compressed=is_compressed(name))
    policy = Policy().changed(base, _tags(publish), _tags(withhold), vocab=vocab)
    with _inputs(source, scheme, strict) as inputs, Workers(jobs) as workers:
        run = Run(workers)
        convert_inputs(inputs, destination, policy, chosen, run, linking=_linking(link_to))
    return run.report.as_dict()


def triples(source: Source, **options: Any) -> Iterator[RdflibTriple]:
    """Yields the records' triples as rdflib terms, in bounded memory. Takes `convert`'s options."""
    with scratch_folder() as folder:
        convert(source, folder / "graph.nt", **options)
        yield from map(_triple, pyoxigraph.parse(path=folder / "graph.nt"))


def to_graph(source: Source, **options: Any) -> rdflib.Graph:
    """Returns the records as an rdflib graph with the model's prefixes.

    Takes `convert`'s options.
    """
    policy = Policy().changed(options.get("base"), vocab=options.get("vocab"))
    return _graph(triples(source, **options), policy)


def load(
    source: Source,
    store: FilePath,
    *,
    profile: str | None = None,
    base: str | None = None,
    vocab: str | None = None,
    scheme: str | None = None,
    publish: str | Iterable[str] = (),
    withhold: str | Iterable[str] = (),
    link_to: FilePath | Iterable[FilePath] = (),
    strict: bool = False,
    jobs: int = 1,
    force: bool = False,
    replace: bool = False,
    dry_run: bool = False,
) -> dict[str, Any]:
    """Creates a store, or applies records to it. Returns what `--report` would write."""
    change = PolicyChange(base, _tags(publish), _tags(withhold), profile, vocab)
    with _inputs(source, scheme, strict) as inputs, Workers(jobs) as workers:
        run, mode = Run(workers), LoadMode(force, replace, (lambda _: None) if dry_run else None)
        loading.load(Path(store), inputs, change, run, _linking(link_to), mode)
    return run.report.as_dict()


class Store:
    """A store, open for reading. Each call sees the latest load."""

    def __init__(self, folder: FilePath, *, services: Endpoints = ()) -> None:
        self._reader, self._services = Reader(Path(folder)), _endpoints(services)

    def query(
        self,
        sparql: str,
        *,
        plan: bool | Literal["columns"] = True,
        timeout: float | None = None,
        values: Table = None,
        services: Endpoints = (),
    ) -> Any:
        """Returns rows for SELECT, a bool for ASK, and a graph for CONSTRUCT and DESCRIBE.

        The query's text decides which, and a type checker cannot know that.
        With a `timeout` in seconds, it runs in a new process, and past that raises QueryError.
        """
        query = self._query(sparql, plan, values, services)
        with self._reader.view() as view:
            cache = results_of(view)
        if (outcome := cache.get(query)) is None:
            outcome = self._run(_answer, query, timeout)
            if isinstance(rows := outcome.value, list) and values is None:
                # If a load came between, this goes to a cache that no later call reads.
                size = sum(_TERM_BYTES + len(term) for row in rows for term in row.values())
                cache.keep(query, sparql, outcome, size + _TERM_BYTES * len(rows))
        answer = outcome.with_warnings_issued()
        return [dict(row) for row in answer] if isinstance(answer, list) else answer

    def dataframe(
        self,
        sparql: str,
        *,
        timeout: float | None = None,
        values: Table = None,
        services: Endpoints = (),
    ) -> "DataFrame":
        """Returns a SELECT's rows as a pandas frame, with pandas' own types for the values."""
        frames.require_pandas()
        query = self._query(sparql, True, values, services)
        return self._run(_frame, query, timeout).with_warnings_issued()

    def explain(
        self,
        sparql: str,
        *,
        plan: bool | Literal["columns"] = True,
        values: Table = None,
        services: Endpoints = (),
    ) -> str:
        """Returns what `marcauth query --explain` prints: which engine does what."""
        query = self._query(sparql, plan, values, services)
        return self._run(explain, query, None).with_warnings_issued()

    def _query(self, sparql: str, plan: PlanChoice, values: Table, services: Endpoints) -> Query:
        given, folder = [*self._services, *_endpoints(services)], self._reader.layout.catalog.parent
        allowed = services_for(sparql, given, folder)
        return Query(sparql, plan=plan, values=_table(values, sparql), services=allowed)

    def _run(
        self, read: _Reading[Result], query: Query, timeout: float | None
    ) -> "_Outcome[Result]":
        with self._reader.view() as view:
            view.state.require_sound()
        if timeout is None:
            running = on_large_stack(partial(_outcome, self._reader, read, query))
            return view.state.result_of(running)
        return within(timeout, partial(_outcome, self._reader.layout.catalog.parent, read, query))

    def table(self, name: str, *, scheme: str | None = None) -> "DataFrame":
        """Returns one of the tables that `marcauth export --table` writes, as a pandas frame."""
        frames.require_pandas()
        with (
            self._reader.view() as view,
            scratch_folder() as folder,
            built(view, table_named(name), scheme, folder) as ready,
        ):
            return frames.of_table(ready)

    def get(self, id_or_iri: str) -> dict[str, Any] | None:
        """Returns a record's JSON-LD, or its successor's if it was merged, or else None."""
        with self._reader.view() as view:
            if len(paths := [found.path for found in view.named(id_or_iri.strip())]) > 1:
                raise OptionError(f"{id_or_iri} may be {' or '.join(paths)}. Give one of those.")
            stored = record_named(view, id_or_iri.strip())
            return jsonld.page(view.page(stored), view.policy.names) if stored else None

    def search(
        self,
        text: str = "",
        *,
        type: str | None = None,
        scheme: str | None = None,
        limit: int = 20,
        occupation: Labels = None,
        field: Labels = None,
        birth_place: Labels = None,
        place: Labels = None,
        affiliation: Labels = None,
        language: Labels = None,
        born_from: int | None = None,
        born_to: int | None = None,
    ) -> list[dict[str, Any]]:
        """Returns the best results of a search, as `/search` gives them."""
        if not isinstance(limit, int) or limit < 0:
            raise OptionError(f"`limit` is a number of results, and not {limit!r}.")
        labels = {"occupation": occupation, "field": field, "birthPlace": birth_place}
        labels |= {"place": place, "affiliation": affiliation, "language": language}
        request = request_for(text, scope_of(scheme, type), labels, (born_from, born_to))
        with self._reader.view() as view:
            return list(results_as_json(view, filtering.search(view, request, limit))["results"])

    def info(self) -> dict[str, Any]:
        """Returns what `marcauth info --json` prints."""
        with self._reader.view() as view:
            return view.state.summary() | {"sources": described(view.db)}

    def close(self) -> None:
        self._reader.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def _endpoints(services: Endpoints) -> list[str]:
    if isinstance(services, Mapping):
        return [f"{iri}={os.fspath(file)}" if file else iri for iri, file in services.items()]
    return [services] if isinstance(services, str) else list(services)


def _table(values: Table, sparql: str) -> Values | None:
    if isinstance(values, str | os.PathLike):
        try:
            with Path(values).open("rb") as stream:
                return tables.from_file(os.fspath(values), stream, sparql)
        except OSError as error:
            raise InputError(f"{values} cannot be read ({error.strerror}).") from None
    if not (values is None or (hasattr(values, "columns") and hasattr(values, "notna"))):
        raise OptionError("`values` is the path of a table, or a pandas frame.")
    return None if values is None else tables.from_frame(values, sparql)


@dataclass
class _Outcome(Generic[Result]):
    value: Result
    warnings: list[str]

    def with_warnings_issued(self) -> Result:
        for warning in self.warnings:
            warn(warning, QueryWarning, stacklevel=3)  # at the line that called the Store
        return self.value


def _outcome(store: Reader | Path, read: _Reading[Result], query: Query) -> _Outcome[Result]:
    with (Reader(store) if isinstance(store, Path) else store).view() as view:
        prepared = engine.prepare(view, query)
        return _Outcome(read(view, prepared), prepared[0].warnings)


def _answer(view: View, prepared: list[Prepared]) -> Answer:
    result = engine.run(view, prepared)
    if isinstance(result, pyoxigraph.QueryBoolean):
        return bool(result)
    if not isinstance(result, pyoxigraph.QuerySolutions):
        return _graph(map(_triple, result), view.policy)
    names = [variable.value for variable in result.variables]
    return [
        {name: _term(term) for name, term in zip(names, row, strict=True) if term} for row in result
    ]


def _frame(view: View, prepared: list[Prepared]) -> "DataFrame":
    result = engine.run(view, prepared)
    if isinstance(result, pyoxigraph.QuerySolutions):
        return frames.of_solutions(result)
    del result  # Oxigraph's results must be dropped by the thread that made them
    raise QueryError("Only a SELECT has rows for a frame. `Store.query` runs any query.")


def _term(term: Any) -> Term:
    if isinstance(term, pyoxigraph.NamedNode):
        return rdflib.URIRef(term.value)
    if not isinstance(term, pyoxigraph.Literal):
        return rdflib.BNode(getattr(term, "value", None))
    is_plain = term.language or term.datatype.value == str(rdflib.XSD.string)
    return rdflib.Literal(term.value, term.language, None if is_plain else term.datatype.value)


def _triple(triple: pyoxigraph.Quad | pyoxigraph.Triple) -> RdflibTriple:
    return _term(triple.subject), _term(triple.predicate), _term(triple.object)


def _graph(content: Iterable[RdflibTriple], policy: Policy) -> rdflib.Graph:
    graph = rdflib.Graph(bind_namespaces="none")
    for prefix, namespace in policy.names.prefixes.items():
        graph.bind(prefix, namespace)
    for triple in content:
        graph.add(triple)
    return graph
