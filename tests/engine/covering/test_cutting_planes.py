import itertools

import numpy as np
import pytest
from location_problems import scattered, tune
from scipy import sparse

from engine.covering import component
from engine.covering.component import Component
from engine.covering.cutting_planes import cutting_planes, dive
from engine.covering.zero_half import zero_half_cuts
from engine.solving.milp import Programme, solve_milp
from engine.solving.relaxation import relax
from engine.solving.search import Deadline


def ring(size):
    """Each client lies between two sites."""
    return sparse.csr_matrix(np.eye(size) + np.roll(np.eye(size), 1, axis=1))


def in_the_plane(seed, clients, sites, radius):
    near = scattered(seed, clients, sites) <= radius
    near = near[near.sum(axis=1) > 1]
    return sparse.csr_matrix(near[:, near.any(axis=0)], dtype=float)


def rounds(matrix, cost, seed=1):
    deadline = Deadline.after(600)
    first = relax(matrix, cost, np.ones(matrix.shape[0]), deadline, rounds=10)
    return first, list(cutting_planes(matrix, cost, first, 1.5 * first.bound, deadline, seed))


def test_a_ring_of_five_needs_three_sites_and_a_ring_of_six_has_no_cut():
    def cuts_of(size):
        return zero_half_cuts(
            ring(size), np.ones(size), np.full(size, 0.5), np.random.default_rng(1), Deadline.after(600)
        )

    cuts, sides = cuts_of(5)
    assert (cuts.toarray().tolist(), sides.tolist()) == ([[1] * 5], [3])
    assert cuts_of(6)[0].shape == (0, 6)


def test_the_cuts_close_the_gap_of_many_rings():
    # Half of each site gives 3.5 for a ring of seven, which needs 4.
    matrix = sparse.block_diag([ring(7)] * 40, format="csr")
    first, later = rounds(matrix, np.ones(280))
    assert (first.bound, later[-1].relaxed.bound) == pytest.approx((140, 160), rel=1e-3)
    assert len(dive(matrix, np.ones(280), later[-1], Deadline.after(600))) == 160


@pytest.mark.parametrize("seed", range(12))
def test_no_cut_excludes_a_cover(seed):
    rng = np.random.default_rng(seed)
    matrix = sparse.csr_matrix(
        rng.permuted(np.tile(np.arange(12) < 2 + seed % 3, (30, 1)), axis=1), dtype=float
    )
    cost = rng.uniform(1, 1 + seed % 2 / 2, 12)
    plans = np.array(list(itertools.product((0, 1), repeat=12))).T
    covers = plans[:, (matrix @ plans).all(axis=0)]
    later = rounds(matrix, cost, seed)[1]
    assert len(later[0].rhs) > 30
    for tightened in later:
        relaxed = tightened.relaxed
        assert (tightened.matrix @ covers >= tightened.rhs[:, None]).all()
        # Which is what lets the search forget a site.
        least = relaxed.bound + (covers * relaxed.reduced_cost.clip(min=0)[:, None]).max(axis=0)
        assert (least <= cost @ covers + 1e-9).all()


@pytest.mark.parametrize("spread", [0, 0.3])
@pytest.mark.parametrize("seed", [0, 2, 3])
def test_a_component_with_cuts_proves_the_optimum_of_the_plain_programme(seed, spread, monkeypatch):
    tune(monkeypatch, component, smallest_cut=0, moves_per_row=0, telling_cuts=0)
    matrix, deadline = in_the_plane(seed, 400, 200, 0.11), Deadline.after(600)
    cost = np.random.default_rng(seed).uniform(1, 1 + spread, matrix.shape[1])
    optimum = solve_milp(Programme(cost, matrix, row_lower=1), deadline).objective
    problem = Component(matrix, cost)
    found = list(problem.solve_exactly(problem.construct(deadline), deadline, seed))
    assert [each.hand_over for each in found if each.hand_over is not None] == [0, 1]
    assert all(matrix[:, each.plan].getnnz(axis=1).all() and each.bound <= optimum + 1e-6 for each in found)
    assert found[-1].closed and found[-1].cost == pytest.approx(optimum)


def test_without_time_the_dive_gives_no_plan():
    matrix = ring(5)
    assert dive(matrix, np.ones(5), rounds(matrix, np.ones(5))[1][-1], Deadline.after(0)) is None
