"""What a reader finds in the reports of plans."""

from pathlib import Path

import processing
import pytest

from models import model_of
from pages import Page
from support import Log, lines, points, run, table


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
    assert [(row["No."], row["Street"], row["Side"], row["details"]) for row in page.rows("Side")] == [
        ("1", "High Street", "north", "Bakery; without a name: 2"),
        ("2", "High Street", "south", "<b>Café</b>"),
    ]
    assert page.labels == ["1", "2"] and "b" not in page.tags
    # 510 m along the street, and 2 m from it to the site.
    assert page.rows("Nearest site (m)") == [
        {"Client": "Far Inn (4)", "Nearest street": "High Street", "Nearest site (m)": "512"}
    ]
    assert "OpenStreetMap" not in page.html


def test_only_the_layers_from_openstreetmap_are_credited_to_it():
    case = high_street()
    case["STREETS"] = lines([(0, 0), (1000, 0)], name="roads", osm_id=["w1"])
    metadata = case["SITES"].metadata()
    metadata.setRights(["© <Town> survey"])
    case["SITES"].setMetadata(metadata)
    text = page_of("coverage", **case)[0].text
    assert "Data in “roads” © OpenStreetMap contributors, under the Open Database Licence" in text
    assert "their clients. Map data © OpenStreetMap contributors." in text
    assert "“layer”: © <Town> survey" in text


def test_a_matrix_without_places_gives_a_list_without_a_map():
    matrix = table(client_id=[1, 2], site_id=[1, 1], distance_m=[10, 30])
    page, _ = page_of(
        "setcover", CLIENTS=table(Name=["Inn", "Bar", "Far"]), SITES=table(Name=["Yard"]), MATRIX=matrix
    )
    assert [(row["Site"], row["Farthest (m)"], row["details"]) for row in page.rows("No.")] == [
        ("Yard (1)", "30", "Bar; Inn")
    ]
    assert [row["Client"] for row in page.rows("Why")] == ["Far (3)"] and "figure" not in page.tags


def test_how_full_each_site_is():
    case = {**high_street(room=[40, 60]), "WEIGHT": "kg", "CAPACITY": "room", "COUNT": 2}
    page, results = page_of("locationallocation", **case)
    assert [row["Full (%)"] for row in page.rows("Full (%)")] == ["75", "25"]
    assert "1 client with no site within 100 m: Far Inn (4)" in results.warnings
    assert "Clients (“layer”) has 1 client with no site" in page.text and "ASSIGNMENTS" not in page.text


def test_a_saved_model_gains_no_output_that_the_dialog_makes_by_default():
    layers = {"CLIENTS": points((0, 0)), "SITES": points((9, 0))}  # a model does not keep them alive
    model, (output,) = model_of({"setcover": layers}, "OUTPUT")
    made = processing.run(model, {output: "TEMPORARY_OUTPUT"}, feedback=Log())["CHILD_RESULTS"]["setcover"]
    assert "OUTPUT" in made and not {"REPORT", "LINKS"} & set(made)
