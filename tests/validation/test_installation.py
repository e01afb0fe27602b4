"""A new user's first steps, in a clean profile. The set-up downloads the engine's packages."""

import os
import shutil
import subprocess
import zipfile

import pytest

from scripts.headless import ROOT, Profile
from scripts.package import build_zip
from support import column


def test_the_zip_and_then_a_clone_set_up_import_and_plan(data, tmp_path):
    profile = Profile(tmp_path / "meu perfil é", {"URBAN_FREIGHT_PYTHON": ""})
    profile.enable_plugin()
    with zipfile.ZipFile(build_zip(tmp_path)) as archive:
        archive.extractall(profile.plugin_folder.parent)
    layers = {name: profile.root / f"{name}.gpkg" for name in ("STREETS", "CLIENTS")}
    outputs = {"OUTPUT": profile.root / "baías.gpkg", "REPORT": profile.root / "relatório.html"}

    profile.run("importosm", FILE=data / "porto" / "porto.osm.pbf", **layers)
    if profile.run("setup", INSTALL_FOR=0)["MISSING"]:  # as on Debian 12
        with pytest.raises(RuntimeError, match="urbanfreight:setup"):
            profile.run("planbays", **layers, **outputs)
    ready = profile.run("setup", INSTALL="true")
    assert ready["INTERPRETER"].startswith(str(profile.folder / "urban_freight")) and not ready["MISSING"]
    plan = profile.run("planbays", **layers, **outputs, RADII=100)

    assert plan["STATUS"] == "optimal" and plan["COVERED_PERCENT"] > 85
    assert len(column(outputs["OUTPUT"], "site_id")) == plan["SITE_COUNT"]
    assert "OpenStreetMap contributors" in outputs["REPORT"].read_text(encoding="utf-8")
    own_packages = "import numpy, matplotlib.pyplot, osgeo.gdal_array, qgis.core"
    subprocess.run(
        [os.environ.get("QGIS_PYTHON", "python3"), "-c", own_packages], env=profile.environment(), check=True
    )

    shutil.rmtree(profile.plugin_folder)
    subprocess.run(
        ["git", "-c", "safe.directory=*", "clone", "--quiet", ROOT, profile.plugin_folder], check=True
    )
    kept = profile.run("setup")
    assert kept["INTERPRETER"] == ready["INTERPRETER"] and not kept["MISSING"]
    again = profile.run("planbays", **layers, **outputs, RADII=100)
    assert (again["STATUS"], again["SITE_COUNT"]) == ("optimal", plan["SITE_COUNT"])
