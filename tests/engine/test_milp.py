import math

import numpy as np
import pytest
from scipy import sparse

from engine import milp
from engine.milp import Programme, solve_milp, solve_relaxation
from engine.search import Deadline

# Three clients, each covered by two of three sites: two sites are needed, or half of each.
TRIANGLE = Programme(np.ones(3), sparse.csr_matrix([[1, 1, 0], [0, 1, 1], [1, 0, 1]]), row_lower=1)


@pytest.fixture(params=[0, 10**9], ids=["bulk", "pulp"], autouse=True)
def route(request, monkeypatch):
    monkeypatch.setattr(milp, "MOST_PULP_TERMS", request.param)


def test_integer_optimum_is_proven():
    solution = solve_milp(TRIANGLE, Deadline.after(30))
    assert (solution.objective, solution.bound, solution.proven) == (2, 2, True)
    assert sorted(solution.values) == [0, 1, 1]


def test_relaxation_gives_duals():
    solution = solve_relaxation(TRIANGLE, Deadline.after(30))
    assert solution.bound == pytest.approx(1.5)
    assert solution.duals == pytest.approx([0.5, 0.5, 0.5])


def test_mixed_variables_ranges_and_an_unused_column_keep_their_order():
    # x0 is whole with 1 ≤ 2·x0 ≤ 7, so 3; x2 = x0 / 2; x1 is in no row and fixed at 4.
    programme = Programme(
        np.array([-1.0, 0.0, -1.0]),
        [[2, 0, 0], [1, 0, -2]],
        row_lower=[1, 0],
        row_upper=[7, 0],
        lower=[0, 4, -math.inf],
        upper=[math.inf, 4, math.inf],
        integer=[True, True, False],
    )
    assert solve_milp(programme, Deadline.after(30)).values == pytest.approx([3, 4, 1.5])


@pytest.mark.parametrize("matrix", [[[1, 1]], [[0, 0]], np.zeros((1, 0))])
def test_infeasible(matrix):
    solution = solve_milp(Programme(np.ones(np.shape(matrix)[1]), matrix, row_lower=3), Deadline.after(30))
    assert solution.infeasible
    assert solution.values is None


def test_a_time_out_keeps_the_start_and_proves_nothing():
    matrix = (np.random.default_rng(1).random((300, 300)) < 0.04) | np.eye(300, dtype=bool)
    solution = solve_milp(Programme(np.ones(300), matrix, row_lower=1), Deadline.after(0), start=np.ones(300))
    assert (matrix @ solution.values >= 1).all()
    assert solution.bound < solution.objective
    assert not solution.proven
