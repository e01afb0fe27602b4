"""The tutorial's steps draw only warnings that it explains, and on which its reader can act."""

import re

import pytest

from scripts.examples import EXAMPLES, MAKERS, SAMPLE
from scripts.headless import ROOT
from support import run

TUTORIAL = " ".join((ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8").split())
# Each warning, and the tutorial's advice on it.
ADVICE = {
    "with no site within": "`reason` says how far the nearest is",
    "with no bay within": "Longest walk 200",
    "unknown kinds": "give it as Delivery rates",
    "gives no number of spaces": "To try more, add a field `spaces`",
    "cannot turn round": "filter the deliveries",
    "time limit|TIME_LIMIT": "raise Time limit",
}
# These only shorten the runs.
SHORT = {"TIME_LIMIT": 1, "RADII": "100", "DAYS": 20, "RUNS": 3, "PERMUTATIONS": 9, "DRAWS": 9}
STEPS = [
    "planbays",
    "bayoccupancy",
    "sizebays",
    "candidatesites",
    "locationallocation",
    "simulatebays",
    pytest.param("locationrouting", marks=pytest.mark.needs("pyvrp")),
    pytest.param("deliveryroutes", marks=pytest.mark.needs("pyvrp")),
    "terminals",
    "drone-model",
]
_runs = {}


def layer_of(file):
    if file not in SAMPLE:
        return step(MAKERS[file][0])[MAKERS[file][1]]
    return run("sampledata", SAMPLE[file])[SAMPLE[file]]


def step(name):
    if name not in _runs:
        example = EXAMPLES[name]
        inputs = {
            key: layer_of(value) if value in example.files else value for key, value in example.inputs.items()
        }
        layers = [output for output, file in example.outputs.items() if file.endswith(".gpkg")]
        _runs[name] = run(example.algorithm, *layers, **{**inputs, **SHORT})
    return _runs[name]


@pytest.mark.parametrize("name", STEPS)
def test_each_warning_is_explained(name):
    for warning in step(name).warnings.splitlines():
        advice = [words for kind, words in ADVICE.items() if re.search(kind, warning)]
        assert advice and advice[0] in TUTORIAL, warning
