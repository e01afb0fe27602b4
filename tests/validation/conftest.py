import os
from pathlib import Path

import pytest

import qgis_session  # noqa: F401
from support import run


@pytest.fixture(scope="session")
def data():
    """The folder of public data. Without it the validation fails: it is never skipped."""
    folder = Path(os.environ.get("URBAN_FREIGHT_DATA", ""))
    assert (folder / "set-covering").is_dir(), (
        f"No public data in {folder.resolve()}: run `make validate DATA=<folder>`."
    )
    return folder


@pytest.fixture(scope="session")
def porto(data, tmp_path_factory):
    """Its streets and shops, as files."""
    folder = tmp_path_factory.mktemp("porto")
    layers = {name: str(folder / f"{name}.gpkg") for name in ("STREETS", "CLIENTS")}
    run("importosm", FILE=str(data / "porto" / "porto.osm.pbf"), **layers)
    return layers
