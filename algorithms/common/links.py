"""Straight lines from sites to their clients, for algorithms whose tasks trace no paths."""

from __future__ import annotations

from array import array
from functools import partial
from typing import Any

from qgis.core import QgsGeometry, QgsPointXY

from ...bridge import compat
from ...bridge.inputs.geometries import point_on
from ...bridge.inputs.run import Run
from ...bridge.outputs import styles
from ...bridge.records import Record
from ...engine.reports.palette import SKY
from .form import Derived, Form

LINK_STYLE, PATH_STYLE = styles.single(SKY, 0.6), styles.single(SKY, 1.1)


def declare_links(form: Form, label: str, help: str, served: str | None = None) -> None:
    """To each client of ASSIGNMENTS, or only to those whose field `served` is above 0."""
    form.layer_output(
        "LINKS",
        label,
        f"A straight line {help}: `client_id`, `site_id`, and the `distance_m` of the trip.",
        compat.LINES,
        LINK_STYLE,
    )
    form.derived["LINKS"] = Derived(("OUTPUT", "ASSIGNMENTS"), partial(_links, served=served))


def _links(run: Run, results: Record, served: str | None) -> Record:
    """Places that a matrix left without geometry get no line."""
    clients = results["ASSIGNMENTS"]
    columns = clients["columns"]
    ends = zip(_site_places(run, columns["site_id"], results["OUTPUT"]), _places(run, clients["source"]))
    lines = {
        row: QgsGeometry.fromPolylineXY([site, client]).asWkb().data().hex()
        for row, (site, client) in enumerate(ends)
        if site is not None and client is not None and (not served or columns[served][row])
    }
    return {
        "columns": {
            name: _only(columns[name], list(lines)) for name in ("client_id", "site_id", "distance_m")
        },
        "shapes": {"layer": "CLIENTS", "kind": "LineString", "geometries": list(lines.values())},
        "source": None,
    }


def _site_places(run: Run, ids: Any, sites: Record) -> list[QgsPointXY | None]:
    """The ids are rows of the user's layer, or else those of sites that the task made."""
    if isinstance(ids, dict):
        return _places(run, ids)
    places = dict(zip(sites["columns"]["site_id"], map(_place, sites["shapes"]["geometries"])))
    return list(map(places.get, ids))


def _places(run: Run, rows: Record) -> list[QgsPointXY | None]:
    source = run.sources[rows["layer"]]
    places = {row: _place(source.shape(row)) for row in set(rows["rows"]) - {-1}}
    return list(map(places.get, rows["rows"]))


def _place(wkb: str | None) -> QgsPointXY | None:
    if wkb is None:
        return None
    shape = QgsGeometry()
    shape.fromWkb(bytes.fromhex(wkb))
    return point_on(shape).asPoint()


def _only(column: Any, rows: list[int]) -> Any:
    if isinstance(column, dict):
        return {**column, "rows": [column["rows"][row] for row in rows]}
    values = [column[row] for row in rows]
    return array(column.typecode, values) if hasattr(column, "typecode") else values
