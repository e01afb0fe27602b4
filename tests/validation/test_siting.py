"""Published optima of set covering and location-allocation, through the algorithms."""

import csv
from pathlib import Path

import pytest

from benchmarks import orlibrary
from support import column, run

WEIGHTED = [f"scp4{number}" for number in range(1, 11)]
UNICOST = [
    *WEIGHTED,
    "scpclr10",
    "scpclr11",
    "scpcyc06",
    "scpcyc07",
    *(f"scpe{number}" for number in range(1, 6)),
]
MEDIANS = [f"pmed{number}" for number in (1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 25, 31, 35, 39)]


def known(data, subject, name, field):
    return int(orlibrary.references(data / subject)[name][field])


def covers_everyone(case, results):
    chosen = set(column(results["OUTPUT"], "site_id"))
    with Path(case["MATRIX"]).open() as file:
        pairs = list(csv.DictReader(file))
    return {pair["client_id"] for pair in pairs if pair["site_id"] in chosen} == {
        pair["client_id"] for pair in pairs
    }


@pytest.mark.parametrize("name", WEIGHTED)
def test_weighted_set_covering(data, tmp_path, name):
    case = orlibrary.set_covering(data / "set-covering" / f"{name}.txt", tmp_path)
    results = run("setcover", **case, SITE_COST="cost")
    assert results["OBJECTIVE"] == known(data, "set-covering", name, "weighted_optimum")
    assert sum(map(int, column(results["OUTPUT"], "cost"))) == results["OBJECTIVE"]
    assert results["STATUS"] == "optimal"
    assert covers_everyone(case, results)


@pytest.mark.parametrize("name", UNICOST)
def test_best_known_unicost_covers(data, tmp_path, name):
    case = orlibrary.set_covering(data / "set-covering" / f"{name}.txt", tmp_path)
    best = known(data, "set-covering", name, "unicost_best_known")
    # Few of these can be proven, and giving up the proof takes half a minute: start with a short limit.
    for seconds in (5, 20, 60):
        results = run("setcover", **case, TIME_LIMIT=seconds)
        if results["SITE_COUNT"] <= best:
            break
    assert results["BOUND"] <= results["SITE_COUNT"] == best
    assert covers_everyone(case, results)


@pytest.mark.parametrize("name", MEDIANS)
def test_p_median(data, tmp_path, name):
    case = orlibrary.p_median(data / "p-median" / f"{name}.txt", tmp_path)
    results = run("locationallocation", "ASSIGNMENTS", **case)
    optimum = known(data, "p-median", name, "optimum")
    assert (results["OBJECTIVE"], results["STATUS"], results["SITE_COUNT"]) == (
        optimum,
        "optimal",
        case["COUNT"],
    )
    assert sum(column(results["ASSIGNMENTS"], "distance_m")) == optimum


@pytest.mark.parametrize(
    ("algorithm", "settings", "objective"),
    [
        ("setcover", {"RADIUS": 5000}, 8),
        ("locationallocation", {"MODEL": 0, "COUNT": 4, "RADIUS": 5000}, 875_247),
        ("locationallocation", {"MODEL": 1, "COUNT": 4}, 2_848_268_129.71),
        ("locationallocation", {"MODEL": 2, "COUNT": 4}, 7_403.06),
    ],
)
def test_san_francisco(data, algorithm, settings, objective):
    folder = data / "san-francisco"
    results = run(
        algorithm,
        CLIENTS=str(folder / "tracts.csv"),
        CLIENT_ID="NAME",
        WEIGHT="POP2000",
        SITES=str(folder / "sites.csv"),
        SITE_ID="NAME",
        MATRIX=str(folder / "distances.csv"),
        MATRIX_CLIENT="DestinationName",
        MATRIX_SITE="name",
        MATRIX_COST="distance",
        **settings,
    )
    assert results["OBJECTIVE"] == pytest.approx(objective, abs=0.005)
    assert results["STATUS"] == "optimal"
