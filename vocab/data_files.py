"""Reads the code tables in vocab/data."""

from pathlib import Path


def rows(name: str) -> list[list[str]]:
    """Returns the tab-separated rows of a table, without its comment lines."""
    text = (Path(__file__).parent / "data" / f"{name}.txt").read_text(encoding="utf-8")
    return [line.split("\t") for line in text.splitlines() if line and line[0] != "#"]


def pairs(name: str) -> dict[str, str]:
    """Returns a table of two columns as a dictionary, keyed by the first."""
    return {key: value for key, value in rows(name)}  # noqa: C416
