"""No row is lost and no field overwritten, and a failed run leaves nothing behind."""

import csv
from pathlib import Path

import pytest

from support import column, opened, points, refusal, rows, run, saved, street_grid


def assignments(destination, **columns):
    results = run(
        "coverage",
        CLIENTS=points((20, 0), (10, 0), **columns),
        SITES=points((0, 0)),
        ASSIGNMENTS=str(destination),
    )
    return rows(results["ASSIGNMENTS"]), results.warnings


@pytest.mark.parametrize("values", [[5, 5], ["a", "b"], [None, 1]])
def test_a_fid_field_that_cannot_be_a_key(tmp_path, values):
    found, warnings = assignments(tmp_path / "out.gpkg", fid=values, geom=["x", "y"])
    assert [(row["fid_2"], row["geom_2"]) for row in found] == list(zip(values, "xy"))
    assert "“fid” is kept as “fid_2”" in warnings


def test_a_geopackages_own_fid_draws_no_warning(tmp_path):
    streets = saved(street_grid(1), tmp_path / "streets.gpkg")
    case = {"STREETS": streets, "CLIENTS": points((50, 0)), "OUTPUT": str(tmp_path / "out.gpkg")}
    results = run("networkdensity", **case)
    assert results.warnings == "" and set(column(results["OUTPUT"], "fid_2")) == {1, 2, 3, 4}


@pytest.mark.parametrize("sites", [1, 500])  # a long table is written another way
def test_text_is_no_formula_in_a_spreadsheet(tmp_path, sites):
    risky = ["=1+1", "@SUM(A1)", "+A1", "-2+3", "\tx", "\ry", "'=1", "''@", "'-5"]
    harmless = ["-5", "+1.5e3", "a=b", "'s-Gravenhage"]
    clients = points(*[(0, 0)] * len(risky + harmless), code=risky + harmless)
    case = {"CLIENTS": clients, "CLIENT_ID": "code", "SITES": points(*[(0, 0)] * sites)}
    with Path(run("distancematrix", **case, OUTPUT=str(tmp_path / "m.csv"))["OUTPUT"]).open(
        newline=""
    ) as stream:
        written = [row[0] for row in csv.reader(stream)][1::sites]
    assert written == [*(f"'{text}" for text in risky), *harmless]


def test_only_a_text_table_gets_apostrophes(tmp_path):
    columns = {"=name": ["=1", "x"], "debt": [-1.5, -2.0]}
    first = assignments(tmp_path / "a.csv", **columns)[0][0]
    assert (first["'=name"], float(first["debt"])) == ("'=1", -1.5)
    for suffix in ("gpkg", "xlsx"):
        assert assignments(tmp_path / f"a.{suffix}", **columns)[0][0]["=name"] == "=1"


def test_a_fid_field_that_can(tmp_path):
    found, warnings = assignments(tmp_path / "out.gpkg", fid=[4, 9])
    assert ([row["fid"] for row in found], warnings) == ([4, 9], "")


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "csv"])
def test_a_clashing_field_is_kept_under_another_name(tmp_path, suffix):
    found, warnings = assignments(tmp_path / f"out.{suffix}", Covered=["roof", "open"], client_id=[1, 2])
    assert [(row["Covered_2"], int(row["covered"])) for row in found] == [("roof", 1), ("open", 1)]
    assert "“Covered” is kept as “Covered_2”" in warnings
    assert "client_id" not in warnings  # the same values under the same name


def test_a_long_name_does_not_take_an_output_field_in_a_shapefile(tmp_path):
    found, _ = assignments(tmp_path / "out.shp", distance_market=[7, 8])
    assert [row["distance_m"] for row in found] == pytest.approx([20, 10])
    assert [row["distance_2"] for row in found] == [7, 8]


@pytest.mark.parametrize("suffix", ["gpkg", "csv"])
def test_a_long_table_is_written_whole(tmp_path, suffix):
    codes = ['say "é", 1', *(f"{number:03}" for number in range(79))]
    both = points(*((x, 0) for x in range(80)), code=codes)
    results = run(
        "distancematrix", CLIENTS=both, CLIENT_ID="code", SITES=both, OUTPUT=str(tmp_path / f"all.{suffix}")
    )
    found = rows(results["OUTPUT"])
    assert opened(results["OUTPUT"]).featureCount() == 6400
    assert [(row["client_id"], int(row["site_id"])) for row in found] == [
        (c, s + 1) for c in codes for s in range(80)
    ]
    assert [float(row["distance_m"]) for row in found] == pytest.approx(
        [abs(c - s) for c in range(80) for s in range(80)]
    )


def test_an_output_may_replace_neither_an_input_nor_another_output(tmp_path):
    shops, out = saved(points((1, 0)), tmp_path / "shops.gpkg"), str(tmp_path / "out.gpkg")
    assert "holds the input" in refusal("coverage", CLIENTS=shops, SITES=shops, OUTPUT=shops)
    assert "holds the output OUTPUT" in refusal(
        "coverage", CLIENTS=shops, SITES=shops, OUTPUT=out, ASSIGNMENTS=out
    )
    assert len(rows(shops)) == 1


def test_a_missing_folder_is_named(tmp_path):
    assert "does not exist" in refusal(
        "candidatesites", STREETS=street_grid(), OUTPUT=str(tmp_path / "no" / "a.gpkg")
    )


def test_when_one_output_fails_the_others_are_removed(tmp_path):
    (tmp_path / "full.html").symlink_to("/dev/full")
    outputs = {"OUTPUT": str(tmp_path / "bays.shp"), "REPORT": str(tmp_path / "full.html")}
    assert "No space left" in refusal("planbays", STREETS=street_grid(), CLIENTS=points((50, 0)), **outputs)
    assert [path.name for path in tmp_path.iterdir()] == ["full.html"]


def test_markup_in_names_stays_text_in_the_report(tmp_path):
    script = "<script>alert(1)</script>"
    clients = points((50, 0), (50, -200), name=script, code=["a", script])
    run(
        "planbays",
        STREETS=street_grid(),
        CLIENTS=clients,
        CLIENT_ID="code",
        REPORT=str(tmp_path / "rép ort.html"),
    )
    page = (tmp_path / "rép ort.html").read_text(encoding="utf-8")
    assert "<script" not in page and page.count("&lt;script&gt;") >= 3
