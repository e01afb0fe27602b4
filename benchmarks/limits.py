"""The target that a run keeps its time limit."""

from __future__ import annotations

from .bench import Bench
from .measuring import Measured


def keeps_its_limit(bench: Bench, case: str, run: Measured, limit: float) -> None:
    """QGIS's own start-up comes before the algorithm's clock."""
    seconds = run.seconds - bench.start_up.seconds
    bench.target(
        f"{case} ends within 2 s or 5 % of its limit of {limit} s ({seconds:.1f}, after QGIS's start-up)",
        seconds <= max(limit + 2, 1.05 * limit),
    )
