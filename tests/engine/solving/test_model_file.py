"""HiGHS solves each model file, read back from disk, to the objective that we report."""

from dataclasses import replace

import numpy as np
import pytest
from location_problems import cover_of, from_matrix, solved

from engine.allocation.request import Model, Request
from engine.covering.from_distances import cover_problem
from engine.runtime.errors import InputError

highspy = pytest.importorskip("highspy")
pytest.importorskip("pulp")

from engine.allocation import model_file as allocation_file  # noqa: E402
from engine.covering import model_file as covering_file  # noqa: E402

AWKWARD_IDS = ["A-1", "A_1", "A 1", "A.2d.1", "a-1", "Sé", "1e5", "\\ x\n", "é" * 200, "é" * 201]


@pytest.fixture(params=[".lp", ".mps"])
def file(request, tmp_path):
    return tmp_path / f"model{request.param}"


def read_back(file, text):
    """The optimum, and the value of each variable."""
    file.write_text(text)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(file)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue(), dict(zip(highs.getLp().col_names_, highs.getSolution().col_value))


def town(seed, **site_columns):
    """The first client is out of reach, the second weighs nothing, and the last site reaches nobody."""
    rng = np.random.default_rng(seed)
    metres, weight = 100 * rng.random((14, 10)), rng.integers(1, 9, 14) * (0.37 if seed % 2 else 1)
    metres[0], metres[:, -1], weight[1] = np.inf, np.inf, 0
    distances = from_matrix(metres, weight, required=np.arange(10) == seed, **site_columns)
    distances.clients = replace(distances.clients, labels=[*AWKWARD_IDS, "1", "2", "3", "4"])
    distances.sites = replace(distances.sites, labels=AWKWARD_IDS)
    return distances


@pytest.mark.parametrize("min_cover", [100, 70, 0])
@pytest.mark.parametrize("penalty", [None, 0, 0.4])
@pytest.mark.parametrize(("seed", "radius"), [(0, 25), (1, 40), (9, 15), (10, 0)])
def test_set_covering(file, seed, radius, min_cover, penalty):
    distances = town(seed, cost=np.random.default_rng(seed).integers(0, 9, 10) / 2)
    problem = cover_problem(distances, radius, min_cover=min_cover, penalty=penalty)
    optimum, _ = read_back(file, covering_file.covering_model(problem, distances, file.suffix))
    assert optimum == pytest.approx(cover_of(problem).outcome.objective)


@pytest.mark.parametrize("model", Model)
@pytest.mark.parametrize("capacity", [False, True])
@pytest.mark.parametrize(("seed", "radius"), [(0, np.inf), (1, 70), (9, np.inf)])
def test_location_allocation(file, seed, radius, capacity, model):
    limits = {"capacity": np.append(np.full(9, 8.0 if seed == 1 else 24.0), 1e30)} if capacity else {}
    given = town(seed, **limits), model, 4, 30 if model == Model.MAXIMAL_COVERING else radius
    optimum, _ = read_back(file, allocation_file.allocation_model(Request(*given), file.suffix))
    assert optimum == pytest.approx(solved(*given).outcome.objective)


def test_variables_bear_the_users_ids(file):
    distances = from_matrix([[5, 1], [5, 2]], [1, 10])
    distances.sites = replace(distances.sites, labels=["007", "A-1"])
    text = allocation_file.allocation_model(Request(distances, Model.MEDIAN, 1), file.suffix)
    optimum, values = read_back(file, text)
    assert optimum == 1 + 10 * 2
    assert {name for name in values if values[name]} == {"open_A.2d.1", "assign_1_A.2d.1", "assign_2_A.2d.1"}


def test_too_many_pairs_are_refused(monkeypatch):
    monkeypatch.setattr(allocation_file, "MOST_ASSIGNMENT_PAIRS", 3)
    monkeypatch.setattr(covering_file, "MOST_PAIRS", 3)
    distances = from_matrix(np.ones((2, 2)))
    with pytest.raises(InputError, match="can hold 3 pairs"):
        allocation_file.allocation_model(Request(distances, Model.MEDIAN, 1), ".lp")
    with pytest.raises(InputError, match="would hold 4 pairs"):
        covering_file.covering_model(cover_problem(distances, 5), distances, ".lp")
