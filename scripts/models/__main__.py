"""Writes resources/models: `python3 -m scripts.models`. Run it in QGIS 3.22: later ones would rename the outputs."""

from . import drones, raster_study, sizing, study
from .writer import write_model

for module in (drones, raster_study, sizing, study):
    write_model(module.MODEL)
