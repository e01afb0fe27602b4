"""Every command in the manual works: each page's, in their order, from an empty folder.

What cannot run here is held to a rule instead; see `Reader.type`. A command that no rule covers fails.
"""

import os
import re
import subprocess
from pathlib import Path

import pytest
from computers import ENGINE, installed, program
from qgis.core import QgsApplication, QgsProcessingException

from manual import PAGES, algorithm_run, commands, name_of, words
from own_files import WRITERS
from scripts.headless import PLUGIN, ROOT, qgis_process, throwaway_profile
from support import opened, run
from urban_freight.algorithms.help.markdown import anchor
from urban_freight.engine.runtime.requirements import APT_PACKAGES

# This page goes through qgis_process itself. The others run in the test's QGIS, which saves a start-up for each line.
THROUGH_QGIS_PROCESS = "docs/tutorial.md"
# These would search or simulate for up to a minute each. The rest run just as they are written.
SHORTENED = {
    "planbays": {"RADII": "100"},
    "simulatebays": {"RUNS": "2", "MAX_COUNT": "6", "MAP_COUNT": "4"},
    "sizebays": {"TIME_LIMIT": "1"},
    "locationrouting": {"TIME_LIMIT": "1"},
    "deliveryroutes": {"TIME_LIMIT": "1"},
    "Plan drone depots": {"TIME_LIMIT": "1"},
}
NEEDS = {"pyvrp": ":locationrouting|:deliveryroutes", "pulp": "MODEL_FILE=", "highspy": "^highs "}
SOLVE = """import highspy, sys
solver = highspy.Highs()
assert solver.readModel(sys.argv[1]) == highspy.HighsStatus.kOk
solver.run()
assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal"""


class Reader:
    """Types one page's commands into the current folder. `log` has what the algorithms said."""

    def __init__(self, profile, request):
        self.profile, self.request, self.through_qgis_process = profile, request, False
        self.program, self.environment, self.log = qgis_process(), profile.environment(), ""

    def type(self, command):
        first, *rest = words(command)
        if asked := algorithm_run(command):
            self.algorithm(*asked)
        elif first == "qgis_process":
            self.qgis_process(rest)
        elif first == "highs":  # the same solver, as a library
            subprocess.run([ENGINE, "-c", SOLVE, *rest], check=True)
        elif first == "export" or rest[:2] == ["-m", "venv"] or first.endswith("/pip"):
            self.shell(command)
        elif first == "make":
            check_make(rest)
        elif [first, *rest[:2]] == ["sudo", "apt", "install"]:
            check_packages(rest[2:])
        elif first.startswith("scripts.") or rest[:1] == ["-m"]:
            check_module(rest[1] if rest[:1] == ["-m"] else first)
        else:
            assert first == ".ci/run" and os.access(ROOT / first, os.X_OK), f"No rule for: {command}"

    def algorithm(self, name, parameters):
        algorithm = QgsApplication.processingRegistry().algorithmById(name)
        assert algorithm, f"There is no {name}"
        known = {parameter.name(): parameter for parameter in algorithm.parameterDefinitions()}
        # qgis_process passes over a misspelt name in silence.
        assert set(parameters) <= set(known), f"{name} lacks {set(parameters) - set(known)}"
        assert "OUTPUT" in parameters or "OUTPUT" not in known, f"{name} needs an OUTPUT"
        outputs = [Path(value) for key, value in parameters.items() if known[key].isDestination()]
        assert not any(map(Path.exists, outputs)), f"{name} overwrites a file of the same page"
        for file in {value for value in parameters.values() if value in WRITERS and not Path(value).exists()}:
            WRITERS[file](Path(file).absolute())
        parameters = {**parameters, **SHORTENED.get(algorithm.name(), {})}
        if "INSTALL" in parameters:
            self.install(parameters)
        elif self.through_qgis_process:
            self.log += " ".join(self.profile.run(name, **parameters)["log"].get("info", []))
        else:
            self.log += run(name, **parameters).notes
        for file in outputs:
            assert file.is_file() and file.stat().st_size, f"{name} did not write {file}"
            assert file.suffix not in (".gpkg", ".csv") or opened(file.absolute()).featureCount(), file

    def qgis_process(self, arguments):
        """In a profile that has the plugin, but has not enabled it."""
        if arguments[0] == "plugins":
            for settings in self.profile.folder.glob("QGIS/*.ini"):
                settings.write_text(settings.read_text().replace(f"{PLUGIN}=true\n", ""))
        subprocess.run([self.program, *arguments], env=self.environment, check=True)

    def install(self, parameters):
        """On a computer without the packages, from its made-up index."""
        self.request.getfixturevalue("computer").linux()
        assert run("setup", **parameters)["MISSING"] == "" and "numpy" in installed()

    def shell(self, command):
        """On that computer, in the plugins' folder. The Python that `export` names has to have the packages."""
        python = self.request.getfixturevalue("computer").root / "bin" / "python3"
        if not python.exists():
            program(python, 'exec "$PYTHON" "$@"')
            Path(PLUGIN).symlink_to(ROOT)
        check = '\n"$URBAN_FREIGHT_PYTHON" -c "import shapely"' if command.startswith("export") else ""
        subprocess.run(["/bin/sh", "-ec", command + check], check=True)


