"""Builds the wheel, installs it outside the checkout, and serves the sample from there."""

import subprocess
import sys
import tempfile
import venv
from contextlib import closing
from pathlib import Path

from tests.support.commands import ENVIRONMENT, ROOT, Server


def install(folder):
    subprocess.run(
        [sys.executable, "-m", "build", "--outdir", folder, ROOT],
        check=True,
        stdout=subprocess.PIPE,
    )
    venv.create(folder / "venv", with_pip=True)
    (wheel,) = folder.glob("*.whl")
    pip = [folder / "venv/bin/pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, wheel], check=True)
    return folder / "venv/bin/marcauth"


def main():
    environment = {name: value for name, value in ENVIRONMENT.items() if name != "PYTHONPATH"}
    with tempfile.TemporaryDirectory() as scratch:
        log = Path(scratch) / "log"
        command = [install(Path(scratch)), "serve", "--demo", "--port", "0"]
        importing = "import converter, marcauth; assert marcauth.load is converter.load"
        subprocess.run([command[0].with_name("python"), "-c", importing], cwd=scratch, check=True)
        with log.open("w") as errors:
            process = subprocess.Popen(command, cwd=scratch, env=environment, stderr=errors)
        try:
            with closing(Server(process, log)) as server:
                assert server.sparql("ASK { [] a schema:Person }").json()["boolean"]
                for path in ("", "authorities/sample/twain.html", "static/style.css", "vocab"):
                    assert server.get(path).status_code == 200, path
        finally:
            process.terminate()
            process.wait(60)
    print("The wheel serves the sample.")


if __name__ == "__main__":
    main()
