"""Runs the commands that the manual shows, and writes their output: python -m tests.transcripts.

A `console` block has commands after `$ `, each followed by its output. A block whose fence has a
file's name after its language is that file. A page's commands run in order, in one folder that
also has the sample.
"""

import re
import shlex
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

from tests.support.commands import COMMAND, ENVIRONMENT, ROOT, SAMPLE, serving

ADDRESS = "127.0.0.1:8000"
_FILE = re.compile(r"(?ms)^```\w+ (\S+)\n(.*?)^```")
_CONSOLE = re.compile(r"(?ms)(?<=^```console\n).*?(?=^```)")
_STEP = re.compile(r"(?m)^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)")
_TIMES = re.compile(r"(?m)^Time: .*|\d{4}-\d\d-\d\d \d\d:\d\d:\d\d UTC")


class Terminal:
    """Runs commands in a folder. The service that one of them starts gets a free port."""

    def __init__(self, folder, stack):
        self._folder, self._stack, self._address = folder, stack, ADDRESS

    def run(self, command):
        if command == "marcauth serve":
            server = self._stack.enter_context(serving(cwd=self._folder))
            self._address = server.base_url.netloc.decode()
            output = server.log.splitlines()[0]  # the requests follow
        else:
            script = f'marcauth() {{ {shlex.join(COMMAND)} "$@"; }}\n{command}'
            done = subprocess.run(
                ["bash", "-c", script.replace(ADDRESS, self._address)],
                cwd=self._folder,
                env=ENVIRONMENT | {"no_proxy": "*", "PYTHONUNBUFFERED": "1"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                timeout=600,
            )
            output = done.stdout
            assert done.returncode == 0, f"{command}\n{output}"
        lines = output.replace(self._address, ADDRESS).replace("\ufeff", "").splitlines()
        return "".join(f"{line.rstrip()}\n" for line in lines)


def with_real_output(text):
    """Returns a page with what its commands print now. A time alone is no reason for a change."""
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        folder = Path(name)
        (folder / SAMPLE.name).write_bytes(SAMPLE.read_bytes())
        for file, content in _FILE.findall(text):
            (folder / file).write_text(content, encoding="utf-8")
        terminal = Terminal(folder, stack)

        def step(found):
            command, shown = found.groups()
            printed = terminal.run(command)
            is_same = _TIMES.sub("", printed) == _TIMES.sub("", shown)
            return f"$ {command}\n{shown if is_same else printed}"

        return _CONSOLE.sub(lambda block: _STEP.sub(step, block[0]), text)


def pages():
    found = sorted((ROOT / "docs").glob("*.md"))
    return [path for path in found if _CONSOLE.search(path.read_text("utf-8"))]


if __name__ == "__main__":
    for page in pages():
        page.write_text(with_real_output(page.read_text("utf-8")), encoding="utf-8")
