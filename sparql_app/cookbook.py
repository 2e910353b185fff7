"""The example queries, which the editor offers and docs/cookbook.md prints."""

import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple


class Recipe(NamedTuple):
    name: str
    question: str
    note: str
    query: str


@cache
def recipes() -> list[Recipe]:
    text = Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")
    return [Recipe(name, **recipe) for name, recipe in tomllib.loads(text).items()]
