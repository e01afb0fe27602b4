"""Places labels on a map, so that none hides another or leaves the frame. All lengths are pixels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .text import ems

TYPE_SIZE = 13.0
GAPS = (1.0, 9.0, 18.0, 30.0, 44.0, 60.0)  # from a marker to its label; beyond the first, a line joins them
ANGLES = np.radians([45, 0, 135, 180, -45, 90, -135, -90, 22, 158, -22, -158, 68, 112, -68, -112])
SPACE = 1.5  # round a label
DOUBT = 4.0  # a label this near to another marker could be taken for its own


@dataclass(frozen=True)
class Label:
    text: str
    anchor: np.ndarray
    middle: np.ndarray
    width: float
    leader: np.ndarray | None  # where the line from the anchor ends


def place_labels(xy: np.ndarray, texts: Sequence[str], radius: np.ndarray, frame: np.ndarray) -> list[Label]:
    """Those that fit, for markers of these radii, in a frame of this size. Earlier ones get the better places."""
    ways = np.tile(np.column_stack([np.cos(ANGLES), -np.sin(ANGLES)]), (len(GAPS), 1))
    square = ways / np.abs(ways).max(axis=1, keepdims=True)
    gaps = np.repeat(GAPS, len(ANGLES))
    # The boxes in the way: the markers, and then the labels as they are placed.
    middles, halves = np.vstack([xy, xy]), np.column_stack([np.tile(radius, 2)] * 2)
    placed: list[Label] = []
    for anchor, text, own in zip(xy, texts, radius):
        width = 1.05 * TYPE_SIZE * ems(text)
        half = np.array([width / 2, 0.4 * TYPE_SIZE]) + SPACE
        near = anchor + (square * own + ways * gaps[:, None])
        options = near + square * half
        taken = len(xy) + len(placed)
        apart = np.abs(options[:, None] - middles[:taken]) - halves[:taken] - half
        clearance = apart.max(axis=2)
        is_free = (clearance >= 0).all(axis=1) & ((options >= half) & (options <= frame - half)).all(axis=1)
        # Without a line, a label has to be plainly nearer to its own marker than to any other.
        is_plain = (gaps == GAPS[0]) & ((clearance[:, : len(xy)] < DOUBT).sum(axis=1) <= 1)
        if len(usable := np.flatnonzero(is_free & (is_plain | (gaps > GAPS[0])))):
            best = usable[0]
            middles[taken], halves[taken] = options[best], half
            placed.append(Label(text, anchor, options[best], width, None if is_plain[best] else near[best]))
    return placed
