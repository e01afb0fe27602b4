"""A plan's sites, numbered alike on a map and in a list. Where the numbers would crowd, the map is cut into sheets."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np
import shapely

from ..data.layers import Layer
from ..data.names import plain
from ..runtime.wording import count
from ..travel import Streets
from .addresses import addresses
from .labels import place_labels
from .maps import WHOLE, Map, dot_size, map_frame, on_page
from .page import Report
from .palette import BLACK, PURPLE
from .text import capitalised


@dataclass(frozen=True)
class ListParams:
    most_sites: int = 1000  # with more, the list would be a book, and only some are in it
    busiest: int = 50  # those, on one map
    on_a_sheet: int = 100
    most_sheets: int = 16  # each can take half a megabyte
    crowded_share: float = 0.2  # of a sheet's numbers, too close to stand beside their sites
    least_extent: float = 150.0  # metres: a closer look than this would separate nothing
    margin: float = 60.0  # metres round a sheet's sites, for their clients
    marker: float = 8.0  # pixels
    names: int = 20_000  # of clients, shared among the sites
    most_names: int = 300  # at one site


PARAMS = ListParams()


@dataclass(frozen=True)
class SiteList:
    noun: str
    sites: Layer
    rows: np.ndarray  # of the plan's sites
    load: np.ndarray  # by row; the greatest are listed, if not all can be
    streets: Streets | None
    clients: Layer
    site_of: np.ndarray  # each client's, or -1
    frame: np.ndarray  # what the first map has to hold, besides the sites
    draw: Callable[[Map], None]  # paints what lies under the sites

    def add(self, report: Report, caption: str, introduction: str, columns: Mapping[str, np.ndarray]) -> None:
        """The map, and the list with these further columns, which are by row of the sites."""
        listed = self._listed()
        street, side = (np.array(texts, object) for texts in addresses(self.sites, listed, self.streets))
        xy = self.sites.xy[listed]
        is_mapped = bool(len(listed) and np.isfinite(xy).all())
        sheets = (
            _sheets(xy, self._frame())
            if is_mapped and len(listed) == len(self.rows)
            else [np.arange(len(listed))]
        )
        sheets = [self._in_order(sheet, listed, street) for sheet in sheets]
        number = np.empty(len(listed), int)
        number[np.concatenate(sheets)] = np.arange(1, len(listed) + 1)
        if np.isfinite(self._frame()).any():
            self._add_first_map(report, caption, [xy[sheet] for sheet in sheets] if is_mapped else [])
        if not len(listed):
            return
        report.heading(f"The {self.noun}s")
        report.paragraph(f"{introduction} {self._explanation(is_mapped, side)}".strip())
        if len(listed) < len(self.rows):
            report.omission(
                f"Only the {len(listed):,} busiest of the {count(len(self.rows), self.noun)} are numbered and listed.",
                "OUTPUT",
            )
        served = self._served(report, listed)
        ids, has_names = np.array(self.sites.names(listed), object), any(self.sites.texts("name")[listed])
        table = {
            "No.": number,
            **({capitalised(self.noun): ids} if has_names else {}),
            **{name: texts for name, texts in (("Street", street), ("Side", side)) if any(texts)},
            **{name: values[listed] for name, values in columns.items()},
            **({} if has_names else {"Id in the layer": ids}),
        }
        for letter, sheet in zip(ascii_uppercase, sheets):
            if len(sheets) > 1:
                report.subheading(f"Sheet {letter}: numbers {number[sheet[0]]:,} to {number[sheet[-1]]:,}")
                report.map(self._sheet(listed[sheet], number[sheet]), f"Sheet {letter}.")
            report.columns(
                {name: values[sheet] for name, values in table.items()}, [served[row] for row in sheet]
            )

    def _listed(self) -> np.ndarray:
        if len(self.rows) <= PARAMS.most_sites:
            return self.rows
        return self.rows[np.argsort(-self.load[self.rows], kind="stable")[: PARAMS.busiest]]

    def _frame(self) -> np.ndarray:
        return np.vstack([self.frame, self.sites.xy[self.rows]])

    def _in_order(self, sheet: np.ndarray, listed: np.ndarray, street: np.ndarray) -> np.ndarray:
        """By street, and along it from the north or from the west. Without a name or a place, as in the layer."""
        xy, along = self.sites.xy[listed], np.zeros(len(listed))
        for name in set(street[sheet]):
            own = sheet[street[sheet] == name]
            east, north = np.ptp(xy[own], axis=0)
            along[own] = np.nan_to_num(xy[own, 0] if east > north and name else -xy[own, 1])
        position = self.sites.position[listed]
        order = sorted(
            sheet,
            key=lambda row: (not street[row], plain(street[row]), street[row], along[row], position[row]),
        )
        return np.array(order, int)

    def _explanation(self, is_mapped: bool, side: np.ndarray) -> str:
        return (
            "The numbers are those on the map. " * is_mapped
            + f"Under each {self.noun} stand its clients."
            + " “Either” is a site on the street’s centre line." * ("either" in side)
        )

    def _add_first_map(self, report: Report, caption: str, sheets: list[np.ndarray]) -> None:
        whole = Map(self._frame())
        self.draw(whole)
        size = PARAMS.marker if list(map(len, sheets)) == [len(self.rows)] else dot_size(len(self.rows), 6)
        whole.dots(
            self.sites.xy[self.rows], BLACK, size, "s", capitalised(self.noun), "white" if size > 3 else None
        )
        if len(sheets) == 1:
            whole.dots(sheets[0], BLACK, PARAMS.marker, "s", edge="white")
            whole.label(sheets[0], range(1, len(sheets[0]) + 1), PARAMS.marker)
        elif sheets:
            corners = np.array([[*xy.min(axis=0), *xy.max(axis=0)] for xy in sheets])
            corners += 4 * whole.pixel * np.array([-1, -1, 1, 1])
            whole.lines(shapely.box(*corners.T), PURPLE, 1.5, "Sheet")
            for middle, letter in zip((corners[:, :2] + corners[:, 2:]) / 2, ascii_uppercase):
                whole.letter(middle, letter)
            caption += f" Sheets A to {ascii_uppercase[len(sheets) - 1]} have the {self.noun}s’ numbers."
        if beyond := int((np.isfinite(self.clients.xy[:, 0]) & ~whole.holds(self.clients.xy)).sum()):
            caption += f" {count(beyond, 'client')} {'lies' if beyond == 1 else 'lie'} far beyond this map."
        report.map(whole, caption)

    def _sheet(self, rows: np.ndarray, numbers: np.ndarray) -> Map:
        xy = self.sites.xy
        sheet = Map(xy[rows], margin=PARAMS.margin)
        self.draw(sheet)
        others = xy[np.setdiff1d(self.rows, rows)]
        others = others[sheet.holds(others)]
        size = dot_size(len(others), 5)
        sheet.dots(
            others,
            "white" if size > 3 else "#777777",
            size,
            "s",
            f"Other {self.noun}",
            BLACK if size > 3 else None,
        )
        sheet.dots(xy[rows], BLACK, PARAMS.marker, "s", capitalised(self.noun), "white")
        sheet.label(xy[rows], numbers, PARAMS.marker)
        return sheet

    def _served(self, report: Report, listed: np.ndarray) -> list[str]:
        """Each site's clients, in words."""
        most = min(PARAMS.names // len(listed), PARAMS.most_names)
        order = np.lexsort((self.clients.position, self.site_of))
        starts, ends = (np.searchsorted(self.site_of[order], listed, side) for side in ("left", "right"))
        if (ends - starts).max() > most:
            report.omission(f"At most {most:,} clients are named at one {self.noun}.", "ASSIGNMENTS")
        return [
            named_places(self.clients, order[start:end], most) or "No clients"
            for start, end in zip(starts, ends)
        ]


def named_places(places: Layer, rows: np.ndarray, most: int) -> str:
    """`Bakery; Café Java; without a name: 17, 40`."""
    own = places.columns["name"][rows] if places.has_names else [None] * len(rows)
    names = sorted(filter(None, own), key=str.casefold)[:most]
    ids = [places.labels[row] for row, name in zip(rows, own) if not name][: most - len(names)]
    unnamed = "without a name" if names else "Without a name" if places.has_names else "By id"
    nameless = [f"{unnamed}: {', '.join(ids)}"] if ids else []
    rest = len(rows) - len(names) - len(ids)
    return "; ".join([*names, *nameless, *([f"and {rest:,} more"] if rest else [])])


def _sheets(xy: np.ndarray, frame: np.ndarray) -> list[np.ndarray]:
    """The points of each, from the north-west. A crowded sheet is halved across its longer side."""
    everything = np.arange(len(xy))
    if len(xy) < 2 or not _is_crowded(xy, frame, 30.0, len(xy)):
        return [everything]
    done: list[np.ndarray] = []
    waiting = _halves(xy, everything)
    while waiting:
        rows = waiting.pop(0)
        has_room = len(done) + len(waiting) + 2 <= PARAMS.most_sheets
        if has_room and len(rows) > 1 and _is_crowded(xy[rows], xy[rows], PARAMS.margin, len(xy)):
            waiting += _halves(xy, rows)
        else:
            done.append(rows)
    return sorted(done, key=lambda rows: xy[rows].mean(axis=0) @ [0.3, -1])


def _halves(xy: np.ndarray, rows: np.ndarray) -> list[np.ndarray]:
    axis = np.argmax(np.ptp(xy[rows], axis=0))
    return np.array_split(rows[np.argsort(xy[rows, axis], kind="stable")], 2)


def _is_crowded(xy: np.ndarray, frame: np.ndarray, margin: float, highest: int) -> bool:
    if len(xy) > PARAMS.on_a_sheet:
        return True
    corner, pixels, pixel = map_frame(frame, margin, WHOLE)
    radius = np.full(len(xy), PARAMS.marker / 2)
    labels = place_labels(on_page(xy, corner, pixels, pixel), [str(highest)] * len(xy), radius, pixels)
    led = sum(label.leader is not None for label in labels)
    can_spread = np.nanmax(np.nanmax(frame, axis=0) - np.nanmin(frame, axis=0)) > PARAMS.least_extent
    return len(labels) < len(xy) or (can_spread and led > max(PARAMS.crowded_share * len(xy), 4))
