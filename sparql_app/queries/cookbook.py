"""The example queries, which the editor offers and docs/cookbook.md prints."""

import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple


class Recipe(NamedTuple):
    name: str
    question: str
    note: str
    query: str
    general: bool = False  # it names nothing in particular, and so has answers in most files


@cache
def recipes() -> list[Recipe]:
    text = Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")
    return [Recipe(name, **recipe) for name, recipe in tomllib.loads(text).items()]


def recipes_for(schemes: Iterable[str]) -> list[Recipe]:
    """Returns the recipes, with those first that are likely to have an answer in these schemes."""
    return recipes() if "sample" in schemes else sorted(recipes(), key=lambda one: not one.general)
