import os
from pathlib import Path

import pytest

import qgis_session  # noqa: F401


@pytest.fixture(scope="session")
def data():
    """The folder of public data. Without it the validation fails: it is never skipped."""
    folder = Path(os.environ.get("URBAN_FREIGHT_DATA", ""))
    assert (folder / "set-covering").is_dir(), (
        f"No public data in {folder.resolve()}: run `make validate DATA=<folder>`."
    )
    return folder
