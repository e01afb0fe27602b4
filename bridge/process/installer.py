"""Makes a virtual environment in a scratch folder, and installs packages into it."""

from __future__ import annotations

import re
import shutil
from pathlib import Path

from qgis.core import QgsProcessingFeedback

from ...engine.runtime.requirements import COMPILED_MODULES, CORE, Part, requirements
from ..cancel import stop_if_cancelled
from .interpreters import Interpreter, private_interpreter
from .processes import CannotStart, Child
from .proxy import proxy_variables
from .tasks import telling_line

# Wheels only: few users have a compiler, and a build that fails takes minutes to do so.
PIP_INSTALL = (
    "-m",
    "pip",
    "install",
    "--only-binary",
    ":all:",
    "--no-input",
    "--no-user",
    "--progress-bar",
    "off",
)
# pip ends in the same words when it is offline as when there is no wheel; only these tell the two apart.
OUTSIDE_TROUBLE = re.compile(
    r"retrying|could not fetch URL|due to an OSError|timed out|HTTP error", re.IGNORECASE
)


class Unfit(Exception):
    """A Python cannot make an environment, or a package has no build that works in it. The message says why."""


class NotInstalled(Exception):
    """pip failed for want of a connection or of disk space. The message is its last word."""


class Installer:
    def __init__(self, scratch: Path, feedback: QgsProcessingFeedback) -> None:
        self.folder = scratch / "new"
        self._scratch, self._feedback = scratch, feedback
        self._python = private_interpreter(self.folder)

    def version_of(self, python: Interpreter) -> str:
        output = self._try(python, "-c", "import sys; print('version %d.%d' % sys.version_info[:2])")
        if found := re.search(r"^version (\S+)", "\n".join(output), re.MULTILINE):
            return found[1]
        raise Unfit("it is no Python")

    def create(self, base: Interpreter) -> None:
        self._feedback.setProgressText("Creating the environment")
        shutil.rmtree(self.folder, ignore_errors=True)
        self._try(base, "-m", "venv", str(self.folder))
        self._try(self._python, "-c", "import pip, ssl")

    def copy(self, existing: Path) -> None:
        """Adding to a copy leaves the environment in use as it is, whatever happens."""

        def copy_file(source: str, target: str) -> None:
            stop_if_cancelled(self._feedback)
            shutil.copy2(source, target)

        self._feedback.setProgressText("Copying the environment")
        shutil.rmtree(self.folder, ignore_errors=True)
        shutil.copytree(existing, self.folder, symlinks=True, copy_function=copy_file)

    def install(self, part: Part) -> None:
        self._feedback.setProgressText(f"Downloading and installing {', '.join(part.packages)}")
        # Naming the core each time keeps pip from giving up its bounds for another package's sake.
        names = dict.fromkeys((*CORE.packages, *part.packages))
        code, output = self._run(
            self._python, *PIP_INSTALL, *(requirements()[name].specifier for name in names)
        )
        if code:
            raise (NotInstalled if any(map(OUTSIDE_TROUBLE.search, output)) else Unfit)(telling_line(output))
        # This also fills matplotlib's font cache, which would otherwise slow the first report.
        modules = ", ".join(COMPILED_MODULES.get(name, name) for name in part.packages)
        try:
            self._try(self._python, "-c", f"import {modules}")
        except Unfit:
            self._run(self._python, "-m", "pip", "uninstall", "--yes", *part.packages)
            raise

    def _try(self, python: Interpreter, *arguments: str) -> list[str]:
        code, output = self._run(python, *arguments)
        if code:
            raise Unfit(telling_line(output) or f"exit code {code}")
        return output

    def _run(self, python: Interpreter, *arguments: str) -> tuple[int, list[str]]:
        output = []

        def on_line(line: str) -> None:
            self._feedback.pushConsoleInfo(line)
            output.append(line)

        environment = {**python.environment(), **proxy_variables()}
        try:
            with Child([str(python.path), *arguments], environment, self._scratch, self._scratch) as child:
                code = child.follow(on_line, on_line, lambda: stop_if_cancelled(self._feedback))
        except CannotStart as cause:
            raise Unfit(str(cause)) from None
        return code, output
