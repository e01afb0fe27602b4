import copy
import json
import os
from contextlib import suppress
from pathlib import Path

import pytest
from computers import Computer

import qgis_session  # noqa: F401
from urban_freight.bridge.process import tasks

_results = {}


@pytest.fixture
def windows(monkeypatch):
    """As there, a file that is open can be neither renamed, replaced nor removed."""

    def open_files():
        for number in Path("/proc/self/fd").iterdir():
            with suppress(OSError):
                yield number.readlink()

    def guarded(act):
        def call(*paths, **options):
            folder = f"/proc/self/fd/{options['dir_fd']}" if options.get("dir_fd") else ""
            if {Path(folder, path).resolve() for path in paths} & set(open_files()):
                raise PermissionError(13, "The file is being used by another process")
            return act(*paths, **options)

        return call

    for name in ("rename", "replace", "remove", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


@pytest.fixture
def remembered_engine(monkeypatch):
    """For tests of writing: the engine runs once for each distinct request."""

    def run_task(job, *rest):
        request = json.loads((job / "request.json").read_text())
        arrays = [file.read_bytes() for file in sorted(job.glob("*.bin"))]
        request["arguments"].get("search", {}).pop("started", None)
        key = repr([request["task"], request["arguments"], request["wanted"], arrays])
        if key not in _results:
            _results[key] = tasks.run_task(job, *rest)
        return copy.deepcopy(_results[key])

    monkeypatch.setattr("urban_freight.algorithms.common.algorithm.run_task", run_task)


@pytest.fixture
def computer(tmp_path, monkeypatch):
    made = Computer(tmp_path, monkeypatch)
    yield made
    made.clear()
