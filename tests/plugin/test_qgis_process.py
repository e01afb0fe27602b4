"""Whole runs of qgis_process, as a script would make them."""

import subprocess

from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
)

from qgis_session import PROFILE
from support import column, points, saved, street_grid

Source = QgsProcessingModelChildParameterSource


def chain():
    """Candidate sites, then set covering, then coverage."""
    model = QgsProcessingModelAlgorithm("chain")
    for name in ("STREETS", "CLIENTS"):
        model.addModelParameter(
            QgsProcessingParameterFeatureSource(name, name), QgsProcessingModelParameter(name)
        )
    previous = None
    for step in ("candidatesites", "setcover", "coverage"):
        child = QgsProcessingModelChildAlgorithm(f"urbanfreight:{step}")
        child.setChildId(step)
        child.addParameterSources("STREETS", [Source.fromModelParameter("STREETS")])
        if previous:
            child.addParameterSources("CLIENTS", [Source.fromModelParameter("CLIENTS")])
            child.addParameterSources("SITES", [Source.fromChildOutput(previous, "OUTPUT")])
        if step == "coverage":
            output = QgsProcessingModelOutput("table")
            output.setChildId(step)
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"table": output})
        model.addChildAlgorithm(child)
        previous = step
    model.updateDestinationParameters()
    return model


def test_a_saved_model_chains_the_stages(tmp_path):
    folder = tmp_path / "é plan"
    folder.mkdir()
    model = chain()
    assert model.toFile(str(folder / "chain.model3"))
    (output,) = model.destinationParameterDefinitions()
    PROFILE.run(
        str(folder / "chain.model3"),
        STREETS=saved(street_grid(), folder / "streets.gpkg"),
        CLIENTS=saved(points((50, 5), (250, 295), (150, -150)), folder / "shops.shp"),
        **{output.name(): folder / "table.gpkg"},
    )
    assert column(folder / "table.gpkg", "covered")[0] == 2
    assert column(folder / "table.gpkg", "covered")[-1] == 3


def test_an_error_is_a_plain_message_and_a_failing_exit_code(tmp_path):
    shops = saved(points((0, 0), (1, 1), code=["a", "a"]), tmp_path / "shops.gpkg")
    command = PROFILE.command(
        "coverage", CLIENTS=shops, SITES=shops, CLIENT_ID="code", OUTPUT=tmp_path / "out.csv"
    )
    done = subprocess.run(command, env=PROFILE.environment(), capture_output=True, text=True)
    assert done.returncode != 0
    assert "repeats 1 id: a" in done.stdout + done.stderr
    assert "Traceback" not in done.stdout + done.stderr
