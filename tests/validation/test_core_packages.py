"""The same proven plans with only the packages that QGIS brings, where HiGHS comes through scipy."""

import pytest

from benchmarks.environments import core_python
from scripts.headless import ROOT
from support import run

ONE_RADIUS = {"RADII": "100"}  # the summary's longer walks would take the whole time limit


@pytest.fixture(params=["helsinki", "porto"])
def town(request, porto):
    if request.param == "helsinki":
        sample = ROOT / "resources" / "sample" / "helsinki.gpkg"
        return {"STREETS": f"{sample}|layername=streets", "CLIENTS": f"{sample}|layername=shops"}
    return porto


def test_scipy_alone_proves_the_same_number_of_bays(town, monkeypatch):
    usual = run("planbays", **town, **ONE_RADIUS)
    monkeypatch.setenv("URBAN_FREIGHT_PYTHON", str(core_python()))
    bare = run("planbays", **town, **ONE_RADIUS)
    print(usual["SITE_COUNT"], "bays through highspy, and", bare["SITE_COUNT"], "through scipy")
    assert "through highspy" in usual.notes and "through scipy" in bare.notes
    assert (bare["STATUS"], usual["STATUS"]) == ("optimal", "optimal")
    assert bare["SITE_COUNT"] == usual["SITE_COUNT"]
