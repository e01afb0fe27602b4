"""The one way out for every output: checked before the work, drafted after it, and put in place together."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException

from ...engine.runtime.wording import listing
from ..cancel import stop_if_cancelled
from ..inputs.datasets import SQLITE_FORMATS, is_sqlite, layer_names, sidecars
from ..inputs.run import Run
from .claims import Claim, input_claims
from .layer_tree import prepare_placing
from .loading import layers_showing, load_nothing, load_on_completion, reload_layers
from .staging import Staging, explained
from .styles import Style
from .targets import Target, target_of

# Formats that can hold several layers, though we cannot replace one and leave the others as they are.
REWRITTEN_WHOLE = (".xlsx", ".ods", ".kml", ".kmz", ".gml", ".gpx")
STYLE_TABLE = "layer_styles"


@dataclass(frozen=True)
class Destination:
    """`write` gets the engine's value, and returns where it is. Both functions get a draft as the target's file."""

    write: Callable[[Run, Target, Any], str]
    style: Style | None = None
    check_format: Callable[[Run, Target], None] | None = None
    working: bool = False  # no part of the answer, so it is loaded switched off
    on_top: bool = False  # the answer, though it is not the first output


def check_destinations(run: Run, names: list[str]) -> None:
    """Refuse what would lose data or could not be written. Every algorithm does this before anything else."""
    inputs = input_claims(run) if names else []
    outputs: list[Target] = []
    for name in names:
        with explained(name):
            target = target_of(run, name)
            _check_apart(target, inputs, outputs)
            outputs.append(target)
            if target.file is not None and not target.direct:
                _check_file(run, target, target.file)


def write_outputs(run: Run, destinations: dict[str, Destination], results: dict[str, Any]) -> dict[str, Any]:
    """The algorithm's results: plain values as they are, and where each output is."""
    outputs = {name: value for name, value in results.items() if name not in destinations}
    targets = [
        target_of(run, name) for name in destinations if run.given(name) and results.get(name) is not None
    ]
    shown = {target.name: layers_showing(run, target) for target in targets}
    inputs, drafts = input_claims(run), {}
    with Staging(run) as staging:
        # What cannot be taken back comes last. Runs side by side take their containers in one order.
        for target in sorted(targets, key=lambda t: (t.direct, bool(t.file or t.server_table), str(t.file))):
            stop_if_cancelled(run.feedback)
            with explained(f"{target.name} ({target.file})" if target.file else target.name):
                if target.file is not None and not target.direct:
                    drafts[target] = staging.draft(target, target.file, in_use=bool(shown[target.name]))
                written = replace(target, file=drafts[target].file) if target in drafts else target
                outputs[target.name] = destinations[target.name].write(run, written, results[target.name])
        for file in staging.new_files():  # a format may have sidecars that we do not know
            _check_apart(Target("An output", file), [claim for claim in inputs if not claim.table], [])
        stop_if_cancelled(run.feedback)
        staging.commit()
    for place, target in enumerate(targets):
        if target in drafts:
            outputs[target.name] = _source(run, target, drafts[target].tables)
            load_on_completion(run, target.name, outputs[target.name])
        reload_layers(run, shown[target.name])
        destination, output = destinations[target.name], outputs[target.name]
        if _is_empty(results[target.name]):
            load_nothing(run, target.name, output)
        height = -1 if destination.on_top else place
        prepare_placing(run, target.name, output, destination.style, destination.working, height)
    return outputs


def write_text(run: Run, target: Target, text: str) -> str:
    Path(str(target.file)).write_text(text, encoding="utf-8")
    return str(target.file)


def _is_empty(value: object) -> bool:
    """Whether it is a table without a row."""
    if not (isinstance(value, dict) and value.get("columns")):
        return False
    first = next(iter(value["columns"].values()))
    return not len(first["rows"] if isinstance(first, dict) else first)


def _check_apart(target: Target, inputs: list[Claim], outputs: list[Target]) -> None:
    """A plain path may mean the whole file, so it is never aimed at one that holds an input."""
    claims = [claim if target.table_named else replace(claim, table="") for claim in inputs]
    for other in outputs:
        owner, shares = f"the output {other.name}", not (other.direct or target.direct)
        shares = shares or (other.direct and target.direct)
        claims.append(Claim(owner, other.file, other.table if shares else "", other.server_table))
        if other.file is not None and not (other.table_named or target.table_named):
            claims += [Claim(owner, part) for part in (other.file, *sidecars(other.file))]
    for claim in claims:
        if claim.covers(target) or (claim in inputs and claim.covers(replace(target, file=target.typed))):
            table = f"the layer “{target.table}” of " if claim.table and target.table_named else ""
            raise QgsProcessingException(
                f"{target.name} would overwrite {table}{claim.file or target.server_table[-1]}, which holds "
                f"{claim.owner}. Choose another file, or another layer of a GeoPackage: “Save to GeoPackage”, or "
                "plan.gpkg|layername=bays."
            )


def _check_file(run: Run, target: Target, file: Path) -> None:
    if obstacle := _obstacle(run, target, file):
        raise QgsProcessingException(f"{target.name} cannot be written: {obstacle}")
    with explained(f"{target.name} ({file})"), Staging(run) as staging:
        if is_sqlite(file):
            with closing(sqlite3.connect(file)) as database:
                database.execute("BEGIN IMMEDIATE")
        else:
            for part in filter(Path.is_file, (file, *sidecars(file))):
                part.open("r+b").close()  # fails while Excel has it open
        trial = staging.blank(file).file
        trial.touch()
        trial.unlink()
        form = getattr(run.algorithm, "form", None)  # a model leaves this to its steps
        if check_format := form and form.destinations[target.name].check_format:
            check_format(run, replace(target, file=trial))


def _obstacle(run: Run, target: Target, file: Path) -> str:
    if not file.absolute().parent.is_dir():
        return f"the folder {file.parent} does not exist."
    if file.is_dir() and target.suffix != ".gdb":
        return f"{file} is a folder. Give the name of a file in it."
    if file.exists() and not os.access(file, os.W_OK):
        return f"{file} is read-only."
    if any(getattr(layer, "isEditable", bool)() for layer in layers_showing(run, target)):
        return f"{file} is being edited in the project. Save or discard the edits first."
    if target.suffix in (".dbf", ".shx") and file.with_suffix(".shp").exists():
        return f"{file} is a part of the Shapefile {file.with_suffix('.shp').name}. Choose another name."
    is_layer = run.algorithm.parameterDefinition(target.name).type() in ("sink", "rasterDestination")
    if target.suffix in SQLITE_FORMATS and not is_layer:
        return f"{file.name} would be a database, and this output is no layer."
    if target.suffix in REWRITTEN_WHOLE and not target.table_named and len(names := layer_names(file)) > 1:
        return f"{file} holds several layers, which would be lost: {listing(names)}. Choose another file."
    return ""


def _source(run: Run, target: Target, tables: list[str]) -> str:
    """What opens the output: the file, with the layer's name if it holds others."""
    if not target.table_named:
        if len(tables) == 1 and target.suffix != ".sqlite":  # there, GDAL lists no table without geometry
            return str(target.file)
        if others := [name for name in tables if name not in (target.table, STYLE_TABLE)]:
            run.warn(
                f"{target.name} is the layer “{target.table}” of {target.file}, which also holds {listing(others)}."
            )
    if run.algorithm.parameterDefinition(target.name).type() == "sink":
        return f"{target.file}|layername={target.table}"
    return f"GPKG:{target.file}:{target.table}"
