"""The bridge's side of the job folder. engine/runtime/exchange.py describes the format."""

from __future__ import annotations

import itertools
import json
import math
from array import array
from pathlib import Path
from typing import Any

Record = dict[str, Any]


def record(kind: str, /, **fields: object) -> Record:
    """What the engine turns into a call of `kind`, such as `solving.search.Search`, with these arguments."""
    return {"$": kind, **fields}


def write_request(job: Path, request: Record) -> None:
    """An `array` becomes a numpy array; any other object that JSON lacks needs an `as_record` method."""
    files = (job / f"request-{number}.bin" for number in itertools.count())

    def plain(value: Any) -> Record:
        if not isinstance(value, array):
            return value.as_record()
        file = next(files)
        file.write_bytes(value.tobytes())
        return record("array", file=file.name, type=value.typecode)

    (job / "request.json").write_text(json.dumps(request, default=plain), encoding="ascii")
    (job / "ready").touch()


def read_results(job: Path) -> Record:
    """A numpy array arrives flat, as an `array`; or as a list, if it has NULLs, text or geometries."""

    def build(found: Record) -> Any:
        if found.get("$") != "array":
            return found
        numbers = array(found["type"], [0]) * math.prod(found["shape"])
        with (job / found["file"]).open("rb") as file:
            if file.readinto(numbers) != len(numbers) * numbers.itemsize:
                raise OSError(f"{found['file']} is cut short")
        if not found["nulls"]:
            return numbers
        values = NumbersWithNulls(numbers)
        values.typecode = numbers.typecode
        for row in found["nulls"]:
            values[row] = None
        return values

    return json.loads((job / "results.json").read_text(encoding="ascii"), object_hook=build)


class NumbersWithNulls(list):
    typecode: str
