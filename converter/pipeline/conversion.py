"""`convert`: records to RDF without a store."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO

from converter.mapping.policy import Policy
from converter.pipeline.exporting import Output, write_catalog
from converter.pipeline.inputs import Inputs, read_inputs
from converter.pipeline.run import Run, is_special, require_space, whole_file
from converter.pipeline.vocabularies import NO_LINKING, Linking, Vocabularies
from converter.scratch import scratch_folder

Destination = Path | IO[bytes] | None  # None for standard output

# Measured on LC records, as multiples of their size in ISO 2709, and rounded down.
_CATALOG_SIZE = 1.2
_NTRIPLES_SIZE = 8


@contextmanager
def opened(
    destination: Destination, work_dir: Path | None = None
) -> Iterator[tuple[IO[bytes], Path]]:
    """Opens the stream to write, and makes a scratch folder.

    The folder lies beside an output file, since the system's own is often small or held in memory.
    """
    if isinstance(destination, Path):
        beside = None if is_special(destination) else destination.parent
        with whole_file(destination) as stream, scratch_folder(work_dir or beside) as folder:
            yield stream, folder
    else:
        with scratch_folder(work_dir) as folder:
            yield destination or sys.stdout.buffer, folder


def convert_inputs(
    inputs: Inputs,
    destination: Destination,
    policy: Policy,
    output: Output,
    run: Run,
    work_dir: Path | None = None,
    linking: Linking = NO_LINKING,
) -> None:
    if isinstance(destination, Path):
        inputs.refuse_to_overwrite(destination)
    with opened(destination, work_dir) as (stream, folder):
        is_full_size = output == Output(profile=output.profile) and output.profile != "skos"
        is_full_size = is_full_size and isinstance(destination, Path) and not work_dir
        growth = _CATALOG_SIZE + _NTRIPLES_SIZE if is_full_size else _CATALOG_SIZE
        require_space(folder, inputs.marc_bytes() * growth)
        vocabularies = Vocabularies(linking, folder, run)
        intake = read_inputs(inputs, folder / "intake.sqlite", run)
        with closing(intake.db):
            vocabularies.apply(intake.records)
            run.progress.begin("Indexing headings")
            intake.settle()
        write_catalog(intake.path, policy, output, stream, run)
        stream.flush()
        vocabularies.explain_unused()
