"""Which streets a walker or a vehicle may use, by the fields that `importosm` writes."""

from __future__ import annotations

import re

import numpy as np

from ..data.layers import Layer
from ..osm.limits import SMALLEST_LORRY
from ..osm.vocabulary import NOBODY, VANS
from ..runtime import feedback
from ..runtime.errors import InputError
from .options import Streets

_LOOSER = re.compile(r"([fb]):(\w+)=(inf|\d+(?:\.\d*)?)")


def open_directions(streets: Streets) -> np.ndarray:
    """For each street, whether it may be used forward and backward. One-way rules come on top."""
    layer, driving = streets.layer, streets.driving
    is_open = np.ones((len(layer), 2), bool)
    if driving is None:
        is_open[layer.column("on_foot", 1) == 0] = False
    else:
        is_van = driving.size.get("max_weight_t", np.inf) <= SMALLEST_LORRY["max_weight_t"]
        open_to = layer.texts("open_to")
        is_open[(open_to == NOBODY) | ((open_to == VANS) & (not is_van))] = False
        for field, size in driving.size.items():
            is_open &= ~(_limits(layer, field) < size)
    if not is_open.any():
        raise InputError(f"No street of {layer.name} is open to {'this vehicle' if driving else 'walkers'}.")
    return is_open


def describe_trips(streets: Streets) -> None:
    """Say which of its rules an imported layer applies, as one parameter decides it."""
    if "open_to" not in streets.layer.columns:
        return
    if streets.driving:
        feedback.info(
            f"Trips are drives: they obey the access rules, barriers and turn bans in {streets.layer.name}."
        )
    else:
        feedback.info(
            "Trips are walks. Where an algorithm asks for a one-way field, choosing it makes them drives."
        )


def _limits(layer: Layer, field: str) -> np.ndarray:
    """Forward and backward; NaN for none. A limit of 0 or less is how some data says that there is none."""
    limit = layer.column(field, np.nan)
    limits = np.repeat(np.where(limit > 0, limit, np.nan)[:, None], 2, axis=1)
    looser = layer.texts("looser_way")
    for row in np.flatnonzero(looser != ""):
        for direction, name, value in _LOOSER.findall(looser[row]):
            if name == field:
                limits[row, "fb".index(direction)] = float(value)
    return limits
