"""One run: read the request, call its task, finish the outputs that are wanted, and write them."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import is_dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from .reports.page import Report
from .runtime import feedback
from .runtime.exchange import engine_object, read_request, wait_for_request, write_results


def run_job(job: Path, early: Sequence[str] = ()) -> None:
    """With modules to import `early`, the request may still be to come."""
    with _importing():
        for module in early:
            import_module(f".{module}", __package__)
        if early:
            wait_for_request(job)
        request = read_request(job)
        task = engine_object(request["task"])
    warnings = list(request["warnings"])

    def keep_warning(kind: str, value: Any) -> None:
        if kind == "warning":
            warnings.append(value)

    with feedback.listening(keep_warning):
        with feedback.stage("", 0, 0.9):
            outputs = task(**request["arguments"])
        results = {
            name: value() if callable(value) else value
            for name, value in outputs.items()
            if name in request["wanted"] or not _is_destination(value)
        }
    for name, value in results.items():
        if isinstance(value, Report):
            results[name] = {"html": value.html(request["provenance"], warnings), "warnings": warnings}
    write_results(job, results)


@contextmanager
def _importing() -> Iterator[None]:
    """Libraries' objects last for the whole run, so looking for garbage among them only slows its start and end."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _is_destination(value: object) -> bool:
    return callable(value) or is_dataclass(value) or isinstance(value, Report)
