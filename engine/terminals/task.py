"""The task behind `terminals`."""

from __future__ import annotations

import numpy as np

from ..data.layers import Layer
from ..data.tables import Outputs, Table
from ..reports.page import Report
from ..runtime import feedback
from ..runtime.wording import count, percent
from ..solving.search import Search
from ..travel import Matrix, Travel
from .genetic import GeneticParams
from .instance import Instance
from .model import Rates
from .present import PresentLayout, yearly
from .solve import Result, solve

NOTABLE_MISMATCH = 10.0  # per cent of the freight
NOTABLE_OVERDRAW = 1e-5  # a share of the freight


def size_terminals(
    *,
    gateways: Layer,
    sites: Layer,
    clients: Layer,
    travel: Travel,
    search: Search,
    rates: Rates,
    match_demand: bool = False,
    nearest: bool = False,
    paper_only: bool = False,
    choice_costs: Matrix | None = None,
    genetic: GeneticParams | None = None,
) -> Outputs:
    """The gateways have the column `volume`. The clients' `demand`, and the sites' limits and prices, are optional."""
    if nearest and rates.price_weight:
        feedback.warn("PRICE_WEIGHT is not used, as clients go to the nearest terminal with room.")
    with feedback.stage("Measuring distances", 0, 0.1):
        instance = Instance.of(
            gateways, sites, clients, travel, rates, match_demand or nearest, nearest, choice_costs
        )
        present = PresentLayout.of(instance)
    with feedback.stage("", 0.1, 1):
        result = solve(
            instance.problem,
            search,
            paper_only,
            sites.labels.__getitem__,
            genetic,
            present.flows if present else None,
        )
    account, problem = result.account, instance.problem
    rows = np.flatnonzero(account.size)
    answer = (
        f"{count(len(rows), 'terminal')} of {len(sites):,} possible {'takes' if len(rows) == 1 else 'take'} the "
        f"{problem.freight:,.0f} t, at {yearly(result.outcome.objective)} a year."
    )
    feedback.info(f"{answer} {result.outcome.verdict()}")
    if present:
        comparison = present.comparison(result.outcome.objective)
        (feedback.warn if (present.saving_percent(result.outcome.objective) or 0) < 0 else feedback.info)(
            comparison
        )
        answer = f"{answer} {comparison}"
    unlimited = problem.is_required & (sites.column("min_size", 0.0) == 0)
    if (token := unlimited & (account.size <= problem.min_size * (1 + 1e-3))).any():
        feedback.warn(
            f"These REQUIRED terminals stay only at a token size, as the plan would close them: {sites.named(token)}. "
            "Set MIN_SIZE to what they must keep."
        )
    mismatch = 50 * float(abs(account.size / problem.freight - account.drawn / account.drawn.sum()).sum())
    if mismatch > NOTABLE_MISMATCH:
        feedback.warn(
            f"{percent(mismatch)} of the freight is stored at other terminals than clients draw it from, and the "
            "model charges nothing for moving it between them. Compare size with drawn, or set MATCH_DEMAND."
        )
    if (overdrawn := account.drawn > problem.max_size + NOTABLE_OVERDRAW * problem.freight).any():
        feedback.warn(
            f"Clients draw more than MAX_SIZE from {count(int(overdrawn.sum()), 'terminal')}: "
            f"{sites.named(overdrawn)}. The paper's model limits only what the gateways send. To limit deliveries "
            "too, set CHOICE to the nearest terminal with room."
        )

    def report() -> Report:
        from .report import terminal_report

        return terminal_report(instance, result, present, travel, answer)

    columns = {
        "size": np.clip(account.size, problem.min_size, problem.max_size),  # rid of the solver's rounding
        "drawn": np.minimum(account.drawn, problem.max_size) if nearest else account.drawn,
        "area_m2": account.size * rates.area_per_tonne,
        **{f"{name}_cost": cost for name, cost in account.costs.items()},
        "total_cost": account.total,
        "present_size": present.given if present else np.full(len(sites), np.nan),
    }
    return {
        "OUTPUT": sites.table(
            {"site_id": sites.ids(rows), **{name: v[rows] for name, v in columns.items()}}, rows
        ),
        "FLOWS": lambda: _flows(instance, result),
        "ASSIGNMENTS": lambda: _assignments(instance, result),
        "SHARES": lambda: _shares(instance, result),
        "CHANGES": lambda: _changes(sites, present, columns["size"] * (account.size > 0)),
        "PRESENT_COST": present.cost if present else None,
        "SAVING_PERCENT": present.saving_percent(result.outcome.objective) if present else None,
        "UNREACHED": clients.unreached(instance.reasons),
        "REPORT": report,
        "TERMINAL_COUNT": len(rows),
        **{f"{name.upper()}_COST": float(cost.sum()) for name, cost in account.costs.items()},
        "MISMATCH_PERCENT": round(mismatch, 4),
        "UNREACHED_COUNT": len(instance.reasons),
        **result.outcome.outputs(),
    }


def _flows(instance: Instance, result: Result) -> Table:
    gateway, site, lines = instance.paths(result.flows)
    tonnes, kilometres = result.flows[gateway, site], instance.problem.inbound_km[gateway, site]
    columns = {
        "gateway_id": instance.gateways.ids(gateway),
        "site_id": instance.sites.ids(site),
        "volume": tonnes,
        "distance_m": 1000 * kilometres,
        "cost": instance.problem.rates.transport_cost * tonnes * kilometres,
    }
    return Table(columns, shapes=instance.sites.shapes("LineString", lines))


def _changes(sites: Layer, present: PresentLayout | None, sizes: np.ndarray) -> Table | None:
    if present is None:
        feedback.warn("CHANGES is not written, because it needs PRESENT_SIZE.")
        return None
    changes = present.changes(sizes)
    rows = np.flatnonzero(changes != "")
    columns = {"present_size": present.given[rows], "size": sizes[rows], "change": changes[rows]}
    return sites.table({"site_id": sites.ids(rows), **columns}, rows)


def _shares(instance: Instance, result: Result) -> Table:
    shares = instance.problem.shares(result.account.size)
    site, client = np.nonzero(shares)
    order = np.lexsort((instance.sites.position[site], instance.clients.position[instance.served[client]]))
    site, client = site[order], client[order]
    return Table(
        {
            "client_id": instance.clients.ids(instance.served[client]),
            "site_id": instance.sites.ids(site),
            "share_pct": 100 * shares[site, client],
            "volume": instance.problem.demand[client] * shares[site, client],
        }
    )


def _assignments(instance: Instance, result: Result) -> Table:
    problem, shares = instance.problem, instance.problem.shares(result.account.size)
    main = shares.argmax(axis=0)
    columns = {
        "client_id": instance.clients.ids(instance.served),
        "site_id": instance.sites.ids(main),
        "share_pct": 100 * shares.max(axis=0),
        "distance_m": 1000 * problem.outbound_km[main, np.arange(len(main))],
        "outbound_cost": (shares * problem.delivery_cost).sum(axis=0),
    }
    return instance.clients.table(columns, instance.served)
