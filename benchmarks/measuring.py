"""The time and the peak memory of a command, with every process that it starts. Linux only."""

from __future__ import annotations

import contextlib
import json
import os
import re
import subprocess
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SAMPLE_SECONDS = 0.1


@dataclass(frozen=True)
class Measured:
    seconds: float
    cpu_seconds: float
    peak_mb: float
    load: float  # the machine's load average over the minute before the end
    results: dict[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.results[name]


def measured(command: list[str], environment: dict[str, str]) -> Measured:
    """The command's output ends with a JSON object. Raises RuntimeError, with its message, if it fails."""
    peak, ended = 0, threading.Event()
    before, start = os.times(), time.perf_counter()
    process = subprocess.Popen(
        command, env=environment, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )

    def watch() -> None:
        nonlocal peak
        while not ended.wait(SAMPLE_SECONDS):
            peak = max(peak, _resident_bytes(process.pid))

    threading.Thread(target=watch, daemon=True).start()
    output, errors = process.communicate()
    seconds, after = time.perf_counter() - start, os.times()
    ended.set()
    if process.returncode:
        raise RuntimeError(f"{' '.join(command)} failed ({process.returncode}): {errors.strip()}")
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    reply = json.loads(output[f"\n{output}".rindex("\n{") :])
    return Measured(seconds, cpu, peak / 1e6, os.getloadavg()[0], reply.get("results", reply))


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    return (
        f"{model[1] if model else 'Unknown processor'}, {len(os.sched_getaffinity(0))} cores, {memory:.0f} GB; "
        f"load average {os.getloadavg()[0]:.1f}."
    )


def _resident_bytes(root: int) -> int:
    """Summed over a process and its descendants, so libraries that they share count several times."""
    children: dict[int, list[int]] = {}
    pages = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError, IndexError):  # it ended meanwhile
            fields = (folder / "stat").read_text().rpartition(")")[2].split()
            children.setdefault(int(fields[1]), []).append(int(folder.name))
            pages[int(folder.name)] = int(fields[21])
    family = [root]
    for member in family:
        family.extend(children.get(member, []))
    return sum(pages.get(member, 0) for member in family) * os.sysconf("SC_PAGE_SIZE")
