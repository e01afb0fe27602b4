"""J. E. Beasley's OR-Library instances as tables for the plugin. The validation reads them through here too."""

from __future__ import annotations

import csv
import heapq
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any


def references(folder: Path) -> dict[str, dict[str, str]]:
    """The known answers, by instance."""
    with (folder / "reference.csv").open() as file:
        return {Path(row["file"]).stem: row for row in csv.DictReader(file)}


def set_covering(file: Path, folder: Path) -> dict[str, Any]:
    """Parameters for `setcover`. The sites have the field `cost`."""
    numbers = map(int, file.read_text().split())
    clients, sites = next(numbers), next(numbers)
    costs = [next(numbers) for _ in range(sites)]
    pairs = [(client + 1, next(numbers), 1) for client in range(clients) for _ in range(next(numbers))]
    return {**_tables(folder, clients, costs, pairs), "RADIUS": 1}


def p_median(file: Path, folder: Path) -> dict[str, Any]:
    """Parameters for `locationallocation`. Distances are shortest paths; a repeated edge takes its last cost."""
    size, _, count, *edges = map(int, file.read_text().split())
    neighbours: dict[int, dict[int, int]] = {vertex: {} for vertex in range(1, size + 1)}
    for first, second, cost in zip(edges[::3], edges[1::3], edges[2::3]):
        neighbours[first][second] = neighbours[second][first] = cost
    pairs = (
        (start, *reached) for start in neighbours for reached in _shortest_paths(neighbours, start).items()
    )
    return {**_tables(folder, size, [1] * size, pairs), "MODEL": 1, "COUNT": count}


def _shortest_paths(neighbours: dict[int, dict[int, int]], start: int) -> dict[int, int]:
    """In plain Python, since the validation runs in QGIS's, which may lack scipy."""
    distance, queue = {start: 0}, [(0, start)]
    while queue:
        so_far, vertex = heapq.heappop(queue)
        for other, cost in neighbours[vertex].items() if so_far == distance[vertex] else ():
            if other not in distance or so_far + cost < distance[other]:
                distance[other] = so_far + cost
                heapq.heappush(queue, (so_far + cost, other))
    return distance


def _tables(folder: Path, clients: int, costs: list[int], pairs: Iterable[Sequence[int]]) -> dict[str, Any]:
    def written(name: str, header: list[str], rows: Iterable[Sequence[int]]) -> str:
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([header, *rows])
        return file.name

    return {
        "CLIENTS": written("clients", ["id", "weight"], ((client + 1, 1) for client in range(clients))),
        "CLIENT_ID": "id",
        "SITES": written("sites", ["id", "cost"], enumerate(costs, 1)),
        "SITE_ID": "id",
        "MATRIX": written("matrix", ["client_id", "site_id", "distance_m"], pairs),
    }
