"""The engine's side of the job folder: JSON, with long columns of numbers in raw files beside it.

An object with a `$` key is a record. In a request it names what to build; in results, the class that it was.
The empty file `ready` says that the request is whole.
"""

from __future__ import annotations

import itertools
import json
import time
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

COLUMN_KINDS = ("array", "texts", "geometries")
POLL_SECONDS = 0.005


def engine_object(name: str) -> Any:
    """The class or function that `module.name` means, within the engine."""
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(f"..{module}", __package__), attribute)


def wait_for_request(job: Path) -> None:
    while not (job / "ready").exists():
        time.sleep(POLL_SECONDS)


def read_request(job: Path) -> dict[str, Any]:
    def build(record: dict[str, Any]) -> object:
        if not isinstance(record.get("$"), str):  # a user's field may be called $ too
            return record
        kind = record.pop("$")
        if kind in COLUMN_KINDS:
            return _read_column(job, kind, record)
        return engine_object(kind)(**record)

    return json.loads((job / "request.json").read_text(encoding="ascii"), object_hook=build)


def write_results(job: Path, results: dict[str, object]) -> None:
    files = (job / f"result-{number}.bin" for number in itertools.count())

    def plain(value: Any) -> object:
        if is_dataclass(value):
            return {"$": type(value).__name__, **{f.name: getattr(value, f.name) for f in fields(value)}}
        return _write_column(next(files), value) if value.ndim else value.item()

    (job / "results.json").write_text(json.dumps(results, default=plain), encoding="ascii")


# numpy and shapely are imported late, so that `setup` can ask an interpreter that has neither.
def _read_column(job: Path, kind: str, record: dict[str, Any]) -> object:
    import numpy as np
    import shapely

    if kind == "array":
        return np.fromfile(job / record["file"], {"d": np.float64, "q": np.int64, "B": bool}[record["type"]])
    if kind == "geometries":  # GEOS is slow to read hexadecimal digits
        return shapely.from_wkb(np.array([text and bytes.fromhex(text) for text in record["values"]], object))
    return np.array(record["values"], dtype=object)


def _write_column(file: Path, values: Any) -> object:
    import numpy as np
    import shapely

    if values.dtype.kind in "OU":
        return (
            shapely.to_wkb(values, hex=True).tolist()
            if shapely.is_geometry(values).any()
            else values.tolist()
        )
    real = values.dtype.kind == "f"
    typecode = "q" if not real else "d" if values.ndim == 1 else "f"  # a raster's cells are single precision
    filled = values.filled(np.nan if real else 0) if hasattr(values, "filled") else values
    numbers = filled.astype(typecode, copy=False)
    file.write_bytes(np.ascontiguousarray(numbers).data)
    nulls = (
        []
        if values.ndim > 1
        else np.flatnonzero(~np.isfinite(numbers) if real else np.ma.getmaskarray(values)).tolist()
    )
    return {"$": "array", "file": file.name, "type": typecode, "shape": values.shape, "nulls": nulls}
