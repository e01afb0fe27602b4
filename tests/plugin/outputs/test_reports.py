"""What a reader finds in the reports of plans."""

from pathlib import Path

import pytest

from pages import Page
from scripts.reference import algorithms
from support import lines, points, run


def high_street(**site_columns):
    """Site 1, north of the street, is nearest to the first two clients; site 2, south of it, to the third."""
    names = ["Bakery", None, "<b>Café</b>", "Far Inn"]
    return {
        "STREETS": lines([(0, 0), (1000, 0)], Name=["High Street"]),
        "CLIENTS": points((40, 0), (60, 0), (400, 0), (900, 0), shop=names, kg=[10, 20, 15, 5]),
        "CLIENT_NAME": "shop",
        "SITES": points((50, 2), (390, -2), **site_columns),
        "RADIUS": 100,
    }


def page_of(algorithm, **parameters):
    results = run(algorithm, "REPORT", **parameters)
    return Page(Path(results["REPORT"]).read_text(encoding="utf-8")), results


@pytest.mark.parametrize("algorithm", ["setcover", "coverage"])
def test_sites_have_their_street_and_side_and_clients_their_names(algorithm):
    page, _ = page_of(algorithm, **high_street())
    assert [(row["Street"], row["Side"], row["Clients"]) for row in page.rows("Side")] == [
        ("High Street", "north", "2"),
        ("High Street", "south", "1"),
    ]
    assert [row["Client"] for row in page.rows("Why")] == ["Far Inn (4)"]


def test_how_full_each_site_is():
    case = {**high_street(room=[40, 60]), "WEIGHT": "kg", "CAPACITY": "room", "COUNT": 2}
    page, results = page_of("locationallocation", **case)
    assert [row["Full (%)"] for row in page.rows("Full (%)")] == ["75", "25"]
    assert "1 client with no site within 100 m: Far Inn (4)" in results.warnings


def test_saved_models_gain_no_report():
    added = [a for a in algorithms() if a.name() in ("setcover", "coverage", "locationallocation")]
    assert [a.parameterDefinition("REPORT").createByDefault() for a in added] == [False] * 3
