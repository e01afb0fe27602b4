"""Where results land in a project. test_desktop.py does the same through the dialogs."""

import processing
import pytest
from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProject

from cases import town
from scripts.desktop import layer_panel
from scripts.reference import algorithms, toolbox
from support import Log, points
from urban_freight.bridge.outputs.layer_tree import ANSWER_LAYERS, WORKING_LAYERS

pytestmark = pytest.mark.usefixtures("remembered_engine")
STUDY = [
    "Loading bays",
    "Clients and their sites",
    "Paths from sites to clients",
    "Summary",
    {"Working layers: Plan loading bays": ["(Scored candidates)", "(Clusters of uncovered clients)"]},
]


@pytest.fixture
def project():
    QgsProject.instance().addMapLayer(points((0, 0), name="Mine"))
    yield QgsProject.instance()
    QgsProject.instance().clear()


def load(algorithm, outputs, **inputs):
    wanted, log = dict.fromkeys(outputs.split(), "TEMPORARY_OUTPUT"), Log()
    processing.runAndLoadResults(f"urbanfreight:{algorithm}", {**inputs, **wanted}, feedback=log)
    return log


def plan_bays():
    load(
        "planbays",
        "OUTPUT ASSIGNMENTS LINKS CANDIDATES SEGMENTS SUMMARY",
        **town(),
        RADII="100",
        PERMUTATIONS=9,
    )


def test_each_answer_lands_on_top_styled_with_its_own_working_layers(project):
    plan_bays()
    (clients,) = project.mapLayersByName("Clients and their sites")
    assert [category.label() for category in clients.renderer().categories()] == ["Covered", "Not covered"]
    plan_bays()
    assert layer_panel() == [*STUDY, *STUDY, "Mine"]


def test_the_users_group_for_results_is_kept(project):
    ProcessingConfig.setSettingValue(ProcessingConfig.RESULTS_GROUP_NAME, "Results")
    try:
        plan_bays()
    finally:
        ProcessingConfig.setSettingValue(ProcessingConfig.RESULTS_GROUP_NAME, "")
    assert layer_panel() == [{"Results": STUDY}, "Mine"]


def test_an_empty_layer_is_written_but_not_loaded(project, tmp_path):
    file = tmp_path / "paths.gpkg"
    log = load("distancematrix", "OUTPUT", **town(), UNREACHED=str(file))
    assert layer_panel() == ["Distance matrix", "Mine"] and file.exists()
    assert "UNREACHED is empty, so it is not added to the project." in log.notes


@pytest.mark.parametrize(
    "model", [a for a in toolbox() if a not in algorithms()], ids=lambda model: model.name()
)
def test_a_model_gives_each_of_its_layers_a_role(model):
    answer, working = (
        (model.variables()[name] or "").split("; ") for name in (ANSWER_LAYERS, WORKING_LAYERS)
    )
    layers = [
        output.description() for output in model.destinationParameterDefinitions() if output.type() == "sink"
    ]
    assert sorted(filter(None, answer + working)) == sorted(layers) and len(answer) <= 5


def test_the_selected_sites_lie_over_the_ranked_ones(project):
    sites = points((0, 0), (50, 0), shops=[3, 1])
    load("ranksites", "OUTPUT SELECTED", SITES=sites, CRITERIA=["shops", "max", 1], COUNT=1)
    assert layer_panel() == ["Selected sites", "Ranked sites", "Mine"]
