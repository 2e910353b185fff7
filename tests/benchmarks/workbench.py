"""The files and stores that benchmarks share. Each is made when it is first needed."""

from dataclasses import dataclass
from pathlib import Path

from tests.benchmarks.generator import generate
from tests.benchmarks.measuring import cost_of_marcauth
from tests.support.commands import SAMPLE


@dataclass
class Workbench:
    folder: Path
    large: int
    rounds: int

    @property
    def small(self):
        return self.large // 10

    @property
    def millions(self):
        """By which a target for reading the whole store grows."""
        return max(self.large // 1_000_000, 1)

    def records(self, count, ending="mrc"):
        path = self.folder / f"{count}.{ending}"
        if not path.exists():
            generate(path.with_stem("partial"), count).rename(path)
        return path

    @property
    def store_folder(self):
        return self.folder / f"store-{self.large}"

    def load_store(self):
        """With the sample, from which the cookbook's queries start."""
        return cost_of_marcauth(
            "load", self.records(self.large), SAMPLE, "--store", self.store_folder
        )

    def store(self):
        if not (self.store_folder / "catalog.sqlite").exists():
            self.load_store()
        return self.store_folder
