"""Turns tables into plain Python values that can be compared."""

import io

import pandas as pd
from pyoxigraph import Literal, NamedNode, Triple


def _plain(cell):
    if pd.api.types.is_list_like(cell):
        return list(cell)
    return None if pd.isna(cell) else cell


def rows_of(frame):
    return [{name: _plain(cell) for name, cell in row.items()} for row in frame.to_dict("records")]


def _object(row):
    if row["language"]:
        return Literal(row["object"], language=row["language"])
    if row["datatype"]:
        return Literal(row["object"], datatype=NamedNode(row["datatype"]))
    return NamedNode(row["object"])


def triples_in(parquet):
    rows = rows_of(pd.read_parquet(io.BytesIO(parquet)))
    found = {Triple(NamedNode(r["subject"]), NamedNode(r["predicate"]), _object(r)) for r in rows}
    assert len(found) == len(rows)
    return found
