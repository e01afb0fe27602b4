"""Made-up covering and allocation problems for the engine's tests."""

import math
from dataclasses import replace

import numpy as np

from engine.allocation.request import Request
from engine.allocation.solve import allocate
from engine.covering.problem import CoverProblem
from engine.covering.solve import solve_cover
from engine.data.layers import Layer
from engine.solving.search import Deadline
from engine.travel import Matrix, Travel, measure


def tune(monkeypatch, module, **changes):
    monkeypatch.setattr(module, "PARAMS", replace(module.PARAMS, **changes))


def problem_of(distances, radius, **given):
    distances = np.asarray(distances, dtype=float)
    client, site = np.nonzero(distances <= radius)
    clients, sites = distances.shape
    usual = {"weight": np.ones(clients), "cost": np.ones(sites), "required": np.zeros(sites, dtype=bool)}
    return CoverProblem(client, site, distances[client, site], **{**usual, **given})


def cover_of(problem, seconds=600):
    return solve_cover(problem, Deadline.after(seconds), 1)


def scattered(seed, clients, sites):
    """Distances among random points in a unit square."""
    rng = np.random.default_rng(seed)
    return np.linalg.norm(rng.random((clients, 1, 2)) - rng.random((sites, 2)), axis=2)


def from_matrix(distances, weight=None, **site_columns):
    distances = np.asarray(distances, dtype=float)
    client, site = np.nonzero(np.isfinite(distances))
    weights = {} if weight is None else {"weight": np.asarray(weight, dtype=float)}
    clients = Layer.of_points("CLIENTS", "CLIENTS", np.zeros((distances.shape[0], 2)), **weights)
    columns = {name: np.asarray(values) for name, values in site_columns.items()}
    sites = Layer.of_points("SITES", "SITES", np.zeros((distances.shape[1], 2)), **columns)
    return measure(Travel(matrix=Matrix(client, site, distances[client, site])), clients, sites)


def solved(distances, model, count, radius=math.inf, seconds=600):
    return allocate(Request(distances, model, count, radius), Deadline.after(seconds), 1)
