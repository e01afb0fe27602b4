"""Distances along streets, on maps small enough to check by hand."""

import pytest

from support import column, geometries, layer, lines, points, refusal, rows, run, street_grid

BLOCK = [[(0, 0), (100, 0)], [(100, 0), (100, 100)], [(100, 100), (0, 100)], [(0, 100), (0, 0)]]


def way(streets, site, client, *wanted, **options):
    """The one pair's distance (None if it has no row), and the results."""
    results = run(
        "distancematrix", *wanted, STREETS=streets, SITES=points(site), CLIENTS=points(client), **options
    )
    distances = column(results["OUTPUT"], "distance_m")
    return (round(distances[0], 3) if distances else None), results


def test_streets_join_at_inner_vertices():
    distance, results = way(street_grid(), (0, 50), (250, 300), "PATHS")
    assert (distance, results.warnings) == (500, "")
    assert column(results["OUTPUT"], "time_s") == pytest.approx([360])
    (path,) = geometries(results["PATHS"])
    assert path.length() == pytest.approx(500)
    assert path.asPolyline()[0].y() == pytest.approx(50)


def test_a_crossing_without_a_vertex_is_a_bridge_until_joined():
    streets = lines([(0, 0), (200, 0)], [(100, -100), (100, 100)])
    distance, results = way(streets, (0, 0), (100, 100), "UNREACHED")
    assert distance is None
    assert "2 pieces" in results.warnings and "JOIN_CROSSINGS" in results.warnings
    assert column(results["UNREACHED"], "reason") == ["its piece of the street network has no site"]
    distance, results = way(streets, (0, 0), (100, 100), JOIN_CROSSINGS=True)
    assert (distance, results.warnings) == (200, "")


def test_a_street_that_ends_on_another_is_joined_with_the_crossings():
    assert (
        way(lines([(0, 0), (200, 0)], [(100, 0), (100, 100)]), (0, 0), (100, 100), JOIN_CROSSINGS=True)[0]
        == 200
    )


@pytest.mark.parametrize("other", [[(100.05, 0), (200, 0)], [(100.05, -100), (100.05, 99.95)]])
def test_five_centimetre_gaps(other):
    streets = lines([(0, 0), (100, 0)], other)
    distance, results = way(streets, (0, 0), other[1])
    assert distance is None and "TOLERANCE" in results.warnings
    distance, results = way(streets, (0, 0), other[1], TOLERANCE=0.1)
    assert (distance, results.warnings) == (200, "")


def test_a_gap_in_a_ring_is_found_though_the_network_is_in_one_piece():
    ring = lines([(0.05, 0), (100, 0), (100, 100), (0, 100), (0, 0)])
    distance, results = way(ring, (10, 0), (0, 10))
    assert distance == 380 and "TOLERANCE" in results.warnings
    assert way(ring, (10, 0), (0, 10), TOLERANCE=0.5)[0] == pytest.approx(20, abs=0.01)


def test_a_tolerance_opens_no_way_back_along_a_one_way_street():
    streets = lines(*([(x, 0), (x + 1, 0)] for x in range(30)), oneway=["yes"] * 30)
    assert way(streets, (25, 0), (5, 0), DIRECTION_FIELD="oneway", TOLERANCE=4)[0] is None


def test_a_point_passes_over_a_stray_fragment_if_the_network_is_in_reach():
    streets = lines([(0, 0), (1000, 0)], [(490, 40), (510, 40)])
    distance, results = way(streets, (0, 0), (500, 35))
    assert distance == 535 and "a short piece that joins no other" in results.notes
    assert way(streets, (0, 0), (500, 35), MAX_SNAP=20)[0] is None


@pytest.mark.parametrize(
    ("site", "client", "with_legs", "without"),
    [
        ((30, 0), (70, 0), 40, 40),
        ((30, -5), (70, 10), 55, 40),
        ((30, -5), (30, 10), 15, 0),
        ((30, 5), (30, 5), 0, 0),
        ((1e-9, 0), (0, 0), 0, 0),
        ((100 - 1e-9, 0), (100, 20), 20, 20),
    ],
)
def test_points_snap_to_the_street_not_to_a_node(site, client, with_legs, without):
    for legs, expected in ((True, with_legs), (False, without)):
        distance, results = way(lines(*BLOCK), site, client, "PATHS", ACCESS_LEGS=legs)
        assert distance == expected
        assert geometries(results["PATHS"])[0].length() == pytest.approx(expected, abs=1e-3)


def test_ten_metres_back_along_a_one_way_street_is_round_the_block():
    streets = lines(*BLOCK, oneway=["yes", None, "no", ""])
    assert way(streets, (60, 0), (50, 0), DIRECTION_FIELD="oneway")[0] == 390
    distance, results = way(streets, (60, 0), (50, 0), "PATHS", DIRECTION_FIELD="oneway", HEADING=1)
    assert distance == 10
    assert geometries(results["PATHS"])[0].asPolyline()[0].x() == pytest.approx(50)