def check_make(arguments):
    """CI runs the targets that it can. Each has to exist, with its variables, and so has a benchmark's subject."""
    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    variables = dict(argument.split("=", 1) for argument in arguments if "=" in argument)
    (target,) = [argument for argument in arguments if "=" not in argument]
    assert re.search(rf"^{re.escape(target)}:", makefile, re.MULTILINE), f"make has no {target}"
    assert all(f"$({name})" in makefile for name in variables), f"make does not read all of {variables}"
    for subject in variables.get("ONLY", "").split() if target == "benchmark" else []:
        assert (ROOT / "benchmarks" / "subjects" / f"{subject}.py").is_file(), f"No benchmark {subject}"


def check_packages(packages):
    """Installing needs root. The packages have to be the ones that the plugin asks for, or that CI installs."""
    in_ci = re.findall(r"[\w-]+", (ROOT / "scripts" / "install-qgis").read_text(encoding="utf-8"))
    assert packages == APT_PACKAGES.split() or set(packages) <= set(in_ci), f"Unknown packages: {packages}"


def check_module(name):
    """These rewrite the checkout, or are started by the plugin. Each has to be a program."""
    path = ROOT.joinpath(*name.split("."))
    script = path.with_suffix(".py")
    is_program = (path / "__main__.py").is_file() or (script.is_file() and "__main__" in script.read_text())
    assert is_program, f"{name} is no program"


def with_needs(page):
    found = "\n".join(commands(page.read_text(encoding="utf-8")))
    needs = [package for package, pattern in NEEDS.items() if re.search(pattern, found, re.MULTILINE)]
    return pytest.param(page, id=name_of(page), marks=pytest.mark.needs(*needs))


@pytest.fixture
def reader(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with throwaway_profile() as profile:
        yield Reader(profile, request)


@pytest.mark.parametrize("page", [with_needs(page) for page in PAGES])
def test_the_commands_work_and_log_what_the_page_quotes(page, reader):
    markdown = page.read_text(encoding="utf-8")
    reader.through_qgis_process = name_of(page) == THROUGH_QGIS_PROCESS
    for command in commands(markdown):
        print(command)
        reader.type(command)
    for quote in re.findall(r'The log says: "(.*?)"', " ".join(markdown.split())):
        assert quote in reader.log


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("qgis_process run urbanfreight:sample -- STREETS=a.gpkg", "There is no"),
        ("qgis_process run urbanfreight:sampledata -- STREET=a.gpkg", "lacks"),
        ("qgis_process run urbanfreight:density -- CLIENTS=shops.gpkg OUTPUT=a.tif", "shops.gpkg"),
        ("qgis_process run urbanfreight:simulatebays -- RUNS=1", "needs an OUTPUT"),
        ("make tests", "make has no"),
        ("make validate FOLDER=a", "does not read"),
        ("make benchmark ONLY=nothing", "No benchmark"),
        ("sudo apt install python3-nothing", "Unknown packages"),
        ("python -m scripts.headless", "is no program"),
        ("curl somewhere", "No rule"),
    ],
)
def test_a_wrong_command_is_caught(reader, command, complaint):
    (found,) = commands(f"Text\n\n```sh\n# a comment\n{command}\n```\n")
    with pytest.raises((AssertionError, QgsProcessingException), match=complaint):
        reader.type(found)


def test_the_first_page_leads_to_every_algorithm():
    first = (ROOT / "docs" / "README.md").read_text(encoding="utf-8")
    for entry in QgsApplication.processingRegistry().providerById("urbanfreight").algorithms():
        assert f"[{entry.displayName().partition(' (')[0]}](reference.md#{anchor(entry.name())})" in first
