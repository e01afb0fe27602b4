"""Today's terminals, costed by the same model as the plan, and what the plan changes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..runtime import feedback
from ..runtime.errors import InputError
from ..runtime.wording import amount, count, percent
from .changes import CLOSE, GROW, KEEP, OPEN, SHRINK
from .instance import Instance
from .model import MISMATCH, Account, faults
from .supply import Supply

ROUNDED = 1e-3  # sizes that differ by less than this share were only rounded differently


@dataclass(frozen=True)
class PresentLayout:
    given: np.ndarray  # each site's PRESENT_SIZE
    flows: np.ndarray  # the cheapest that supply these terminals
    account: Account
    broken: list[str]  # the plan's rules that this layout does not keep

    @classmethod
    def of(cls, instance: Instance) -> PresentLayout | None:
        if "present_size" not in instance.sites.columns:
            return None
        given, problem = instance.present_size, instance.problem
        _check(instance)
        sizes = given / given.sum() * problem.freight
        today = problem
        if problem.nearest:
            # Stretched over a shortfall that is only rounding.
            room = given * max(max(problem.freight, problem.demand.sum()) / given.sum(), 1)
            today = replace(problem, max_size=room)
            drawn = today.nearest_shares(given > 0) @ problem.demand
            sizes = drawn / (drawn.sum() or 1) * problem.freight
        shipment = Supply(today).ship(sizes, sizes)
        if shipment is None:
            raise InputError(
                f"Today's terminals ({instance.sites.named(given > 0)}) hold {amount(given.sum())} t, but too few "
                f"paths lead to and from them to carry the {amount(problem.freight)} t in those sizes. Check "
                "PRESENT_SIZE, and the streets or the matrix."
            )
        if given.sum() > (1 + ROUNDED) * problem.freight:
            rule = (
                "each takes what its clients draw" if problem.nearest else "all are taken to be equally full"
            )
            feedback.warn(
                f"Today's terminals hold {amount(given.sum())} t, but the gateways bring {amount(problem.freight)} "
                f"t. For today's cost {rule}, and idle room costs nothing."
            )
        return cls(
            given, shipment.flows, Account.of(today, shipment.flows), _broken(instance, shipment.flows)
        )

    @property
    def cost(self) -> float:
        return math.fsum(self.account.total)

    def saving_percent(self, cost: float) -> float | None:
        return round(100 * (1 - cost / self.cost), 6) + 0.0 if self.cost else None

    def changes(self, sizes: np.ndarray) -> np.ndarray:
        """For each site; empty where there is a terminal neither today nor in the plan."""
        cases = {
            "": (sizes == 0) & (self.given == 0),
            OPEN: self.given == 0,
            CLOSE: sizes == 0,
            GROW: sizes > (1 + ROUNDED) * self.given,
            SHRINK: sizes < (1 - ROUNDED) * self.given,
        }
        return np.select(list(cases.values()), list(cases), KEEP).astype(object)

    def comparison(self, cost: float) -> str:
        """Sentences for the log and the report."""
        saving, text = self.saving_percent(cost), f"Today's terminals cost {yearly(self.cost)} a year"
        if not saving:
            return f"{text}, and the plan {'the same' if cost <= self.cost or saving == 0 else 'more'}."
        difference = f"{yearly(abs(self.cost - cost))}, or {percent(abs(saving))}"
        if saving > 0:
            return f"{text}. The plan saves {difference}, before any cost of moving."
        return f"{text}. The plan costs {difference} more, as it keeps rules that they break: {'; '.join(self.broken)}."


def yearly(cost: float) -> str:
    """A large sum needs no cents."""
    return f"{cost:,.{2 * (cost < 1e4)}f}"


def _broken(instance: Instance, flows: np.ndarray) -> list[str]:
    problem, named = instance.problem, instance.sites.named
    found, size = faults(problem, flows), flows.sum(axis=0)
    if problem.nearest and list(found) == [MISMATCH]:
        drawn = problem.shares(size) @ problem.demand / problem.demand.sum() * problem.freight
        if (full := found[MISMATCH] & (drawn > size)).any():
            return [
                f"a full terminal sends clients on, though MAX_SIZE lets it grow ({named(full)}). To keep it as "
                "small, set its MAX_SIZE to its present size"
            ]
    return [f"{rule} ({named(sites)})" for rule, sites in found.items()]


def _check(instance: Instance) -> None:
    given, problem, sites = instance.present_size, instance.problem, instance.sites
    if given.sum() < (1 - ROUNDED) * problem.freight:
        raise InputError(
            f"The gateways bring {amount(problem.freight)} t, but by PRESENT_SIZE today's "
            f"{count(int((given > 0).sum()), 'terminal')} can hold only {amount(given.sum())} t, which is "
            f"{amount(problem.freight - given.sum())} t too little. Check that both are tonnes a year, add the "
            "terminals that are missing, or leave PRESENT_SIZE empty."
        )
    if problem.nearest and given.sum() < (1 - ROUNDED) * problem.demand.sum():
        raise InputError(
            f"The clients demand {amount(problem.demand.sum())} t, but by PRESENT_SIZE today's terminals have room "
            f"for only {amount(given.sum())} t. Check that both are tonnes a year, or let clients choose as in the "
            "paper."
        )
    if (cut_off := (given > 0) & np.isinf(problem.supply_rate)).any():
        raise InputError(
            f"No gateway has a path to today's terminals at {sites.named(cut_off)}, which hold "
            f"{amount(given[cut_off].sum())} t. Check the streets and MAX_SNAP, or the matrix."
        )
    if (unserved := np.isinf(problem.outbound_km[given > 0]).all(axis=0)).any():
        raise InputError(
            f"None of today's terminals has a path to {count(int(unserved.sum()), 'client')} whom the plan serves, "
            f"so their costs cannot be compared: {instance.clients.named(instance.served[unserved])}. Check "
            "PRESENT_SIZE, and the streets or the matrix."
        )
