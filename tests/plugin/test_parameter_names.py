"""Every parameter that the source names is declared."""

import ast
import inspect
import re
from pathlib import Path

import pytest
from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from scripts.reference import algorithms
from urban_freight.bridge.inputs.parameters import Parameters

ROOT = Path(__file__).parents[2]
NAME = re.compile(r"[A-Z][A-Z0-9_]+[A-Z0-9]")
NO_PARAMETERS = {"FDR", "ALG_DESC", "PAGE", "TAGS"}  # other texts in capitals


def declared(*some):
    return {d.name() for a in some for d in (*a.parameterDefinitions(), *a.outputDefinitions())}


def texts(node):
    return {n.value for n in ast.walk(node) if isinstance(n, ast.Constant) and isinstance(n.value, str)}


def names_in_capitals(source):
    """Every such text, wherever it stands, since names also pass through tuples and loops."""
    return set(filter(NAME.fullmatch, texts(ast.parse(source)))) - NO_PARAMETERS


def names_asked_of_a_run(source):
    """The first argument of a run's methods in any case, and capitals in any call that has the run or its layer."""
    found = set()
    for call in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)):
        owner, _, method = ast.unparse(call.func).rpartition(".")
        if owner.split(".")[-1] == "run" and method != "warn" and call.args:
            found |= texts(call.args[0]) if isinstance(call.args[0], ast.Constant) else set()
        if re.search(r"\b(run|source|streets)\b", ast.unparse(call)):
            found |= {
                word.value
                for word in call.args
                if isinstance(word, ast.Constant) and NAME.fullmatch(str(word.value))
            }
    return found


@pytest.mark.parametrize("algorithm", algorithms(), ids=lambda algorithm: algorithm.name())
def test_an_algorithm_names_only_its_own_parameters(algorithm):
    source = inspect.getsource(inspect.getmodule(algorithm))
    assert (names_in_capitals(source) | names_asked_of_a_run(source)) - declared(algorithm) == set()
    parents = {name for p in algorithm.parameterDefinitions() for name in p.dependsOnOtherParameters()}
    assert parents - declared(algorithm) == set()


def test_shared_code_names_only_parameters_that_some_algorithm_has():
    known, found = declared(*algorithms()), {}
    for file in [*ROOT.glob("algorithms/common/*.py"), *ROOT.glob("bridge/**/*.py")]:
        source = file.read_text(encoding="utf-8")
        more = names_in_capitals(source) if file.parent.name == "common" else set()
        found.update(dict.fromkeys(names_asked_of_a_run(source) | more, file.name))
    assert {"MAX_SNAP", "CACHE_DAYS", "STREET_ID"} <= found.keys()
    assert {name: file for name, file in found.items() if name not in known} == {}


def test_slips_are_seen():
    source = 'run.given("radius"); self.run.text("A_B"); read(run, "TURN"); run.warn("Mind"); log("GPKG")'
    assert names_asked_of_a_run(source) == {"radius", "A_B", "TURN"}
    assert names_in_capitals('for name in ("RADIOS", "Radius"): pass') == {"RADIOS"}


@pytest.mark.parametrize("method", ["number", "integer", "flag", "choice"])
def test_an_undeclared_parameter_has_no_value(method):
    (setcover,) = [algorithm for algorithm in algorithms() if algorithm.name() == "setcover"]
    run = Parameters(setcover, {"RADIOS": 5}, QgsProcessingContext(), QgsProcessingFeedback())
    assert (run.number("RADIUS"), run.number("PENALTY"), run.given("RADIOS")) == (100, None, False)
    with pytest.raises(KeyError, match="setcover has no parameter RADIOS"):
        getattr(run, method)("RADIOS")
