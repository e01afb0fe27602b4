"""Made-up cities: a jittered street grid with gaps, clustered clients, and sites along the streets."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

BLOCK = 90.0
JITTER = 15.0
MISSING_SHARE = 0.08
CLUSTERED_SHARE = 0.6
CLIENTS_PER_CLUSTER = 100
CLUSTER_SPREAD = 200.0
# Near the central meridian of this UTM zone, a map metre is within 0.04 % of a ground metre.
EPSG = 32631
CENTRE = (500_000.0, 5_000_000.0)

# Junctions along one side, clients, sites.
SIZES = {"district": (32, 2_000, 1_000), "city": (100, 20_000, 10_000), "metro": (316, 200_000, 100_000)}


@dataclass(frozen=True)
class City:
    name: str
    junctions: np.ndarray  # x and y
    streets: np.ndarray  # two junction rows each
    clients: np.ndarray  # x and y
    weights: np.ndarray
    sites: np.ndarray  # x and y


def generate(size: str, seed: int = 1) -> City:
    side, client_count, site_count = SIZES[size]
    rng = np.random.default_rng(seed)
    width = BLOCK * (side - 1)
    grid = np.arange(side * side).reshape(side, side)
    junctions = BLOCK * np.column_stack(np.divmod(grid.ravel(), side))
    junctions += rng.uniform(-JITTER, JITTER, junctions.shape)
    along = np.column_stack([grid[:, :-1].ravel(), grid[:, 1:].ravel()])
    across = np.column_stack([grid[:-1].ravel(), grid[1:].ravel()])
    streets = np.vstack([along, across])
    streets = streets[rng.random(len(streets)) >= MISSING_SHARE]

    clients = rng.uniform(0, width, (client_count, 2))
    clustered = round(CLUSTERED_SHARE * client_count)
    centres = rng.uniform(0, width, (clustered // CLIENTS_PER_CLUSTER, 2))
    spread = centres[rng.integers(len(centres), size=clustered)] + rng.normal(
        0, CLUSTER_SPREAD, (clustered, 2)
    )
    clients[:clustered] = width - np.abs(width - np.abs(spread))  # mirrored at the city's edge
    weights = rng.integers(1, 10, client_count)

    ends = junctions[streets[rng.integers(len(streets), size=site_count)]]
    sites = ends[:, 0] + rng.random((site_count, 1)) * (ends[:, 1] - ends[:, 0])
    shift = np.array(CENTRE) - width / 2
    return City(f"{size}-{seed}", junctions + shift, streets, clients + shift, weights, sites + shift)
