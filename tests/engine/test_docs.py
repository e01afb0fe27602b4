"""The manual's links lead somewhere, and its maps show its commands. tests/plugin/test_manual.py runs those."""

import re

import pytest

from manual import PAGES, algorithm_run, commands, name_of
from scripts.examples import Example, command, steps
from scripts.headless import ROOT

OUTPUTS = ["OUTPUT", "REPORT", "SUMMARY", "PEAKS", "SURFACE", "AREAS", "PATHS", "KERBS", "ROUTES", "STOPS"]
each_page = pytest.mark.parametrize("page", PAGES, ids=name_of)


@each_page
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings]


@each_page
def test_a_command_can_be_pasted_on_windows_too(page):
    markdown = page.read_text(encoding="utf-8")
    assert not re.search(r"^qgis_process .*(\\$|['$])", markdown, re.MULTILINE)


@pytest.mark.parametrize("page", sorted((ROOT / "docs" / "methods").glob("*.md")), ids=name_of)
def test_a_method_opens_with_a_question_and_the_commands_of_its_map(page):
    opening = page.read_text(encoding="utf-8").split("\n## ")[1]
    runs = [run for run in map(algorithm_run, commands(opening)) if run]
    assert opening.partition("\n")[0].endswith("?") and runs
    maps = re.findall(r"\]\(\.\./images/(.*)\.png\)", opening)
    assert maps or "\n|---" in opening
    for example in (step for name in maps for step in steps(name) if step.inputs):
        _, wanted = algorithm_run(command(Example(example.algorithm, example.inputs, {})))
        given = [given for name, given in runs if name == f"urbanfreight:{example.algorithm}"]
        assert wanted in [{key: value for key, value in each.items() if not is_output(key)} for each in given]


def is_output(key):
    """A model names an output by its step."""
    return ":" in key or key in OUTPUTS
