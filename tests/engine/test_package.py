"""The zip meets the rules of the QGIS plugin repository."""

import configparser
import zipfile
from pathlib import PurePosixPath

from scripts.package import build_zip

NOT_PROGRAMS = {
    "",
    ".py",
    ".txt",
    ".md",
    ".svg",
    ".png",
    ".html",
    ".model3",
    ".gpkg",
    ".csv",
    ".ini",
    ".ts",
    ".qm",
}


def test_the_zip(tmp_path):
    file = build_zip(tmp_path)
    metadata = configparser.ConfigParser(interpolation=None)
    with zipfile.ZipFile(file) as archive:
        paths = [PurePosixPath(name) for name in archive.namelist()]
        metadata.read_string(archive.read("urban_freight/metadata.txt").decode())
        sample_bytes = sum(entry.file_size for entry in archive.infolist() if "/sample/" in entry.filename)
    general = metadata["general"]
    assert file.name == f"urban_freight-{general['version']}.zip"
    assert file.stat().st_size < 25_000_000 and sample_bytes < 2_000_000
    assert {path.parts[0] for path in paths} == {"urban_freight"}
    assert {path.suffix for path in paths} <= NOT_PROGRAMS
    for name in ("LICENSE", "__init__.py", "engine/requirements.txt", general["icon"]):
        assert PurePosixPath("urban_freight", name) in paths
    assert all(general[key] for key in ("name", "description", "about", "author", "email", "repository"))
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert "supportsQt6" not in general
