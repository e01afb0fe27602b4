"""The code round the engine's process that needs no QGIS, so that it runs on Windows too."""

import json
import os
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from bridge.process import folders
from bridge.process.processes import CannotStart, Child
from bridge.records import write_request

ROOT = Path(__file__).parents[3]
# Each holds a connection to the test for as long as it lives. The worker never looks after its parent.
WORKER = "import socket, sys, time; line = socket.create_connection(('127.0.0.1', int(sys.argv[1]))); time.sleep(600)"
ENGINE = f"""
import pathlib, subprocess, sys, time
from engine.runtime.lifeline import ending_with_qgis
with ending_with_qgis(pathlib.Path(sys.argv[2])):
    import scipy.optimize  # on Windows, loading it hangs while a thread reads standard input itself
    subprocess.Popen([sys.executable, "-c", {WORKER!r}, sys.argv[1]])
    exec({WORKER!r})
"""
QGIS = """
import os, pathlib, sys
from bridge.process.processes import Child
child = Child([sys.executable, "-c", *sys.argv[1:]], dict(os.environ), pathlib.Path.cwd(), pathlib.Path(sys.argv[3]))
child.follow(print, print, lambda: None)
"""
only_on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks an open file")


class Cancelled(Exception):
    pass


def run(*arguments, temporary, check=lambda: None, program=sys.executable):
    lines, error_lines = [], []
    environment = {**os.environ, "PYTHONIOENCODING": "utf-8"}
    with Child([str(program), *map(str, arguments)], environment, ROOT, temporary) as child:
        code = child.follow(lines.append, error_lines.append, check)
    return code, lines, error_lines


@pytest.fixture
def listener():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(120)
        yield server


def engine_and_worker(listener):
    return [listener.accept()[0] for _ in range(2)]


def have_ended(lines):
    for line in lines:
        with line:
            line.settimeout(60)
            try:
                if line.recv(1):
                    return False
            except ConnectionResetError:
                continue
    return len(lines) == 2


def test_both_streams_and_the_exit_code_come_back(tmp_path):
    temporary = tmp_path / "é 東"
    temporary.mkdir()
    script = (
        "import sys, tempfile; print(tempfile.gettempdir()); sys.stderr.write('x\\n' * 50000); sys.exit(3)"
    )
    assert run("-c", script, temporary=temporary) == (3, [str(temporary)], ["x"] * 50000)


def test_a_program_that_is_not_there(tmp_path):
    with pytest.raises(CannotStart):
        run(program=tmp_path / "python.exe", temporary=tmp_path)


def test_the_engine_does_a_job_and_its_folder_goes(tmp_path):
    request = {"task": "runtime.requirements.inventory", "arguments": {}, "wanted": [], "warnings": []}
    with folders.scratch_folder("é job", tmp_path) as job:
        (job / "request.json").write_text(json.dumps(request))
        code, lines, _ = run("-m", "engine", job, "numpy", temporary=job)
        assert "numpy" in (job / "results.json").read_text(encoding="utf-8")
    assert (code, [json.loads(line)[0] for line in (lines[0], lines[-1])]) == (0, ["started", "done"])
    assert not job.exists()


def test_an_engine_that_is_started_early_waits_until_its_request_is_whole(tmp_path):
    task = "runtime.requirements.inventory"
    (tmp_path / "request.json").write_text('{"task": ')
    late = threading.Timer(
        1, write_request, [tmp_path, {"task": task, "arguments": {}, "wanted": [], "warnings": []}]
    )
    late.start()
    code, lines, _ = run(
        "-m", "engine", tmp_path, "--early=runtime.requirements", "numpy", temporary=tmp_path
    )
    late.join()
    assert (code, json.loads(lines[-1])[0]) == (0, "done")


def test_cancel_ends_the_engine_and_its_workers(tmp_path, listener):
    lines = []

    def cancel():
        lines.extend(engine_and_worker(listener))
        raise Cancelled

    with pytest.raises(Cancelled):
        run("-c", ENGINE, listener.getsockname()[1], tmp_path, temporary=tmp_path, check=cancel)
    assert have_ended(lines)


def test_the_death_of_qgis_ends_them_and_removes_the_job(tmp_path, listener):
    job = tmp_path / "job"
    job.mkdir()
    (job / "request.json").touch()
    # On Windows, an environment's python.exe only starts the real one, and would take all its children along.
    python = getattr(sys, "_base_executable", sys.executable) if sys.platform == "win32" else sys.executable
    script = f"import sys; sys.executable = {sys.executable!r}\n{QGIS}"
    with subprocess.Popen(
        [python, "-c", script, ENGINE, str(listener.getsockname()[1]), job], cwd=ROOT
    ) as qgis:
        try:
            lines = engine_and_worker(listener)
        finally:
            qgis.kill()
    assert have_ended(lines) and not job.exists()


@pytest.fixture
def old_and_new(tmp_path):
    for name in ("old", "new"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "file").write_text(name)
    return tmp_path / "old", tmp_path / "new", tmp_path / "aside"


def test_a_replacement_that_fails_puts_the_old_folder_back(old_and_new):
    old, new, aside = old_and_new
    with pytest.raises(FileNotFoundError):
        folders.replace_folder(old, new / "absent", aside)
    assert (old / "file").read_text() == "old"
    folders.replace_folder(old, new, aside)
    assert (old / "file").read_text() == "new"


@only_on_windows
def test_a_file_that_is_soon_closed_is_waited_for(tmp_path):
    with folders.scratch_folder("job", tmp_path) as job:
        threading.Timer(0.2, (job / "held").open("w").close).start()
    assert not job.exists()


@only_on_windows
def test_a_file_that_stays_open_is_all_that_is_left(tmp_path):
    with folders.scratch_folder("job", tmp_path) as job:
        held = (job / "held").open("w")
        (job / "other").touch()
    with held:
        assert [path.name for path in job.iterdir()] == ["held"]
