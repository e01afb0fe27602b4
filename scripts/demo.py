"""Plans the loading bays of central Helsinki, and leaves a GeoPackage and the report in demo/."""

from __future__ import annotations

import shutil

from .headless import ROOT, throwaway_profile

FOLDER = ROOT / "demo"
SAMPLE = ROOT / "resources" / "sample" / "helsinki.gpkg"
LAYERS = {
    "OUTPUT": "bays",
    "ASSIGNMENTS": "clients",
    "LINKS": "walks",
    "CANDIDATES": "candidates",
    "SEGMENTS": "streets",
    "SUMMARY": "summary",
}


def main() -> None:
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir()
    geopackage, report = FOLDER / "helsinki.gpkg", FOLDER / "helsinki.html"
    tables = {
        output: f"ogr:dbname='{geopackage}' table=\"{table}\" (geom)" for output, table in LAYERS.items()
    }
    with throwaway_profile() as profile:
        results = profile.run(
            "planbays",
            STREETS=f"{SAMPLE}|layername=streets",
            CLIENTS=f"{SAMPLE}|layername=shops",
            CLIENT_ID="osm_id",
            MAJOR_ROADS=f"{SAMPLE}|layername=major_roads",
            JUDGMENTS=SAMPLE.with_name("judgments.csv"),
            REPORT=report,
            **tables,
        )
    print(
        f"{results['SITE_COUNT']} bays ({results['STATUS']}) cover {results['COVERED_PERCENT']:.1f} % of the "
        f"shops.\nLayers: {geopackage}\nReport: {report}"
    )


if __name__ == "__main__":
    main()
