"""Reads the commands out of the manual's pages."""

import re
import shlex

from scripts.headless import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
# Outside an `sh` block, code is a command if it starts like this.
COMMAND = re.compile(r"(qgis_process|make|sudo|apt|pip3?|python3?) [^…]*$|\.ci/|scripts\.\w")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def commands(markdown):
    """As text, in the order of the page: each line of an `sh` block, and any other code that is a command."""
    found = []
    for part in re.finditer(rf"{BLOCK.pattern}|`([^`]+)`", markdown, BLOCK.flags):
        language, block, inline = part.groups()
        lines = [inline.replace("\n", " ")] if inline else block.replace("\\\n", " ").splitlines()
        found += [line for line in map(str.strip, lines) if language == "sh" or COMMAND.match(line)]
    return [line for line in found if line and not line.startswith("#")]


def words(command):
    return shlex.split(command, comments=True)


def algorithm_run(command):
    """The id and the parameters of `qgis_process run`, which passes every value as text. Otherwise None."""
    if words(command)[:2] != ["qgis_process", "run"]:
        return None
    algorithm, dashes, *pairs = words(command)[2:]
    parameters = dict(pair.split("=", 1) for pair in pairs)
    assert dashes == "--" and len(parameters) == len(pairs), command
    return algorithm, parameters
