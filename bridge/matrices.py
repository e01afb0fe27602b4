"""Matches the rows of the user's distance matrix to the features of the layers."""

from __future__ import annotations

import math
import re
import unicodedata
from array import array
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingException

from ..engine.wording import count, listing
from .child import stop_if_cancelled
from .origins import is_blank, label_of
from .records import Record, record
from .sources import Source
from .tables import InputTable

if TYPE_CHECKING:
    from .run import Run

DEFAULT_FIELDS = {"MATRIX_CLIENT": "client_id", "MATRIX_SITE": "site_id", "MATRIX_COST": "distance_m"}
WHOLE_NUMBER = re.compile(r"([+-]?\d+)(?:[.,]0{1,2})?")


def read_matrix(run: Run, clients: Sequence[Source], sites: Sequence[Source]) -> Record:
    """The engine's `Matrix`. Where a side has several layers, their rows are numbered one after the other."""
    fields = {parameter: run.text(parameter) or default for parameter, default in DEFAULT_FIELDS.items()}
    if len(set(fields.values())) < len(fields):
        raise QgsProcessingException(
            "MATRIX_CLIENT, MATRIX_SITE and MATRIX_COST must be three different fields."
        )
    table = InputTable(run, "MATRIX", {field: parameter for parameter, field in fields.items()})
    client_rows = _match(run, table, fields["MATRIX_CLIENT"], clients)
    site_rows = _match(run, table, fields["MATRIX_SITE"], sites)
    costs = table.numbers(fields["MATRIX_COST"])
    where = f"In {table.name}, the field “{fields['MATRIX_COST']}”"
    if negative := [row for row, cost in enumerate(costs) if cost < 0]:
        raise QgsProcessingException(
            f"{where} is negative in {table.named(negative)}. Leave an unreachable pair empty, or leave it out."
        )
    if empty := [row for row, cost in enumerate(costs) if not math.isfinite(cost)]:
        run.warn(f"{where} is empty or infinite in {table.named(empty)}. Those pairs count as unreachable.")
    stop_if_cancelled(run.feedback)

    first_rows: dict[int, int] = {}
    repeated, conflicting = 0, []
    for row, (client, site, cost) in enumerate(zip(client_rows, site_rows, costs)):
        if client >= 0 and site >= 0 and cost < math.inf:
            first = first_rows.setdefault(client << 32 | site, row)
            repeated += first != row
            if cost != costs[first]:
                conflicting.append(row)
    if conflicting:
        ends = [table.columns[fields[side]] for side in ("MATRIX_CLIENT", "MATRIX_SITE")]
        pairs = listing(f"{label_of(ends[0][row])} – {label_of(ends[1][row])}" for row in conflicting)
        raise QgsProcessingException(
            f"{where} has different values for the same pair: {pairs}. Keep one row for each pair."
        )
    if repeated:
        run.warn(f"{table.name}: skipped {count(repeated, 'repeated row')}.")
    kept = first_rows.values()
    return record(
        "travel.Matrix",
        client=array("q", [client_rows[row] for row in kept]),
        site=array("q", [site_rows[row] for row in kept]),
        distance=array("d", [costs[row] for row in kept]),
    )


def _match(run: Run, table: InputTable, field: str, sources: Sequence[Source]) -> list[int]:
    """The feature's row for each row of the table, or -1. Exact ids first; then `7` may stand for `007`."""
    labels = [label.strip() for source in sources for label in source.labels]
    names = " and ".join(source.name for source in sources)
    exact = {label: row for row, label in enumerate(labels)}
    if len(exact) < len(labels):
        shared = listing(label for label, times in Counter(labels).items() if times > 1)
        raise QgsProcessingException(
            f"To use a matrix here, {names} need different ids, but they share: {shared}."
        )
    similar: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        similar.setdefault(_loose(label), []).append(row)
    given = {
        value: "" if is_blank(value) else label_of(value).strip()
        for value in dict.fromkeys(table.columns[field])
    }
    written = set(given.values())

    def row_of(label: str) -> int:
        # A feature that the matrix also names exactly is not what a near spelling means.
        rows = (
            [exact[label]]
            if label in exact
            else [r for r in similar.get(_loose(label), []) if labels[r] not in written]
        )
        if len(rows) > 1:
            raise QgsProcessingException(
                f"In {table.name}, the id “{label}” in the field “{field}” could be any of "
                f"{listing(labels[row] for row in rows)} in {names}. Write it exactly."
            )
        return rows[0] if rows else -1

    found: dict[Any, int] = {value: row_of(label) for value, label in given.items()}
    _report_unmatched(run, table, field, names, labels, {given[value]: row for value, row in found.items()})
    return [found[value] for value in table.columns[field]]


def _report_unmatched(
    run: Run, table: InputTable, field: str, names: str, labels: list[str], rows: dict[str, int]
) -> None:
    unknown = [label or "NULL" for label, row in rows.items() if row < 0]
    matched = set(rows.values())
    absent = [label for row, label in enumerate(labels) if row not in matched]
    where = f"In {table.name}, the field “{field}”"
    if len(absent) == len(labels):
        raise QgsProcessingException(
            f"{where} ({listing(unknown, 3)}) matches no id of {names} ({listing(labels, 3)}). Choose the layer’s id "
            "field, and check that MATRIX_CLIENT and MATRIX_SITE are not swapped."
        )
    if unknown:
        lacks = (
            f" It also lacks {count(len(absent), 'id')} of that layer: {listing(absent)}." if absent else ""
        )
        run.warn(
            f"{where} has {count(len(unknown), 'id')} not in {names}, whose rows are skipped: "
            f"{listing(unknown)}.{lacks}"
        )


def _loose(label: str) -> str:
    number = WHOLE_NUMBER.fullmatch(label)
    return str(int(number[1])) if number else unicodedata.normalize("NFKC", label).casefold()
