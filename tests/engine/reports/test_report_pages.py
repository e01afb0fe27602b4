"""The parts that all reports share: numbered maps, lists, addresses, and names that stay text."""

import base64
import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from PIL import Image

from engine.data.layers import Layer
from engine.reports import site_lists
from engine.reports.addresses import addresses
from engine.reports.labels import TYPE_SIZE, place_labels
from engine.reports.maps import Map
from engine.reports.page import Provenance, Report
from engine.reports.plans import add_plan
from engine.reports.plots import new_plot
from engine.reports.rounding import money, rounded
from engine.travel import Streets, Travel, measure
from engine.travel.assignment import Assignment
from pages import Page

HOSTILE = [
    "</td><script>alert(1)</script>",
    '" onload="x',
    "$title ${body} $\\frac$",
    "Bell\a\u202e",
    "&amp;",
]


def places(xy, **texts):
    columns = {name: np.array(values, object) for name, values in texts.items()}
    return replace(Layer.of_points("SITES", "places", np.array(xy, float)), columns=columns)


def roads(*paths, **texts):
    return Streets(
        replace(
            places([path[0] for path in paths], **texts), geometry=np.array([*map(shapely.LineString, paths)])
        )
    )


def page_of(clients, sites, radius=np.inf):
    plan = Assignment.to_nearest(measure(Travel(), clients, sites), np.arange(len(sites)), radius)
    report = Report("Plan", plan.answer())
    add_plan(report, plan, None, "bay")
    return Page(report.html(Provenance(outputs={"OUTPUT": "Bays", "ASSIGNMENTS": "Shops"})))


def test_each_number_on_the_sheets_stands_at_the_site_that_has_it_in_the_list():
    draws = np.random.default_rng(1)
    xy = np.vstack([draws.uniform(0, 3000, (90, 2)), draws.normal(1000, 120, (60, 2))])
    page = page_of(places(xy + 5, name=[f"Shop {n}" for n in range(150)]), places(xy))
    listed = {row["No."]: xy[int(row["Id in the layer"]) - 1] for row in page.rows("No.")}
    assert list(listed) == [str(number) for number in range(1, 151)]
    sheets = [
        svg
        for svg in re.findall(r"<svg [^>]*role.*?</svg>", page.html, re.DOTALL)
        if "letter" not in svg[-400:]
    ]
    seen = []
    for sheet in map(ElementTree.fromstring, sheets):
        texts = sheet.findall("text")
        at = np.array([[float(text.get("x")), -float(text.get("y"))] for text in texts])
        metres = np.array([listed[text.text] for text in texts])
        # One scale and shift must take the sites to their numbers, but for the step aside that a label takes.
        at, metres = at - at.mean(axis=0), metres - metres.mean(axis=0)
        scale = (at * metres).sum() / (metres**2).sum()
        assert scale > 0 and np.median(np.hypot(*(at - scale * metres).T)) < 20
        assert np.hypot(*(at - scale * metres).T).max() < 90
        seen += [text.text for text in texts]
    assert len(sheets) > 1 and seen == list(listed)
    assert sorted(
        name for row in page.rows("No.") for name in row["details"].split("; ") if "Shop" in name
    ) == sorted(f"Shop {n}" for n in range(150))


def test_a_dot_is_painted_where_its_label_points():
    drawn = Map(np.array([[0.0, 0], [1000, 600]]))
    drawn.dots(np.array([[800.0, 100]]), "black", 8, "s")
    drawn.label(np.array([[800.0, 100]]), ["7"])
    svg = ElementTree.fromstring(re.search("<svg.*</svg>", drawn.html("", False))[0])
    picture = Image.open(io.BytesIO(base64.b64decode(svg.find("image").get("href").split(",")[1])))
    down, across = np.argwhere(np.array(picture.convert("L")) < 50).mean(axis=0) * 680 / picture.width
    label = svg.find("text")
    assert 0 < float(label.get("x")) - across < 15 and 0 < down - float(label.get("y")) < 15


@pytest.mark.parametrize("spread", [0, 30, 200])
def test_labels_hide_no_other_and_stay_in_the_frame(spread):
    xy = np.random.default_rng(spread).uniform(0, spread, (12, 2)) + 90
    labels = place_labels(xy, [str(10**n)[:4] for n in range(12)], np.full(12, 4.0), np.array([300, 300]))
    boxes = [
        shapely.box(*(it.middle - half), *(it.middle + half))
        for it in labels
        for half in [[it.width / 2, 0.4 * TYPE_SIZE]]
    ]
    assert len(boxes) == 12 and shapely.box(0, 0, 300, 300).contains(shapely.union_all(boxes))
    assert shapely.union_all(boxes).area == pytest.approx(sum(box.area for box in boxes))
    assert not shapely.union_all(boxes).intersects(shapely.multipoints(xy))


