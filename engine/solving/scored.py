"""The outcome of a plan that the user gave, and that no search has changed."""

from __future__ import annotations

from .search import Outcome


class Scored(Outcome):
    def outputs(self) -> dict[str, float | str | None]:
        return {**super().outputs(), "STOP_REASON": "not searched"}

    def verdict(self) -> str:
        scored = f"The plan was only scored, not searched: its objective is {round(self.objective, 2):,.12g}"
        if self.proven:
            return f"{scored}, which is proven optimal."
        if self.bound is None:
            return f"{scored}."
        return (
            f"{scored}, and no plan can beat {round(self.bound, 2):,.12g}, a gap of {self.gap_percent:.3g} %."
        )
