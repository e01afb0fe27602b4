"""The least costs from many vertices to many, by searches of the whole graph: on every core, if they are long."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..runtime import feedback
from ..runtime.worker_pool import map_on_cores
from .searches import CELLS_AT_ONCE, Graph

# Sources times vertices. Fewer take a few seconds, of which workers would save little more than their own start.
LEAST_FOR_WORKERS = 20_000_000


class Block(NamedTuple):
    sources: np.ndarray  # places in the list of sources
    cost: np.ndarray  # those sources × the targets
    other: np.ndarray | None  # a second measure of the same paths


def many_to_many(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, other: sparse.csr_matrix | None = None
) -> Iterator[Block]:
    if not len(sources):
        return
    cells = len(sources) * len(graph.xy)
    jobs = np.array_split(np.arange(len(sources)), min(len(sources), 1 + cells // CELLS_AT_ONCE))
    search = _Search(graph, sources, targets, other)
    for block in map_on_cores(search, jobs) if cells >= LEAST_FOR_WORKERS else map(search, jobs):
        yield block
        feedback.progress(block.sources[-1] / len(sources))


@dataclass(frozen=True)
class _Search:
    graph: Graph
    sources: np.ndarray
    targets: np.ndarray
    other: sparse.csr_matrix | None

    def __call__(self, rows: np.ndarray) -> Block:
        trees = self.graph.whole_trees(self.sources[rows], paths=self.other is not None)
        other = None if self.other is None else trees.total(self.other).take(self.targets, axis=1)
        return Block(rows, trees.cost.take(self.targets, axis=1), other)