def test_a_map_owns_up_to_labels_that_do_not_fit():
    drawn, report = Map(np.zeros((1, 2))), Report("", "")
    drawn.label(np.zeros((140, 2)), range(140))
    report.map(drawn, "A heap.")
    page = Page(report.html())
    assert f"There is no room for {140 - len(page.labels)} of the labels." in page.text


def test_a_long_list_says_what_it_leaves_out_and_where_that_is(monkeypatch):
    monkeypatch.setattr(site_lists, "PARAMS", site_lists.ListParams(most_sites=2, busiest=1, most_names=2))
    clients = places([(0, 0), *[(500, 0)] * 3, *[(9000, 0)] * 1001])
    page = page_of(clients, places([(0, 1), (500, 1), (900, 0)]), 100)
    assert [(row["Id in the layer"], row["details"]) for row in page.rows("No.")] == [
        ("2", "By id: 2, 3; and 1 more")
    ]
    assert (
        "Only the 1 busiest of the 3 bays are numbered and listed. The output “Bays” (OUTPUT) has"
        in page.text
    )
    assert (
        "At most 2 clients are named at one bay. The output “Shops” (ASSIGNMENTS) has them all." in page.text
    )
    assert "Only the first 1,000 of the 1,001 clients are listed. The output “Shops”" in page.text
    assert len(page.rows("Nearest bay (m)")) == 1000


def test_a_misplaced_client_is_listed_but_does_not_shrink_the_map():
    page = page_of(places([(0, 0), (50, 20), (90, 0), (3e6, 0)]), places([(40, 0)]), 100)
    assert "1 client lies far beyond this map." in page.text and "</i>20 m</div>" in page.html
    assert [row["Client"] for row in page.rows("Nearest bay (m)")] == ["4"]


def test_a_side_is_told_by_the_compass_whichever_way_the_street_was_drawn():
    sites = places([(50, 2), (50, -2), (70, 0), (298, 50), (520, 18), (50, 150), (5000, 0)])
    paths = [[(0, 0), (100, 0)], [(300, 0), (300, 100)], [(500, 0), (540, 40)]]
    for drawn in (paths, [path[::-1] for path in paths]):
        assert addresses(sites, np.arange(7), roads(*drawn, name=["High", "Mill", None])) == (
            ["High", "High", "High", "Mill", "", "Near High", ""],
            ["north", "south", "either", "west", "south-east", "", ""],
        )


def test_an_address_is_a_roads_and_not_its_pavements_and_the_users_own_comes_first():
    streets = roads([(0, 0), (99, 0)], [(0, 5), (99, 5)], name=["High", "Path"], open_to=["lorries", "none"])
    assert addresses(places([(50, 4)]), np.arange(1), streets) == (["High"], ["north"])
    own = places([(50, 4)] * 3, street=["High", "High", "12 Quay"], side=["right", "even", "left"])
    assert addresses(own, np.arange(3), streets) == (["High", "High", "12 Quay"], ["north", "even", "left"])


@pytest.mark.parametrize("name", HOSTILE)
def test_a_name_stays_text_everywhere(name):
    report, (figure, axes), drawn = Report(name, name), new_plot("", ""), Map(np.zeros((1, 2)), name)
    for add in (report.part, report.heading, report.subheading, report.paragraph):
        add(name)
    report.table([name] * 12, [[name] * 12], [name])
    report.omission(name, "OUTPUT")
    axes.plot([0, 1], label=name)
    axes.set_xlabel(name)
    report.figure(figure, name)
    drawn.graded(np.zeros((1, 2)), np.ones(1), 5, name)
    drawn.dots(np.zeros((1, 2)), "black", 5, label=name)
    drawn.label(np.zeros((1, 2)), [name])
    report.map(drawn, name)
    page = Page(report.html(Provenance([[name] * 3], [name], name, name, {"OUTPUT": name}), [name]))
    shown = name.replace("\a\u202e", "\ufffd")
    assert page.tables[0] == [[shown] * 12, [shown] * 13] and page.text.count(shown) >= 44
    assert "script" not in page.tags and ' onload="' not in page.html
    plot = ElementTree.fromstring(base64.b64decode(re.search(r'svg\+xml;base64,([^"]*)', page.html)[1]))
    assert shown in plot.itertext()
    assert not re.search(r'(src|href)="(?!data:)|url\(|@import', page.html)


def test_numbers_are_rounded_for_reading():
    assert rounded([8435.918945, 12000.4]).tolist() == [8436, 12000]
    assert rounded([0.012345, 0.05, np.inf])[:2].tolist() == [0.0123, 0.05]
    assert rounded([24.94012, 24.94488]).tolist() == [24.9401, 24.9449]
    assert (money([7115503.13]).tolist(), money([473.466]).tolist()) == ([7115503], [473.47])
    report = Report("", "")
    report.columns({"a": [-0.0, 1234.5, None], "b": [0.00002, np.nan, 1]})
    assert Page(report.html()).tables == [
        [["a", "b"], ["0.0", "0.00002"], ["1,234.5", "–"], ["–", "1.00000"]]
    ]
