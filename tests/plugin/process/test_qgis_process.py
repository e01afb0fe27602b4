"""Whole runs of qgis_process, as a script would make them."""

import subprocess

import pytest

from cases import communities
from models import model_of, output_of
from qgis_session import PROFILE
from support import column, points, saved, street_grid


def test_a_saved_model_chains_the_stages(tmp_path):
    folder = tmp_path / "é plan"
    folder.mkdir()
    streets = {"STREETS": saved(street_grid(), folder / "streets.gpkg")}
    town = {**streets, "CLIENTS": saved(points((50, 5), (250, 295), (150, -150)), folder / "shops.shp")}
    steps = {
        "candidatesites": streets,
        "setcover": {**town, "SITES": output_of("candidatesites", "OUTPUT")},
        "coverage": {**town, "SITES": output_of("setcover", "OUTPUT")},
    }
    model, (output,) = model_of(steps, "OUTPUT")
    assert model.toFile(str(folder / "chain.model3"))
    PROFILE.run(str(folder / "chain.model3"), **{output: folder / "table.gpkg"})
    assert column(folder / "table.gpkg", "covered")[0] == 2
    assert column(folder / "table.gpkg", "covered")[-1] == 3


def test_a_ready_made_model_runs_on_its_inputs_alone(tmp_path):
    inputs = {"COMMUNITIES": saved(communities(), tmp_path / "in.gpkg"), "POPULATION": "people", "COUNT": 2}
    log = PROFILE.run("Plan drone depots", **inputs)["log"]
    assert "“dronecatchments:Drone depots”" in log["warning"][0]
    assert any("The plan as drawn costs" in line for line in log["info"])


@pytest.mark.parametrize("in_json", [True, False])
def test_an_error_is_one_plain_message_and_a_failing_exit_code(tmp_path, in_json):
    shops = saved(points((0, 0), (1, 1), code=["a", "a"]), tmp_path / "shops.gpkg")
    command = PROFILE.command(
        "coverage", CLIENTS=shops, SITES=shops, CLIENT_ID="code", OUTPUT=tmp_path / "out.csv"
    )
    command = [part for part in command if in_json or part != "--json"]
    done = subprocess.run(command, env=PROFILE.environment(), capture_output=True, text=True)
    assert done.returncode != 0
    assert (done.stdout + done.stderr).count(
        "repeats 1 id: a"
    ) == 1 and "leave CLIENT_ID empty" in done.stderr
    assert "Traceback" not in done.stdout + done.stderr
