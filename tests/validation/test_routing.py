"""Published optima of location-routing, through QGIS, with each plan checked apart from the engine."""

import pytest

from benchmarks.routing_instances import Instance, best_known
from support import run


@pytest.mark.parametrize("name", ["20-5-1", "20-5-2", "Gaspelle"])
def test_small_instances_are_solved_with_a_proof(name, data, tmp_path):
    file, best = next(item for item in best_known(data).items() if item[0].stem == f"coord{name}")
    instance = Instance(file)
    results = run("locationrouting", TIME_LIMIT=600, **instance.parameters(tmp_path))
    assert instance.cost_of(results["STOPS"]) == pytest.approx(results["OBJECTIVE"])
    assert (results["OBJECTIVE"], results["STATUS"]) == (pytest.approx(best, abs=0.05), "optimal")