def test_every_usual_direction_value():
    ways = {
        "forward": ["yes", "YES", "1", "True", "F", "ft"],
        "backward": ["-1", "t", " TF "],
        "both": ["No", "b", None],
    }
    ways["both"] += ["reversible"]
    values = [value for group in ways.values() for value in group]
    ys = [1000 * row for row in range(len(values))]
    case = {
        "STREETS": lines(*([(0, y), (100, y)] for y in ys), oneway=values),
        "SITES": points(*((10, y) for y in ys)),
        "CLIENTS": points(*((90, y) for y in ys)),
        "DIRECTION_FIELD": "oneway",
    }
    for heading, open_way in enumerate(("forward", "backward")):
        results = run("distancematrix", **case, HEADING=heading)
        assert [values[row - 1] for row in column(results["OUTPUT"], "client_id")] == ways[open_way] + ways[
            "both"
        ]
    assert "“reversible”, taken as two-way" in results.warnings


def test_direction_values_that_need_the_user():
    case = {"SITES": points((60, 0)), "CLIENTS": points((50, 0)), "DIRECTION_FIELD": "way"}
    letters = lines(*BLOCK, way=["T", "F", "F", "F"])
    assert "false and true" in refusal("distancematrix", STREETS=letters, **case)
    assert "no value that is understood" in refusal(
        "distancematrix", STREETS=lines(*BLOCK, way=list("pqqq")), **case
    )
    results = run("distancematrix", STREETS=letters, **case, VALUE_FORWARD="T", VALUE_BOTH="f")
    assert column(results["OUTPUT"], "distance_m") == pytest.approx([390])


def test_fastest_and_missing_speeds():
    # The direct 100 m take 36 s; the other 300 m take 3 × 6 s at the default speed.
    streets = lines(*BLOCK, kmh=[10, None, 0, -5])
    for strategy, expected in enumerate([(100, 36), (300, 18)]):
        distance, results = way(
            streets, (0, 0), (100, 0), SPEED_FIELD="kmh", DEFAULT_SPEED=60, STRATEGY=strategy
        )
        assert (distance, column(results["OUTPUT"], "time_s")[0]) == pytest.approx(expected, abs=1e-3)
    assert "3 streets with an empty, zero or negative speed, taken as 60 km/h" in results.warnings


@pytest.mark.parametrize(
    "barrier", ["POINT(50 3)", "LINESTRING(50 -9, 50 9)", "POLYGON((45 -9, 55 -9, 55 9, 45 9, 45 -9))"]
)
def test_a_barrier_closes_a_street_only_where_it_stands(barrier):
    assert way(lines(*BLOCK), (40, 0), (60, 0), BARRIERS=layer([barrier]))[0] == 380


def test_nobody_walks_through_a_barrier_to_the_street():
    wall = lines([(20, 5), (80, 5)])
    assert way(lines(*BLOCK), (0, 0), (30, 10), BARRIERS=wall)[0] == 40
    yard = layer(["POLYGON((20 5, 40 5, 40 20, 20 20, 20 5))"])
    _, results = way(lines(*BLOCK), (0, 0), (30, 10), "UNREACHED", BARRIERS=yard)
    assert "barrier" in column(results["UNREACHED"], "reason")[0]


@pytest.mark.parametrize("streets", [None, [(0, 0), (1000, 0)]])
def test_cutoff_and_nearest(streets):
    case = {
        "STREETS": streets and lines(streets),
        "CLIENTS": points((900, 0), (100, 0)),
        "SITES": points((0, 0), (130, 0), (300, 0)),
    }
    pairs = [
        (row["client_id"], row["site_id"]) for row in rows(run("distancematrix", **case, NEAREST=2)["OUTPUT"])
    ]
    assert pairs == [(1, 3), (1, 2), (2, 2), (2, 1)]
    results = run("distancematrix", "UNREACHED", **case, CUTOFF=100.001)
    assert column(results["OUTPUT"], "distance_m") == pytest.approx([100, 30])
    (unreached,) = rows(results["UNREACHED"])
    assert (unreached["client_id"], unreached["site_id"], round(unreached["distance_m"])) == (1, 3, 600)
    assert "CUTOFF" in unreached["reason"]


def test_a_few_points_beyond_max_snap_are_listed():
    clients = points((50, 0), (50, -400), code=["near", "far"])
    results = run(
        "distancematrix",
        "UNREACHED",
        STREETS=lines(*BLOCK),
        SITES=points((0, 0)),
        CLIENTS=clients,
        CLIENT_ID="code",
    )
    assert column(results["OUTPUT"], "client_id") == ["near"]
    assert "out of reach: far" in results.warnings
    assert column(results["UNREACHED"], "reason") == ["the nearest street is 400 m away, beyond MAX_SNAP"]


def test_a_matrix_too_large_is_refused():
    many = points(*((x, y) for x in range(90) for y in range(90)))
    message = refusal("distancematrix", CLIENTS=many, SITES=many)
    assert "65,610,000 pairs" in message and "50,000,000" in message and "CUTOFF" in message
