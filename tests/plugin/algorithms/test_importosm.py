"""Every run that has an extent and no file names the test's own server."""

import base64

import pytest
from overpass import serving
from qgis.core import QgsNetworkAccessManager, QgsSettings

from support import Log, column, geometries, opened, refusal, rows, run

OUTPUTS = ("STREETS", "CLIENTS", "BAYS")
EXTENT = "-8.62,-8.60,41.14,41.16 [EPSG:4326]"


def tags(pairs):
    return "".join('<tag k="{}" v="{}"/>'.format(*pair.split("=")) for pair in pairs)


def node(number, east, north, *pairs, more=""):
    """In steps of 0.001° from the equator: 111.3 m east, and 110.6 m north."""
    return f'<node id="{number}" {more} lon="{east / 1000}" lat="{north / 1000}">{tags(pairs)}</node>'


def way(number, nodes, *pairs):
    references = "".join(f'<nd ref="{reference}"/>' for reference in nodes)
    return f'<way id="{number}">{references}{tags(pairs)}</way>'


def square(first, east, north):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    return "".join(node(first + step, east + x, north + y) for step, (x, y) in enumerate(corners))


def osm_file(folder, *elements):
    file = folder / "Sé town.osm"
    file.write_text("\n".join(['<?xml version="1.0"?><osm version="0.6">', *elements, "</osm>"]), "utf-8")
    return str(file)


@pytest.fixture
def town(tmp_path):
    """Unsorted, and with negative ids, as an editor saves it."""
    return osm_file(
        tmp_path,
        way(-1, [-1, -2, -3], "highway=primary", "name=Sé &quot;A\\B&quot;", "oneway=-1", "maxspeed=20 mph"),
        way(2, [4, -2], "highway=residential", "maxweight=7.5", "parking:left:restriction=loading_only"),
        way(3, [4, 5], "highway=footway"),
        way(4, [10, 11, 12, 13, 10], "building=yes", "shop=bakery"),
        way(5, [20, 21, 22, 23, 20]),
        node(-1, 0, 0) + node(-2, 1, 0) + node(-3, 2, 0) + node(4, 1, 1) + node(5, 1, 2),
        square(10, 3, 0) + square(20, 5, 0),
        node(6, 1, 2, "amenity=cafe", "name=Corner"),
        node(7, 1, 2, "amenity=bench"),
        node(8, 1, 2, "shop=books", more="action='delete'"),
        '<relation id="9"><member type="way" ref="5" role="outer"/>'
        f"{tags(['type=multipolygon', 'shop=mall'])}</relation>",
    )


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving() as server:
        yield server


def test_streets_and_their_fields(town):
    results = run("importosm", *OUTPUTS, FILE=town)
    assert [tuple(row.values())[:7] for row in rows(results["STREETS"])] == [
        ("-1", 'Sé "A\\B"', "primary", "-1", 32.19, 1, None),
        ("2", None, "residential", "no", None, 1, 7.5),
        ("3", None, "footway", "no", None, 0, None),
    ]
    assert results["STREETS"].crs().authid() == "EPSG:4326"
    assert "OpenStreetMap contributors" in results.notes
    assert column(run("importosm", "STREETS", FILE=town, NETWORK=1)["STREETS"], "osm_id") == ["-1", "2"]


def test_it_has_the_fields_of_the_samples(town):
    imported, sample = run("importosm", *OUTPUTS, FILE=town), run("sampledata", "STREETS", "CLIENTS")
    added = ("fid", "made_up_frontage_m")
    for name in ("STREETS", "CLIENTS"):
        theirs = [
            (field.name(), field.type()) for field in sample[name].fields() if field.name() not in added
        ]
        assert set(theirs) <= {(field.name(), field.type()) for field in imported[name].fields()}


def test_major_roads(town):
    found = rows(run("importosm", "MAJOR_ROADS", FILE=town)["MAJOR_ROADS"])
    assert [(row["osm_id"], row["highway"]) for row in found] == [("-1", "primary")]


def test_clients_and_bays_are_points(town):
    results = run("importosm", *OUTPUTS, FILE=town)
    assert column(results["CLIENTS"], "kind") == ["cafe", "mall", "bakery"]
    assert [tuple(row.values()) for row in rows(results["BAYS"])] == [("2", None, "kerb", "left", "way")]
    places = [shape.asPoint() for name in ("CLIENTS", "BAYS") for shape in geometries(results[name])]
    assert [1000 * value for place in places for value in place] == pytest.approx(
        [1, 2, 5.5, 0.5, 3.5, 0.5, 1, 0.5]
    )


