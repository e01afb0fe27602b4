"""Whether whole runs keep their TIME_LIMIT: on the metro with large outputs, and under short limits."""

from __future__ import annotations

from typing import Any

from ..bench import Bench
from ..cities import generate
from .covering import verdict

CASES: list[tuple[str, str, int, dict[str, Any], list[str]]] = [
    ("metro", "setcover", 60, {"RADIUS": 200}, ["ASSIGNMENTS", "LINKS", "REPORT"]),
    ("metro", "planbays", 60, {}, ["REPORT"]),
    ("metro", "locationallocation", 60, {"MODEL": 1, "COUNT": 200}, []),
    ("metro", "locationallocation", 60, {"MODEL": 2, "COUNT": 2000}, []),
    ("city", "planbays", 30, {}, ["SEGMENTS", "CANDIDATES", "REPORT"]),
    ("city", "locationallocation", 10, {"MODEL": 0, "COUNT": 800, "RADIUS": 200}, ["ASSIGNMENTS"]),
    ("city", "locationallocation", 10, {"MODEL": 2, "COUNT": 200}, []),
    ("district", "setcover", 5, {"RADIUS": 400, "USE_ALL_TIME": True}, []),
]


def run(bench: Bench) -> None:
    layers = {size: bench.layers(generate(size)) for size in dict.fromkeys(case[0] for case in CASES)}
    runs = []
    for size, algorithm, limit, settings, outputs in CASES:
        files = {name: bench.folder / f"{name}.{'html' if name == 'REPORT' else 'gpkg'}" for name in outputs}
        case = ", ".join(
            [size, algorithm, *(f"{name}={value}" for name, value in settings.items()), *outputs]
        )
        done = bench.run(algorithm, **layers[size], **settings, **files, TIME_LIMIT=limit)
        bench.row(case, done, limit=limit, **verdict(done))
        runs.append((case, done, limit))
    for measured in runs:
        bench.kept_limit(*measured)
