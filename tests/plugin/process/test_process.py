"""The engine's process: Cancel, a killed engine, a killed QGIS, and the choice of interpreter."""

import os
import random
import signal
import subprocess
import time

import pytest
from qgis.core import QgsSettings

from qgis_session import PROFILE
from scripts.headless import engine_processes
from support import Log, points, refusal, run, saved, table

SETTING = "Processing/Configuration/URBAN_FREIGHT_PYTHON"


def hard_cover():
    """A random cover that no solver proves within its time limit."""
    draws = random.Random(1)
    pairs = [(client, site) for client in range(1, 601) for site in draws.sample(range(1, 1501), 30)]
    clients, sites = zip(*pairs)
    return {
        "CLIENTS": table(code=list(range(600))),
        "SITES": table(code=list(range(1500))),
        "MATRIX": table(client_id=clients, site_id=sites, distance_m=[1] * len(pairs)),
        "TIME_LIMIT": 600,
        "USE_ALL_TIME": True,
    }


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("It never happened.")


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temporary"))
    return tmp_path / "temporary"


class Interrupting(Log):
    def __init__(self, interrupt):
        super().__init__()
        self.interrupt = interrupt

    def setProgressText(self, text):
        if text == "Choosing the sites":
            self.interrupt(self)


@pytest.mark.parametrize("how", ["Cancelled", "killed"])
def test_an_interrupted_run_leaves_nothing(tmp_path, temporary, how):
    def interrupt(log):
        wait_until(lambda: len(engine_processes(temporary)) > (2 if os.cpu_count() > 1 else 1))
        log.cancel() if how == "Cancelled" else os.kill(
            os.getpgid(engine_processes(temporary)[0]), signal.SIGKILL
        )

    with pytest.raises(Exception, match=how):
        run("setcover", log=Interrupting(interrupt), **hard_cover(), OUTPUT=str(tmp_path / "sites.gpkg"))
    wait_until(lambda: not engine_processes(temporary))
    assert list(tmp_path.rglob("*")) == [temporary]


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_the_engine_ends_on_ctrl_c_and_when_qgis_dies(tmp_path, temporary, sent):
    case = {
        key: saved(value, tmp_path / f"{key}.gpkg") if "TIME" not in key else value
        for key, value in hard_cover().items()
    }
    command = PROFILE.command("setcover", **case, OUTPUT=tmp_path / "chosen.gpkg")
    with subprocess.Popen(command, env={**PROFILE.environment(), "TMPDIR": str(temporary)}) as qgis:
        wait_until(lambda: len(engine_processes(temporary)) > 1)
        qgis.send_signal(sent)
        assert qgis.wait(timeout=120) != 0
    wait_until(lambda: not engine_processes(temporary))
    assert not list(temporary.glob("urban_freight_*"))


def test_an_input_that_is_refused_leaves_no_engine_waiting(temporary):
    assert "no features" in refusal("setcover", CLIENTS=points(), SITES=points((0, 0)))
    wait_until(lambda: not engine_processes(temporary))
    assert not list(temporary.iterdir())


def test_progress_only_rises():
    log, seen = Log(), []
    log.progressChanged.connect(seen.append)
    run("setcover", log=log, CLIENTS=points((0, 0)), SITES=points((0, 0)))
    assert len(seen) > 3 and seen == sorted(seen) and seen[-1] == 100


def test_the_setting_comes_before_the_variable(monkeypatch):
    engine = os.environ["URBAN_FREIGHT_PYTHON"]
    monkeypatch.setenv("URBAN_FREIGHT_PYTHON", "/no/such/python")
    assert "not a program" in refusal("setup")
    QgsSettings().setValue(SETTING, engine)
    try:
        results = run("setup", INSTALL_FOR=[0])
    finally:
        QgsSettings().remove(SETTING)
    assert (results["INTERPRETER"], results["MISSING"]) == (engine, "")


def test_the_variables_of_qgis_do_not_reach_another_python(monkeypatch):
    monkeypatch.setenv("PYTHONHOME", "/nowhere")
    assert run("setcover", CLIENTS=points((0, 0)), SITES=points((0, 0)))["SITE_COUNT"] == 1