def test_a_walk_leads_across_a_square(tmp_path):
    file = osm_file(
        tmp_path,
        square(10, 1, 0)
        + square(20, 5, 5)
        + node(1, 0, 0, "amenity=loading_dock")
        + node(2, 3, 0, "shop=yes"),
        way(1, [1, 10], "highway=residential") + way(2, [11, 2], "highway=residential"),
        way(3, [10, 11, 12, 13, 10], "highway=pedestrian", "area=yes"),
        way(4, [20, 21, 22, 23, 20], "highway=pedestrian", "area=yes"),
    )
    town = run("importosm", *OUTPUTS, FILE=file)
    assert set(column(town["STREETS"], "osm_id")) == {"1", "2", "3"}
    matrix = run("distancematrix", STREETS=town["STREETS"], CLIENTS=town["CLIENTS"], SITES=town["BAYS"])
    assert column(matrix["OUTPUT"], "distance_m") == pytest.approx([3 * 111.32], rel=1e-3)


def test_collapsed_and_twisted_outlines_still_give_clients(tmp_path):
    outlines = [[10, 11, 10], [10, 12, 11, 13, 10], [10, 10]]
    ways = [
        way(10 * n + len(more), nodes, "shop=yes", *more)
        for n, nodes in enumerate(outlines, 1)
        for more in ([], ["area=yes"])
    ]
    found = geometries(
        run("importosm", "CLIENTS", FILE=osm_file(tmp_path, square(10, 1, 1), *ways))["CLIENTS"]
    )
    assert len(found) >= 4
    assert all(0.00099 < value < 0.00201 for shape in found for value in shape.asPoint())


def test_an_extent_picks_whole_streets_from_a_file(town, tmp_path):
    results = run(
        "importosm", "BAYS", FILE=town, EXTENT="10,50,-10,10 [EPSG:3857]", STREETS=str(tmp_path / "s.shp")
    )
    assert [len(shape.asMultiPolyline()[0]) for shape in geometries(results["STREETS"])] == [3]
    assert opened(results["BAYS"]).featureCount() == results["CLIENT_COUNT"] == 0
    assert results.warnings == "Found 0 loading bays."
    assert "within EXTENT" in refusal("importosm", *OUTPUTS, FILE=town, EXTENT=EXTENT)


def test_broken_files(town, tmp_path):
    file = tmp_path / "broken.osm"
    assert "does not exist" in refusal("importosm", *OUTPUTS, FILE=str(file))
    for content in (b"", b"name,x,y\n", (tmp_path / "Sé town.osm").read_bytes()[:-200]):
        file.write_bytes(content)
        assert "broken.osm cannot be read" in refusal("importosm", *OUTPUTS, FILE=str(file))


def test_cancel(town):
    log = Log()
    log.cancel()
    assert "Cancelled" in refusal("importosm", *OUTPUTS, FILE=town, log=log)


@pytest.mark.parametrize(
    ("extent", "message"),
    [
        (None, "FILE"),
        ("385000,386000,6671000,6672000", "no CRS"),
        ("385000,386000,6671000,6672000 [EPSG:4326]", "cannot be in its CRS"),
    ],
)
def test_impossible_extents(server, extent, message):
    assert message in refusal("importosm", *OUTPUTS, EXTENT=extent, SERVER=server.address)
    assert not server.asked


@pytest.mark.needs("osmnx")
def test_a_download_is_read_then_cached(server):
    for _ in range(2):
        results = run("importosm", *OUTPUTS, EXTENT=EXTENT, SERVER=server.address)
        assert column(results["STREETS"], "name") == ['Sé & <"Co">']
        assert column(results["CLIENTS"], "kind") == ["bakery"]
    assert len(server.asked) == 1
    assert "from the cache" in results.notes


@pytest.mark.needs("osmnx")
def test_a_download_goes_through_the_proxy_of_qgis(server):
    settings = QgsSettings()
    with serving() as proxy:
        proxy.status = 429
        values = {"Enabled": True, "Type": "HttpProxy", "Host": "127.0.0.1", "Port": proxy.server_port}
        for key, value in {**values, "User": "planner", "Password": "p@ss"}.items():
            settings.setValue(f"proxy/proxy{key}", value)
        try:
            QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
            message = refusal("importosm", *OUTPUTS, EXTENT=EXTENT, SERVER=server.address, CACHE_DAYS=0)
        finally:
            settings.remove("proxy")
            QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
    assert "too busy" in message
    assert not server.asked
    assert proxy.asked[0]["path"] == f"{server.address}/interpreter"
    assert base64.b64decode(proxy.asked[0]["headers"]["Proxy-Authorization"].split()[1]) == b"planner:p@ss"
