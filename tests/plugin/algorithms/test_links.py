"""The straight lines from sites to their clients."""

import pytest

from support import geometries, lines, points, rows, run, table

CLIENTS = {"CLIENTS": points((90, 0), (10, 0), (900, 0), code=["b", "a", "far"]), "CLIENT_ID": "code"}


def links(results):
    """Each one's client and site, and the x of its two ends."""
    return sorted(
        (row["client_id"], row["site_id"], *(round(end.x()) for end in line.asPolyline()))
        for row, line in zip(rows(results["LINKS"]), geometries(results["LINKS"]))
    )


@pytest.mark.parametrize("algorithm", ["coverage", "bayoccupancy"])
def test_links_lead_from_the_users_sites_to_the_clients_in_reach(algorithm):
    results = run(
        algorithm, "LINKS", **CLIENTS, SITES=points((100, 0), (0, 0), n=[7, 8]), SITE_ID="n", DAYS=5
    )
    assert links(results) == [("a", 8, 0, 10), ("b", 7, 100, 90)]
    assert "ASSIGNMENTS" not in results


def test_links_lead_from_existing_and_from_new_bays():
    town = {"STREETS": lines([(0, 0), (1000, 0)]), "EXISTING": points((0, 0)), "SITES": points((880, 0))}
    results = run("sizebays", "LINKS", **CLIENTS, **town, TARGET=60, DAYS=5)
    assert links(results) == [("a", "existing 1", 0, 10), ("b", "existing 1", 0, 90), ("far", "1", 880, 900)]


def test_places_without_geometry_get_no_link():
    matrix = table(client_id=["a"], site_id=[1], distance_m=[5])
    assert links(run("coverage", "LINKS", **CLIENTS, SITES=table(n=[1]), MATRIX=matrix)) == []
