"""The toolbox, the dialogs and their Help button."""

import re
import subprocess
import sys
import zipfile
from html import unescape
from pathlib import Path
from urllib.parse import urljoin, urlsplit
from urllib.request import url2pathname

import pytest
from qgis.core import QgsApplication
from qgis.gui import QgsProcessingToolboxProxyModel

from scripts.examples import EXAMPLES, command, steps
from scripts.headless import ROOT
from scripts.package import build_zip
from scripts.reference import toolbox
from urban_freight.algorithms.help.markdown import to_html
from urban_freight.algorithms.help.reference import inputs, is_advanced
from urban_freight.bridge import compat

each_entry = pytest.mark.parametrize("entry", toolbox(), ids=lambda entry: entry.name())
MOST_IN_VIEW = {"terminals": 16, "Plan drone depots": 14}  # otherwise 12
OPEN_THE_HELP = """import sys
from qgis.core import QgsApplication
application = QgsApplication([], False, sys.argv[1] + "/profile")
sys.path.insert(0, sys.argv[1])
from urban_freight.algorithms.planbays import PlanBays
print(PlanBays().create().helpUrl())"""


def listed(search=""):
    """The titles in each of the plugin's groups, as the toolbox shows them."""
    tree = QgsProcessingToolboxProxyModel(None, QgsApplication.processingRegistry())
    tree.setFilterString(search)

    def children(parent):
        return [tree.index(row, 0, parent) for row in range(tree.rowCount(parent))]

    own = [top for top in children(tree.index(-1, -1)) if top.data() == "Urban Freight"]
    return [[entry.data() for entry in children(group)] for top in own for group in children(top)]


def test_the_main_job_is_first_in_its_group():
    firsts = [titles[0].partition(" (")[0] for titles in listed()]
    assert firsts[1] == "Plan loading bays"
    assert {"Best places for a number of sites", "Distance matrix along streets"} <= set(firsts)


@pytest.mark.parametrize(
    "words",
    ["p-median", "OD matrix", "vehicle routing", "LISA", "isochrone", "set covering", "kernel density"],
)
def test_a_search_finds_a_title_that_holds_the_words(words):
    assert any(words in title for titles in listed(words) for title in titles)


@each_entry
def test_few_settings_are_in_view_and_none_that_is_needed_is_hidden(entry):
    in_view = [p for p in inputs(entry) if not is_advanced(p)]
    assert len(in_view) <= MOST_IN_VIEW.get(entry.name(), 12)
    assert "BAY_STREETS" not in [p.name() for p in in_view]
    needed = [p for p in inputs(entry) if not (p.flags() & compat.OPTIONAL or p.defaultValue() is not None)]
    assert not any(map(is_advanced, needed))


def test_each_report_has_a_title_of_its_own():
    titles = [
        o.description() for entry in toolbox() for o in entry.outputDefinitions() if o.type() == "outputHtml"
    ]
    assert len(set(titles)) == len(titles) > 15


def test_no_output_of_a_model_has_to_be_named():
    models = [entry for entry in toolbox() if hasattr(entry, "childAlgorithms")]
    assert len(models) == 4
    assert all(
        o.flags() & compat.OPTIONAL for m in models for o in m.create().destinationParameterDefinitions()
    )


@each_entry
def test_there_is_an_example_with_real_parameters(entry):
    (example,) = [example for example in EXAMPLES.values() if example.algorithm == entry.name()]
    assert {*example.inputs, *example.outputs} <= {p.name() for p in entry.parameterDefinitions()}


def test_an_examples_commands_write_its_inputs_first():
    assert list(map(command, steps("setcover"))) == [
        "qgis_process run urbanfreight:sampledata -- CLIENTS=shops.gpkg STREETS=streets.gpkg",
        "qgis_process run urbanfreight:candidatesites -- STREETS=streets.gpkg OUTPUT=sites.gpkg",
        "qgis_process run urbanfreight:setcover -- STREETS=streets.gpkg CLIENTS=shops.gpkg SITES=sites.gpkg "
        "SITE_ID=site_id MIN_COVER=95 OUTPUT=fewest.gpkg",
    ]


def file_of(url):
    assert urlsplit(url).scheme == "file"
    return Path(url2pathname(urlsplit(url).path))


@each_entry
def test_help_opens_a_page_with_every_parameter(entry):
    page = unescape(file_of(entry.helpUrl()).read_text(encoding="utf-8"))
    assert f"<title>{entry.displayName()}</title>" in page
    assert [p.name() for p in entry.parameterDefinitions() if f"<code>{p.name()}</code>" not in page] == []
    assert (ROOT / "docs" / entry.PAGE).is_file() and entry.tags()


def test_from_the_zip_every_link_of_the_help_leads_to_a_file_on_disk(tmp_path):
    folder = tmp_path / "é #1"
    with zipfile.ZipFile(build_zip(tmp_path)) as archive:
        archive.extractall(folder)
    done = subprocess.run(
        [sys.executable, "-c", OPEN_THE_HELP, folder], capture_output=True, text=True, cwd=folder
    )
    waiting, seen = [done.stdout.strip()], set()
    while waiting:
        url, _, anchor = waiting.pop().partition("#")
        file = file_of(url)
        assert file.exists(), url
        page = file.read_text(encoding="utf-8") if file.suffix == ".html" else ""
        assert not anchor or f'id="{anchor}"' in page, (url, anchor)
        if url not in seen:
            seen.add(url)
            assert 'src="http' not in page
            links = [urljoin(url, unescape(link)) for link in re.findall(r'(?:href|src)="([^"]*)"', page)]
            waiting += [link for link in links if not link.startswith("http")]
    assert len(seen) > 30


def test_markdown_keeps_its_structure_and_text_stays_text():
    markdown = "## A’s *b*\n\n1. `<x>` & [y](y.md)\n\nz\n\n```sh\nls <a\n  b\n```\n\n| head |\n|---|\n| **c** \\| d |\n"
    html = to_html(markdown, str.upper)
    for part in (
        '<h2 id="as-b">',
        '<ol>\n<li><code>&lt;x&gt;</code> &amp; <a href="Y.MD">y</a></li>\n</ol>\n<p>z</p>',
        "head</",
        "<td><strong>c</strong> | d</td>",
        "<pre>ls &lt;a\n  b</pre>",
    ):
        assert part in html
