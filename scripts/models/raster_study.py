"""The loading-bay study over a cost raster."""

from __future__ import annotations

from .study import ABOUT, BAYS_AND_CLIENTS, RANKING, WEIGHING
from .writer import Model, Source, Step, expression, given, output_of, same

HELP = (
    "The study of Arantes and Prata for one radius, as stages that you can rewire: walks over a cost raster, the "
    "criteria, MACBETH weights, set covering and the top N by score, each plan’s coverage by walk and by circular "
    "buffer, and the clusters of its covered clients’ kernel density along the streets. Without a judgments table, "
    "the paper’s judgments are used. If you have no sites, “Candidate sites along streets” makes some."
)
INPUTS = {
    "COST": ("leastcostmatrix", False),
    "CLIENTS": ("planbays", False),
    "FRONTAGE": ("planbays", True),
    "SITES": ("setcover", False),
    "STREETS": ("candidatesites", False),
    "MAJOR_ROADS": ("planbays", True),
    "RADIUS": ("setcover", False),
    "JUDGMENTS": ("macbeth", True),
}


def steps() -> dict[str, Step]:
    points = {**same("CLIENTS"), "SITES": output_of("criteria", "OUTPUT"), "SITE_ID": "site_id"}
    road_cost = expression("if(@MAJOR_ROADS IS NULL, NULL, @COST)")
    return {
        "criteria": Step(
            "sitecriteria", "Measure the criteria", (1.6, 1),
            {**same("CLIENTS", "SITES", "STREETS", "MAJOR_ROADS", "FRONTAGE"), "MAJOR_ROAD_COST": road_cost},
        ),
        "walks": Step(
            "leastcostmatrix", "Measure the walks", (1.6, 3), {**points, **same("COST"), "CUTOFF": given("RADIUS")}
        ),
        "weights": Step(
            "macbeth", "Weigh the criteria", (3.6, 1), WEIGHING,
            (("OUTPUT", "Weights"), ("REPORT", "Weights report")),
        ),
        "covering": Step(
            "setcover", "Plan 1: set covering", (1.6, 5),
            {**points, **same("RADIUS"), "MATRIX": output_of("walks", "OUTPUT")},
            (("OUTPUT", "Bays by set covering"), *BAYS_AND_CLIENTS, ("REPORT", "Report")),
        ),
        "ranking": Step(
            "ranksites", "Plan 2: top N by score", (3.6, 5), RANKING,
            (("SELECTED", "Bays by score"), ("REPORT", "Ranking report")),
        ),
        **evaluation("covering", "Set covering", output_of("covering", "OUTPUT"), 1.6),
        **evaluation("top", "Top N", output_of("ranking", "SELECTED"), 3.6),
    }  # fmt: skip


def evaluation(key: str, name: str, bays: Source, column: float) -> dict[str, Step]:
    """A plan's few bays get a matrix of their own, which reaches as far as the table of coverage does."""
    points = {**same("CLIENTS"), "SITES": bays, "SITE_ID": "site_id"}
    return {
        f"{key}_walks": Step(
            "leastcostmatrix", f"{name}: longer walks", (column, 10),
            {**points, **same("COST"), "CUTOFF": expression("max(@RADIUS, 400)")},
        ),
        f"{key}_by_walk": Step(
            "coverage", f"{name}: coverage by walk", (column, 12),
            {**points, **same("STREETS", "RADIUS"), "MATRIX": output_of(f"{key}_walks", "OUTPUT")},
            (("OUTPUT", f"{name} by walk"),),
        ),
        f"{key}_clusters": Step(
            "localmoran", f"{name}: clusters of covered clients", (column, 14),
            {"INPUT": output_of(f"{key}_by_walk", "SEGMENTS"), "FIELD": "covered_km2"},
            (("OUTPUT", f"{name} clusters"),),
        ),
        f"{key}_by_buffer": Step(
            "coverage", f"{name}: coverage by buffer", (column, 16), {**points, **same("RADIUS")},
            (("OUTPUT", f"{name} by buffer"),),
        ),
    }  # fmt: skip


MODEL = Model(
    "loading_bay_study_raster.model3",
    "Loading-bay study over a cost raster",
    {"ALG_DESC": HELP, **ABOUT},
    INPUTS,
    steps(),
    answer=("Bays by set covering", *dict(BAYS_AND_CLIENTS).values(), "Set covering by walk"),
)
