from __future__ import annotations

from typing import Any

from ..bridge.environment import build_environment, choose_interpreter
from ..bridge.run import Run
from .common.algorithm import Algorithm, Group
from .common.form import Form


class SetUp(Algorithm):
    """Shows which Python and packages the algorithms use, and installs the packages if you ask it to.

    Run it once with “Install” ticked. It downloads the packages from the Python Package Index into a private
    environment in your QGIS profile (about 700 MB), and never changes QGIS's own packages.

    To use another Python instead, such as a conda environment, name it under Settings, Options, Processing,
    Providers, Urban Freight, or in the variable URBAN_FREIGHT_PYTHON.
    """

    ID = "setup"
    TITLE = "Set up the engine"
    GROUP = Group.START
    TAGS = "setup, install, dependencies, packages, python, pip, environment"

    def declare(self, form: Form) -> None:
        form.flag(
            "INSTALL",
            "Install the packages",
            "Builds the private environment, unless it is complete already.",
        )
        form.text_output("INTERPRETER", "The Python that is used")
        form.text_output("PACKAGES", "Its packages")
        form.text_output("MISSING", "The packages that it lacks")

    def execute(self, run: Run) -> dict[str, Any]:
        if run.flag("INSTALL"):
            build_environment(run.feedback)
        interpreter, packages = choose_interpreter(run.feedback)
        return {
            "INTERPRETER": str(interpreter.path),
            "PACKAGES": ", ".join(packages["present"]),
            "MISSING": ", ".join(packages["lacking"]),
        }
