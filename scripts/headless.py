"""Runs qgis_process in a QGIS profile of its own, with this checkout as its plugin."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PLUGIN = "urban_freight"
SCREEN = "1500x900x24"
# Besides enabling the plugin, these keep the desktop from asking the internet for news, updates and fonts.
SETTINGS = f"""[PythonPlugins]
{PLUGIN}=true
processing=true
[core]
httpsfeedqgisorg\\disabled=true
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
plugin_installer\\checkOnStart=false
[plugin-manager]
automatically-check-for-updates=false
[fonts]
downloadMissingFonts=false
[qgis]
checkVersion=false
"""


def qgis_program(name: str) -> str:
    """From the installation that QGIS_PYTHON belongs to, if there are several."""
    python = os.environ.get("QGIS_PYTHON")
    for folder in (*([Path(python).parent] if python else []), *os.get_exec_path()):
        # Debian 12's wrapper passes an option that its own program refuses, so prefer the program.
        if program := shutil.which(f"{name}.bin", path=folder) or shutil.which(name, path=folder):
            return program
    raise SystemExit(f"{name} is not on the PATH. Install QGIS, or run `make qgis`.")


def qgis_process() -> str:
    return qgis_program("qgis_process")


def headless_variables() -> dict[str, str]:
    """QGIS takes the first python3 on the PATH for its own, so the one beside it has to come first."""
    folder = Path(os.environ.get("QGIS_PYTHON") or qgis_process()).parent
    return {"QT_QPA_PLATFORM": "offscreen", "PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}


def command_arguments(algorithm: str, parameters: dict[str, Any]) -> list[str]:
    """`algorithm` is one of the plugin's ids, a full id, or the path of a model."""
    name = algorithm if ":" in algorithm or algorithm.endswith(".model3") else f"urbanfreight:{algorithm}"
    texts = {key: ",".join(value) if isinstance(value, list) else value for key, value in parameters.items()}
    return ["run", name, *["--"] * bool(texts), *(f"{key}={text}" for key, text in texts.items())]


@dataclass(frozen=True)
class Profile:
    root: Path  # holds profiles/default
    variables: dict[str, str] = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        return self.root / "profiles" / "default"

    @property
    def plugin_folder(self) -> Path:
        return self.folder / "python" / "plugins" / PLUGIN

    def enable_plugin(self) -> None:
        (self.folder / "QGIS").mkdir(parents=True, exist_ok=True)
        self.plugin_folder.parent.mkdir(parents=True, exist_ok=True)
        for version in (3, 4):
            (self.folder / "QGIS" / f"QGIS{version}.ini").write_text(SETTINGS)

    def environment(self) -> dict[str, str]:
        own = {"QGIS_CUSTOM_CONFIG_PATH": str(self.root), "XDG_RUNTIME_DIR": str(self.root)}
        own["PROJ_NETWORK"] = "OFF"  # conda turns it on, and PROJ would then ask the internet for grids
        return {**os.environ, **headless_variables(), **own, **self.variables}

    def command(self, algorithm: str, **parameters: Any) -> list[str]:
        return [qgis_process(), "--json", *command_arguments(algorithm, parameters)]

    def run(self, algorithm: str, **parameters: Any) -> dict[str, Any]:
        """The algorithm's results, with its `log`. Raises RuntimeError with the message if it fails."""
        done = subprocess.run(
            self.command(algorithm, **parameters), env=self.environment(), capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(f"{algorithm} failed ({done.returncode}): {done.stderr.strip()}")
        reply = json.loads(done.stdout[done.stdout.index("{") :])
        return {**reply["results"], "log": reply.get("log", {})}

    def on_desktop(self, function: str, *arguments: object, seconds: int = 300) -> Any:
        """Call `module.function` inside desktop QGIS, on a virtual screen. Values travel as JSON."""
        script, reply = self.root / "start.py", self.root / "reply.json"
        module, _, name = function.rpartition(".")
        script.write_text(
            f"import sys\nsys.path.append({str(ROOT)!r})\nfrom scripts.desktop import serve\n"
            f"from {module} import {name}\nserve({name}, {list(arguments)!r}, {str(reply)!r})\n"
        )
        screen = ["xvfb-run", "-a", "-s", f"-screen 0 {SCREEN}", "timeout", str(seconds)]
        options = ["--nologo", "--noversioncheck", "--profiles-path", str(self.root), "--code", str(script)]
        environment = {**self.environment(), "QT_QPA_PLATFORM": "xcb"}
        subprocess.run([*screen, qgis_program("qgis"), *options], env=environment, check=True)
        found = json.loads(reply.read_text())
        if "error" in found:
            raise RuntimeError(found["error"])
        return found["value"]


@contextmanager
def throwaway_profile() -> Iterator[Profile]:
    """It has no private environment: URBAN_FREIGHT_PYTHON must name the engine's Python."""
    with tempfile.TemporaryDirectory(prefix="urban-freight-profile-") as root:
        profile = Profile(Path(root))
        profile.enable_plugin()
        profile.plugin_folder.symlink_to(ROOT)
        yield profile


def engine_processes(temporary: Path) -> list[int]:
    """The living processes whose temporary folder is a job in this one."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if f"TMPDIR={temporary}/urban_freight_".encode() in (process / "environ").read_bytes():
                found.append(int(process.name))
        except OSError:
            continue
    return found
