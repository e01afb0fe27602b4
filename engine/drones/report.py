"""The scenario report, written for a council."""

from __future__ import annotations

import numpy as np

from ..reports.page import Report
from ..reports.site_lists import named_places
from ..runtime.wording import count, percent
from . import figures
from .comparison import Comparison
from .report_benchmarks import write_benchmarks
from .report_sensitivity import write_sensitivity
from .study import Study

MOST_NAMES = 100  # of communities, under a catchment
DAY_HOURS = 10  # the paper's delivery day


def write_text(study: Study) -> Report:
    report = Report("Delivery by drone or by truck", f"{_answer(study)} {study.range_warning}".strip())
    _catchments(report, study)
    report.paragraph(
        "A time window is a slot in which a customer can ask for delivery. With more and shorter windows, trucks make "
        "more and emptier tours, while a drone takes one parcel at a time anyway. A depot serves one catchment, and "
        "holds its stock. Costs are yearly, in the currency of the rates at the end of this report."
    )
    _opening_order(report, study)
    _windows(report, study.comparison)
    _savings(report, study)
    _emissions(report, study.comparison)
    write_benchmarks(report, study)
    write_sensitivity(report, study.sensitivity)
    _assumptions(report, study.comparison)
    return report


def _answer(study: Study) -> str:
    comparison = study.comparison
    parcels, windows = comparison.demand.sum(), comparison.rates.time_windows
    drone, truck = comparison.drone.cost.sum() / parcels, comparison.truck(windows).cost.sum() / parcels
    answer = (
        f"A parcel costs {drone:,.2f} by drone from {count(int(comparison.depots.sum()), 'depot')}, and "
        f"{truck:,.2f} by truck with {_windows_a_day(windows)}."
    )
    if not comparison.demand_in_range.any():
        return f"{answer} No community is wholly in range, so all go by truck."
    if comparison.switch_windows.count() == 0:
        return f"{answer} Trucks stay cheaper in every catchment, even with {_windows_a_day(comparison.most_windows)}."
    first = int(comparison.switch_windows.min())
    flying = int(comparison.mix(first)[0].sum())
    answer += f" Drones first pay with {_windows_a_day(first)}, in {count(flying, 'catchment')}."
    if not comparison.in_range.all():
        return f"{answer} They cannot serve the whole region."
    if study.switch_windows is None:
        return f"{answer} For the region as a whole, trucks stay cheaper up to {comparison.most_windows}."
    return (
        f"{answer} For the region as a whole, they beat trucks from {_windows_a_day(study.switch_windows)}."
    )


def _catchments(report: Report, study: Study) -> None:
    comparison = study.comparison
    report.map(
        figures.catchment_map(study),
        "Catchments and depots, by the time windows a day from which drones are cheaper. The numbers are the "
        "catchments’.",
    )
    report.paragraph(
        f"The plan serves {comparison.demand.sum():,.0f} parcels a year in "
        f"{count(len(study.layer), 'community', 'communities')}, "
        f"grouped into {count(len(study.numbers), 'catchment')}. The longest round trip is "
        f"{study.max_trip_km.max():,.1f} km."
    )


def _windows(report: Report, comparison: Comparison) -> None:
    table = comparison.by_windows
    report.heading("Cost by time windows")
    report.figure(
        figures.cost_by_windows(comparison),
        "In the mix, each catchment is served in its cheaper way, and what is out of range goes by truck.",
    )
    names = ("drone_cost", "truck_cost", "mixed_cost", "drone_depots", "flown_pct")
    report.table(
        [
            "Windows a day",
            f"Minutes each, in {DAY_HOURS} hours",
            figures.drones_only(comparison),
            "Trucks only",
            "Cheapest mix",
            "Depots in the mix",
            "Parcels flown (%)",
        ],
        zip(
            table["time_windows"].tolist(),
            (60 * DAY_HOURS / table["time_windows"]).round().tolist(),
            *(table[name].round().tolist() for name in names),
        ),
    )


