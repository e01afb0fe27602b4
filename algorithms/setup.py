from __future__ import annotations

from qgis.core import QgsProcessingParameterEnum

from ..bridge.inputs.run import Run
from ..bridge.process.environment import build_environment
from ..bridge.process.inventory import report
from ..bridge.translation import tr
from ..engine.runtime.requirements import CORE, PARTS
from .common.algorithm import Algorithm, Group
from .common.form import Form


class SetUp(Algorithm):
    """Shows which Python and packages the algorithms use, and installs what is missing if you ask it to.

    Recent QGIS builds for Windows and macOS need it only for downloads from OpenStreetMap, vehicle routing and
    model files. With “Install” ticked, it downloads packages from the Python Package Index into a private
    environment in your QGIS profile, and never changes QGIS's own. All of them take about 700 MB; choose less under
    “Install for”. It also replaces an environment that no longer works.

    To use another Python instead, such as a conda environment, name it under Settings, Options, Processing,
    Providers, Urban Freight, or in the variable URBAN_FREIGHT_PYTHON.
    """

    ID = "setup"
    TITLE = "Set up the engine"
    GROUP = Group.START
    PAGE = "installation.md"
    TAGS = "setup, install, dependencies, packages, python, pip, environment"

    def declare(self, form: Form) -> None:
        form.flag(
            "INSTALL",
            "Install the packages",
            "Builds the private environment or adds to it, unless nothing is missing.",
        )
        options = [f"{tr(part.title)} ({', '.join(part.packages)})" for part in PARTS]
        form.add(
            QgsProcessingParameterEnum("INSTALL_FOR", "Install for", options, True, list(range(len(PARTS)))),
            "What to check for, and to install for. The first is always included. Nothing needs the last two. "
            "What is installed already stays.",
            optional=True,
        )
        form.text_output("INTERPRETER", "The Python that is used")
        form.text_output("PACKAGES", "Its packages")
        form.text_output("MISSING", "The packages that it lacks")

    def execute(self, run: Run) -> dict[str, object]:
        chosen = run.choices("INSTALL_FOR")
        parts = [part for number, part in enumerate(PARTS) if part == CORE or number in chosen]
        if run.flag("INSTALL"):
            build_environment(parts, run.feedback)
        best = report(parts, run.feedback)
        return {
            "INTERPRETER": str(best.interpreter.path),
            "PACKAGES": ", ".join(best.present),
            "MISSING": ", ".join(best.missing(parts)),
        }
