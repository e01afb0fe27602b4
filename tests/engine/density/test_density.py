import math

import numpy as np
import pytest

from engine.density import planar
from engine.density.kernels import SHAPES, Kernel
from engine.density.network import Edges, equal_split_density

PEAKS = {
    "quartic": 3,
    "Epanechnikov": 2,
    "triangular": 3,
    "uniform": 1,
    "triweight": 4,
    "Gaussian": 4.5 / (1 - math.exp(-4.5)),
}


def clients(number=40):
    random = np.random.default_rng(1)
    return random.uniform(0, 400, (number, 2)), random.uniform(0, 5, number)


@pytest.mark.parametrize("shape", SHAPES)
def test_peak_of_one_client(shape):
    at = planar.density_at(
        np.array([[0.0, 0], [100.001, 0]]), np.zeros((1, 2)), np.array([2.0]), Kernel(100, shape)
    )
    assert at == pytest.approx([2 * PEAKS[shape] / (math.pi * 0.1**2), 0])


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("pixel_size", [4, 10, 70, 500])
def test_surface_integrates_to_the_total_weight(shape, pixel_size):
    xy, weight = clients()
    kernel = Kernel(100, shape)
    values = planar.surface(planar.grid_for(xy, kernel, pixel_size), xy, weight, kernel)
    assert values.sum() * (pixel_size / 1000) ** 2 == pytest.approx(weight.sum())


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("most_stamped", "error"), [(math.inf, 0.002), (0, 0.01)])
def test_cells_hold_the_density_at_their_centres(shape, most_stamped, error, monkeypatch):
    monkeypatch.setattr(planar, "MOST_STAMPED_CELLS", most_stamped)
    xy, weight = clients()
    kernel = Kernel(100, shape)
    grid = planar.grid_for(xy, kernel, 5)
    exact = planar.density_at(grid.centres(*np.indices(grid.shape).reshape(2, -1)), xy, weight, kernel)
    values = planar.surface(grid, xy, weight, kernel).ravel()
    # The uniform kernel ends in a step, which a grid blurs.
    assert np.abs(values - exact).mean() < error * exact.mean() * (5 if shape == "uniform" else 1)
    assert values.min() == 0


def test_a_crowd_at_one_spot_keeps_its_weight():
    xy, kernel = np.full((100_000, 2), 3.0), Kernel()
    values = planar.surface(planar.grid_for(xy, kernel, 25), xy, np.full(len(xy), 0.1), kernel)
    assert values.sum() * 0.025**2 == pytest.approx(10_000, rel=1e-4)


def along(ends, lengths, edge, metres, kernel, piece=1):
    lengths = np.array(lengths, float)
    streets = Edges(np.array(ends), lengths, np.ceil(lengths / piece).astype(int))
    laid = equal_split_density(streets, np.array([edge]), np.array([float(metres)]), np.ones(1), kernel)
    return np.split(laid, np.cumsum(streets.pieces)[:-1])


def test_on_a_straight_street_the_kernel_is_the_one_of_a_line_however_the_street_is_drawn():
    (whole,) = along([[0, 1]], [400], 0, 180, Kernel())
    u = (np.arange(400) + 0.5 - 180) / 100
    assert whole == pytest.approx(15 / 16 / 100 * (1 - u**2).clip(0) ** 2, abs=1e-6)
    first, second = along([[0, 1], [2, 1]], [200, 200], 0, 180, Kernel())
    assert np.concatenate([first, second[::-1]]) == pytest.approx(whole)


def test_mass_splits_equally_at_a_junction_and_turns_back_at_a_dead_end():
    # 0.005 a metre each way. The half that goes to the junction has 0.3 left there, 0.15 for each branch.
    stem, long, short = along(
        [[0, 1], [1, 2], [1, 3]], [200, 200, 50], 0, 160, Kernel(100, "uniform"), piece=10
    )
    assert stem.sum() == pytest.approx(0.7)
    assert long[:7] == pytest.approx([0.025] * 6 + [0])
    assert short == pytest.approx([0.025] * 4 + [0.05])


@pytest.mark.parametrize("shape", SHAPES)
def test_mass_is_kept_on_a_tangle_of_short_streets_and_loops(shape):
    random = np.random.default_rng(2)
    ends = np.vstack([random.integers(0, 30, (60, 2)), [[30, 31]]])
    lengths = np.append(random.uniform(2, 40, 60), 0.001)
    edge, weight = np.arange(61), random.uniform(0, 3, 61)
    streets = Edges(ends, lengths, np.ceil(lengths / 7).astype(int))
    laid = equal_split_density(
        streets, edge, lengths * random.choice([0, 0.3, 1], 61), weight, Kernel(60, shape)
    )
    assert laid.min() >= 0
    assert laid.sum() == pytest.approx(weight.sum(), rel=1e-9)


def test_flows_merged_by_distance_agree_with_following_every_path():
    random, kernel = np.random.default_rng(3), Kernel(100)
    ends, lengths = random.integers(0, 8, (12, 2)), np.append(random.uniform(12, 60, 11), 0.2)
    ends[-1] = 0, 1
    exact = np.zeros(len(ends))

    def follow(edge, side, travelled, metres, share):
        left = kernel.beyond(np.array([travelled, travelled + metres]))
        exact[edge] += share * (left[0] - left[1])
        onward = [tuple(way) for way in np.argwhere(ends == ends[edge, side]) if tuple(way) != (edge, side)]
        for other, entry in (onward or [(edge, side)]) if share * left[1] > 1e-9 else []:
            follow(other, 1 - entry, travelled + metres, lengths[other], share / max(len(onward), 1))

    follow(0, 0, 0, 5, 0.5)
    follow(0, 1, 0, lengths[0] - 5, 0.5)
    assert [mass.sum() for mass in along(ends, lengths, 0, 5, kernel, 9)] == pytest.approx(exact, abs=1e-5)
