"""MARC 21 authority records in, linked RDF out. The names in `__all__` are the public API."""

from importlib.metadata import version

from converter import Store, convert, load, to_graph, triples
from converter.errors import InputError, MarcauthError, OptionError, QueryError, StoreError

__version__ = version("marcauth")
__all__ = [
    "InputError",
    "MarcauthError",
    "OptionError",
    "QueryError",
    "Store",
    "StoreError",
    "convert",
    "load",
    "to_graph",
    "triples",
]
