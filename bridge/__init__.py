"""The QGIS side of the engine: layers in, results out, and the child process between them."""

from pathlib import Path

PLUGIN_FOLDER = Path(__file__).resolve().parents[1]
RESOURCES = PLUGIN_FOLDER / "resources"
