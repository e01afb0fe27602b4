"""Where outputs go. They are written only after the engine has succeeded, and all removed if one fails."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessing, QgsProcessingException, QgsProcessingOutputLayerDefinition, QgsProperty

from .child import stop_if_cancelled
from .loading import prepare_loading
from .run import Run
from .styles import Style

SIDECARS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qpj"),
    ".gpkg": (".gpkg-wal", ".gpkg-shm", ".gpkg-journal"),
}
PROVIDER_PREFIX = re.compile(r"\w{2,}:")

# Writes the engine's value of an output, and returns the output's result. It adds each file to the list
# before it writes to it.
Writer = Callable[[Run, str, Any, list[Path]], str]


@dataclass(frozen=True)
class Destination:
    write: Writer
    style: Style | None = None


def destination_text(run: Run, name: str) -> str:
    value = run.parameters.get(name)
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.valueAsString(run.context.expressionContext())[0]
    return str(value)


def destination_file(run: Run, name: str) -> Path | None:
    """The file that an output replaces; None for a temporary output, a database table, or rows to append."""
    text = destination_text(run, name)
    value = run.parameters.get(name)
    appends = isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
    return (
        None
        if appends or text == QgsProcessing.TEMPORARY_OUTPUT or PROVIDER_PREFIX.match(text)
        else Path(text)
    )


def check_destinations(run: Run, names: list[str]) -> None:
    """Refuse, before the work starts, what would lose data or could not be written."""
    used = {
        origin.file.resolve(): f"the input {origin.name}" for origin in run.origins.values() if origin.file
    }
    for name in names:
        file = destination_file(run, name)
        if file is None:
            continue
        if file.resolve() in used:
            raise QgsProcessingException(
                f"{name} would overwrite {file}, which holds {used[file.resolve()]}. Choose another file, or add a "
                "layer to a GeoPackage with “Save to GeoPackage”."
            )
        if not file.absolute().parent.is_dir():
            raise QgsProcessingException(
                f"{name} cannot be written: the folder {file.parent} does not exist."
            )
        used[file.resolve()] = f"the output {name}"


def write_outputs(run: Run, destinations: dict[str, Destination], results: dict[str, Any]) -> dict[str, Any]:
    """The algorithm's results: plain values as they are, and each destination once it is written."""
    outputs = {name: value for name, value in results.items() if name not in destinations}
    with _removing_on_failure() as files:
        for place, (name, destination) in enumerate(destinations.items()):
            if run.given(name) and results.get(name) is not None:
                stop_if_cancelled(run.feedback)
                outputs[name] = destination.write(run, name, results[name], files)
                if destination.style is not None:
                    prepare_loading(run, name, outputs[name], destination.style, place)
    return outputs


def write_report(run: Run, name: str, html: str, files: list[Path]) -> str:
    files.append(Path(run.algorithm.parameterAsFileOutput(run.parameters, name, run.context)))
    files[-1].write_text(html, encoding="utf-8")
    return str(files[-1])


@contextlib.contextmanager
def _removing_on_failure() -> Iterator[list[Path]]:
    files: list[Path] = []
    try:
        yield files
    except BaseException:
        for file in files:
            for part in (file, *map(file.with_suffix, SIDECARS.get(file.suffix.lower(), ()))):
                with contextlib.suppress(OSError):
                    if part.is_file():
                        part.unlink()
        raise
