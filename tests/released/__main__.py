"""Records what a release promises: python -m tests.released. It adds, and never replaces."""

import tarfile
import tempfile
from pathlib import Path

from converter.store.copying import snapshot
from converter.store_formats import FORMAT_VERSION, MAPPING_VERSION
from tests.released.contents import FOLDER, NAMES, loaded, public_names
from tests.released.stored_index import folding


def anonymous(member):
    is_log = Path(member.name).name.startswith("LOG")  # RocksDB's, which names this machine's paths
    return None if is_log else member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def save_store(archive):
    with tempfile.TemporaryDirectory() as scratch:
        snapshot(loaded(Path(scratch, "live")), Path(scratch, "store"))
        with tarfile.open(archive, "x:xz") as tar:
            tar.add(Path(scratch, "store"), "store", filter=anonymous)


if __name__ == "__main__":
    earlier = NAMES.read_text().splitlines() if NAMES.exists() else []
    NAMES.write_text("".join(f"{name}\n" for name in sorted({*earlier, *public_names()})))
    archive = FOLDER / f"format-{FORMAT_VERSION}-mapping-{MAPPING_VERSION}.tar.xz"
    if not archive.exists():
        save_store(archive)
    folded = FOLDER / f"folding-{MAPPING_VERSION}.txt"
    if not folded.exists():
        folded.write_text("".join(f"{line}\n" for line in folding(MAPPING_VERSION)))