def _opening_order(report: Report, study: Study) -> None:
    comparison = study.comparison
    windows = comparison.rates.time_windows
    truck = comparison.by_catchment(comparison.truck(windows).cost * comparison.in_range)
    parcels = np.where(comparison.demand_in_range > 0, comparison.demand_in_range, np.nan)
    report.heading("The order in which to open depots")
    report.paragraph(
        f"Costs are for one parcel in range, and the truck's is with {_windows_a_day(windows)}. A dash means that "
        f"the catchment stays with trucks up to {_windows_a_day(comparison.most_windows)}. Under each "
        f"catchment stand its communities. {study.hub_note}".strip()
    )
    columns = {
        "Catchment": study.numbers.astype(str),
        "Order": comparison.opening_order,
        "Flies from (windows)": comparison.switch_windows,
        "Breaks even at": comparison.break_even.round(2),
        "Depots": comparison.depots,
        "Parcels a year": comparison.demand.round(),
        "Floor (m²)": comparison.drone.floor_m2.round(),
        "By drone": (comparison.flown.cost / parcels).round(2),
        "By truck": (truck / parcels).round(2),
        "Longest trip (km)": study.max_trip_km.round(1),
    }
    if not comparison.in_range.all():
        columns["Parcels in range"] = comparison.demand_in_range.round()
    order = np.argsort(comparison.opening_order, kind="stable")
    members = [np.flatnonzero(comparison.catchment == catchment) for catchment in order]
    if max(map(len, members)) > MOST_NAMES:
        report.omission(f"At most {MOST_NAMES} communities are named in one catchment.", "SAVINGS")
    report.columns(
        {name: values[order].tolist() for name, values in columns.items()},
        [named_places(study.layer, rows, MOST_NAMES) for rows in members],
    )


def _savings(report: Report, study: Study) -> None:
    savings = study.savings
    windows, saving = _windows_a_day(savings["time_windows"][0]), savings["saving_per_parcel"]
    report.heading("The saving on each parcel")
    gaining = int((np.ma.filled(saving, 0) > 0).sum())
    report.paragraph(
        f"With {windows}, a parcel is cheaper by drone in {gaining:,} of "
        f"{count(int((study.comparison.areas.demand > 0).sum()), 'community', 'communities')} with demand. It pays "
        "for its own flight and for an equal part of its depot. A catchment flies or drives as a whole, so some "
        "communities go the way that is dearer for them."
    )
    report.map(
        figures.saving_map(study, saving),
        f"The truck's cost less the drone's in the plan as drawn, with {windows}.",
    )
    report.map(
        figures.saving_map(study, savings["estimated_saving"]),
        "The same by the estimate, which does not depend on where the depots stand.",
    )


def _emissions(report: Report, comparison: Comparison) -> None:
    windows = comparison.rates.time_windows
    table = comparison.emissions(windows)
    least = int(table["total_t"].argmin())
    report.heading("Emissions")
    report.paragraph(
        f"With {_windows_a_day(windows)}, {table['mode'][least].lower()} emit least: "
        f"{table['total_t'][least]:,.0f} t of "
        f"CO₂ a year. Buildings cause {percent(table['buildings_pct'][0])} of the drones' emissions. The making of "
        "vehicles and the trucks that resupply the depots are not counted."
    )
    report.table(
        ["Mode", "Distance (km)", "Vehicles (t)", "Buildings (t)", "Total (t)", "Buildings (%)"],
        zip(
            table["mode"],
            table["distance_km"].round(),
            *(table[name].round(1) for name in ("vehicles_t", "buildings_t", "total_t", "buildings_pct")),
        ),
    )
    report.figure(figures.emissions_by_windows(comparison), "Emissions of vehicles and buildings together.")


def _assumptions(report: Report, comparison: Comparison) -> None:
    rates = comparison.rates
    report.heading("Assumptions")
    report.paragraph(
        "The method is that of J. S. Lamb, “Planning Delivery-by-Drone Micro-Fulfilment Centres”, whose rates are for "
        "Calgary around 2020, in Canadian dollars. It assumes that drones may fly anywhere, in any weather. "
        f"Trucks drive {np.average(comparison.areas.hub_km, weights=comparison.areas.demand):,.1f} km from the hub to "
        "the average parcel. A community's own demand, uncertainty, rent or fixed cost, where given, "
        "replaces the general rate."
    )
    report.table(
        ["Rate", "Used here", "Default"],
        [
            (title, *(f"{getattr(of, name):,.12g}" for of in (rates, type(rates))))
            for name, title in rates.titles().items()
        ],
    )


def _windows_a_day(windows: float) -> str:
    return f"{windows:g} time window{'' if windows == 1 else 's'} a day"
