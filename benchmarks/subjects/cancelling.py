"""How soon a run ends after Cancel, which in qgis_process is Ctrl-C."""

from __future__ import annotations

import signal
import subprocess
import time

from scripts.headless import engine_processes

from ..bench import Bench
from ..cities import generate

TARGET_SECONDS = 2


def run(bench: Bench) -> None:
    start_up = bench.start_up.seconds
    cases = [("reading the metro", "metro", start_up + 2), ("solving the city", "city", start_up + 15)]
    for case, size, after in cases:
        layers = bench.layers(generate(size))
        temporary, output = bench.folder / f"temporary-{size}", bench.folder / "cancelled.gpkg"
        temporary.mkdir()
        command = bench.profile.command("setcover", **layers, RADIUS=200, TIME_LIMIT=600, OUTPUT=output)
        environment = {**bench.profile.environment(), "TMPDIR": str(temporary)}
        with subprocess.Popen(
            command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        ) as qgis:
            time.sleep(after)
            qgis.send_signal(signal.SIGINT)
            asked = time.perf_counter()
            message = qgis.communicate()[1].decode()
        seconds = time.perf_counter() - asked
        left = len(
            [
                *engine_processes(temporary),
                *temporary.glob("urban_freight_*"),
                *bench.folder.glob(output.name),
            ]
        )
        bench.row(case, seconds_to_end=seconds, processes_and_files_left=left)
        bench.target(
            f"Cancel while {case} takes {seconds:.2f} s",
            seconds < TARGET_SECONDS and not left and "Cancelled" in message,
        )
