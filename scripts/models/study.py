"""The loading-bay study along streets."""

from __future__ import annotations

from .writer import Model, Source, Step, expression, output_of, same

HELP = (
    "The study of “Plan loading bays” for one radius, as stages that you can rewire: candidate sites, their criteria, "
    "MACBETH weights, set covering, the top N by score, the best-scoring minimum cover, coverage by street and by "
    "circular buffer, and the clusters of covered and uncovered clients. Streets and clients are enough; a criterion "
    "without data is dropped."
)
ABOUT = {
    "TAGS": "loading bays, loading zones, kerb, curb, set covering, macbeth, multicriteria, moran",
    "PAGE": "methods/loading-bay-study.md",
    "JUDGMENTS": "Rows of better, worse and judgment for density, frontage and major road. Without it, those of "
    "Arantes and Prata (2024) are used.",
}
INPUTS = {
    "STREETS": ("candidatesites", False),
    "BAY_STREETS": ("candidatesites", True),
    "CLIENTS": ("planbays", False),
    "FRONTAGE": ("planbays", True),
    "MAJOR_ROADS": ("planbays", True),
    "RADIUS": ("planbays", False),
    "JUDGMENTS": ("macbeth", True),
}
PAPERS_JUDGMENTS = "density,frontage,weak,density,major road,very strong,frontage,major road,moderate"
WEIGHING = {
    **same("JUDGMENTS"),
    "TYPED_JUDGMENTS": expression(f"if(@JUDGMENTS IS NULL, '{PAPERS_JUDGMENTS}', NULL)"),
    "ANCHORING": 1,
}
RANKING = {
    "SITES": output_of("criteria", "OUTPUT"),
    "SITE_ID": "site_id",
    "CRITERIA": ["density_km2", "max", "", "frontage_m", "max", "", "major_road_m", "min", ""],
    "WEIGHTS": output_of("weights", "OUTPUT"),
    "COUNT": output_of("covering", "SITE_COUNT"),
}
BAYS_AND_CLIENTS = (("ASSIGNMENTS", "Clients and their bays"), ("LINKS", "Paths from bays to clients"))


def steps() -> dict[str, Step]:
    candidates = {
        **same("CLIENTS", "STREETS"),
        "SITES": output_of("candidates", "OUTPUT"),
        "SITE_ID": "site_id",
    }
    return {
        "candidates": Step("candidatesites", "Place candidate sites", (1.6, 1), same("STREETS", "BAY_STREETS")),
        "criteria": Step(
            "sitecriteria", "Measure the criteria", (2.6, 3), {**candidates, **same("FRONTAGE", "MAJOR_ROADS")}
        ),
        "weights": Step("macbeth", "Weigh the criteria", (3.6, 1), WEIGHING, (("OUTPUT", "Weights"),)),
        "covering": Step("setcover", "Plan 1: set covering", (1.6, 4), {**candidates, **same("RADIUS")}),
        "ranking": Step(
            "ranksites", "Plan 2: top N by score", (3.6, 5), RANKING,
            (("OUTPUT", "Ranked sites"), ("REPORT", "Ranking report")),
        ),
        "bays": Step(
            "setcover", "Plan 3: best-scoring minimum cover", (1.6, 7),
            {**candidates, **same("RADIUS"), "SITES": output_of("ranking", "OUTPUT"), "SCORE": "score"},
            (("OUTPUT", "Loading bays"), *BAYS_AND_CLIENTS, ("REPORT", "Report")),
        ),
        **coverage("bays", "Bays", output_of("bays", "OUTPUT"), 1.6),
        **coverage("top", "Top N", output_of("ranking", "SELECTED"), 3.6),
        **{
            kind: Step(
                "localmoran", f"Find clusters of {kind} clients", (column, 16),
                {"INPUT": output_of("bays_by_street", "SEGMENTS"), "FIELD": f"{kind}_per_km"},
                (("OUTPUT", f"Clusters of {kind} clients"),),
            )
            for kind, column in (("covered", 1.6), ("uncovered", 3.6))
        },
    }  # fmt: skip


def coverage(key: str, name: str, bays: Source, column: float) -> dict[str, Step]:
    return {
        f"{key}_by_{way}": Step(
            "coverage", f"{name}: coverage by {way}", (column, row),
            {**same("CLIENTS", "RADIUS", *more), "SITES": bays}, (("OUTPUT", f"{name} by {way}"),),
        )
        for way, row, more in (("buffer", 12, ()), ("street", 14, ("STREETS",)))
    }  # fmt: skip


MODEL = Model(
    "loading_bay_study.model3",
    "Loading-bay study, stage by stage",
    {"ALG_DESC": HELP, **ABOUT, "RADIUS": "From a bay to a client, along the streets."},
    INPUTS,
    steps(),
    answer=("Loading bays", *dict(BAYS_AND_CLIENTS).values(), "Bays by street"),
)
