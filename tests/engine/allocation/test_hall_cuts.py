"""The sets of clients that chosen sites cannot hold."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from engine.allocation.hall_cuts import crowded_sets, takes


def crowded(reach, demand, capacity):
    found = crowded_sets(
        sparse.csr_matrix(np.array(reach, float)), np.array(demand, float), np.array(capacity, float)
    )
    return [clients.tolist() for clients in found]


def test_a_crowd_is_followed_along_its_full_sites_but_not_to_one_with_room():
    # Clients 0 and 1 weigh 7 and share sites 0 and 1, which hold 6. Client 2 can go to site 2, and 3 has no site.
    reach = [[1, 0, 0], [1, 1, 0], [0, 1, 1], [0, 0, 0]]
    assert crowded(reach, [3, 4, 1, 9], [3, 3, 5]) == [[0, 1]]
    assert crowded(reach, [3, 3, 1, 9], [3, 3, 5]) == []


def test_sites_that_decimal_weights_just_fill_are_not_crowded():
    for tenths in itertools.product(range(1, 5), repeat=2):
        assert (
            crowded([[1, 0], [1, 1]], np.array(tenths) * 0.1, [tenths[0] * 0.1 + tenths[1] * 0.1 - 0.1, 0.1])
            == []
        )


@pytest.mark.parametrize("seed", range(20))
def test_a_set_is_found_just_when_one_breaks_hall_s_condition(seed):
    rng = np.random.default_rng(seed)
    reach = sparse.csr_matrix(
        1.0 * ((rng.random((6, 3)) < 0.3) | np.eye(3, dtype=bool)[rng.integers(3, size=6)])
    )
    demand, capacity = 1.0 * rng.integers(0, 5, 6), 1.0 * rng.integers(2, 9, 3)

    def breaks(clients):
        return takes(reach, np.array(clients), demand, capacity).sum() < demand[list(clients)].sum()

    found = crowded_sets(reach, demand, capacity)
    every = (clients for size in range(1, 7) for clients in itertools.combinations(range(6), size))
    assert all(map(breaks, found))
    assert bool(found) == any(map(breaks, every))
