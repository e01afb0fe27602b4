"""The real desktop, on a virtual screen: reload the plugin, run, cancel, fail, and see where the layers land."""

import select
import socket

import pytest

from cases import communities
from scripts.headless import ROOT, throwaway_profile
from support import run, saved

SAMPLE = ["Helsinki shops", "Helsinki streets", "Helsinki major roads"]
STREETS = f"{ROOT}/resources/sample/helsinki.gpkg|layername=streets"


@pytest.fixture
def proxy():
    """It passes nothing on, and shows what the desktop would have asked of the internet."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server


def requests_to(proxy):
    while select.select([proxy], [], [], 0)[0]:
        with proxy.accept()[0] as line:
            yield line.recv(200)


def test_the_desktop(tmp_path, proxy):
    with throwaway_profile() as profile:
        for settings in profile.folder.glob("QGIS/*.ini"):
            with settings.open("a") as file:
                file.write("[proxy]\nproxyEnabled=true\nproxyType=HttpProxy\nproxyHost=127.0.0.1\n")
                file.write(f"proxyPort={proxy.getsockname()[1]}\n")
        seen = profile.on_desktop(
            "tests.plugin.desktop_script.main", saved(communities(), tmp_path / "communities.gpkg")
        )
    assert list(requests_to(proxy)) == []
    loaded, unloaded, reloaded = seen["algorithms"]
    assert loaded == reloaded > 5 and unloaded == 0
    assert seen["sample"] == SAMPLE

    # The sample's CRS has outlived the task that made it: without it, sites would stand on crossings.
    assert seen["sites"]["sizes"] == {"Candidate sites": run("candidatesites", STREETS=STREETS)["SITE_COUNT"]}
    assert "“Streets that may take a bay” admits" in seen["sites"]["log"]

    first, second, cancelled = seen["covers"]
    assert all(cover["in_background"] for cover in seen["covers"])
    assert first["sizes"] == second["sizes"] and first["sizes"]["Chosen sites"] > 50
    assert first["panel"] == [
        "Chosen sites",
        "Clients and their sites",
        "Paths from sites to clients",
        *SAMPLE,
    ]
    assert first["active"] == "Chosen sites"
    assert cancelled["panel"] == seen["refused"]["panel"] == SAMPLE
    assert "In Clients (“Helsinki shops”), the id field" in seen["refused"]["log"]
    assert "leave “Client id” empty" in seen["refused"]["log"]
    assert seen["help"] == ["Plan loading bays", "Plan drone depots"]
    assert seen["reports"] == ["Report: Weights from judgments"]
    assert seen["model"]["panel"] == [
        "Drone depots",
        "Catchments by switch point",
        "Costs by time windows",
        "Emissions",
        {"Working layers: Plan drone depots": ["(Communities by catchment)", "(Saving on each parcel)"]},
        *SAMPLE,
    ]
