"""Legends in round numbers, in which every feature has its class."""

import random
from bisect import bisect_left

import pytest
from qgis.core import QgsRenderContext

from support import lines, points
from urban_freight.algorithms.common.route_style import route_style
from urban_freight.bridge.outputs.classes import classes, rounded_up
from urban_freight.bridge.outputs.styles import graduated


def legend(styled):
    return [item.label() for item in styled.renderer().legendSymbolItems()]


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([], []),
        ([8435.918945], ["8,440"]),
        ([60_000.0, 60_000.0000001, 90_000.0], ["60,000", "90,000"]),  # a solver's rounding
        ([-0.001234, 1001.2, 1002.4], ["−0.001234", "1,001", "1,002"]),
        ([1, 2, 11, 12, 21, 22, 31, 32, 41, 42], ["1 to 2", "3 to 12", "13 to 22", "23 to 32", "33 to 42"]),
    ],
)
def test_labels(values, labels):
    assert [found.label for found in classes(values)] == labels


@pytest.mark.parametrize("seed", range(40))
def test_classes_hold_every_value_between_the_round_bounds_that_they_show(seed):
    draws = random.Random(seed)
    scale, shift = 10 ** draws.uniform(-4, 9), draws.choice([0, -2, 30])
    values = sorted({scale * (shift + draws.lognormvariate(0, 1)) for _ in range(draws.choice([6, 50, 400]))})
    found = classes(values)
    tops = [each.high for each in found]
    assert found[0].low <= values[0] and values[-1] <= tops[-1] and tops == sorted(set(tops))
    assert {bisect_left(tops, value) for value in values} == set(range(len(found))) and len(found) > 2
    for low, high, label in found:
        assert [float(end.replace(",", "").replace("−", "-")) for end in label.split(" to ")] == [low, high]
        assert float(f"{high:.5g}") == high


def test_a_rasters_top_is_rounded_up():
    assert list(map(rounded_up, (8435.9, 0.0123, 100))) == [8500, 0.013, 100]


def test_a_feature_without_a_value_is_still_drawn():
    sized, context = points(*[(0, 0)] * 3, size=[-3.0, None, 1500.0]), QgsRenderContext()
    graduated("size", "{} t")(sized)
    assert legend(sized) == ["No value", "−3 t", "1,500 t"]
    renderer, colours = sized.renderer().clone(), set()
    renderer.startRender(context, sized.fields())
    for feature in sized.getFeatures():
        context.expressionContext().setFeature(feature)
        colours.add(renderer.symbolForFeature(feature, context).color().name())
    renderer.stopRender(context)
    assert len(colours) == 3


def test_routes_show_their_vehicle_stops_and_length():
    facts = {
        "route": [2, 1],
        "vehicle": ["van", "cargo bike"],
        "stops": [1, 12],
        "length_m": [950.4, 12_345.0],
    }
    routes = lines(*[[(0, 0), (1, 1)]] * 2, **facts)
    route_style(routes)
    assert legend(routes) == ["Route 1: cargo bike, 12 stops, 12.3 km", "Route 2: van, 1 stop, 0.95 km"]
