"""What every algorithm does: read its inputs, run its task in the engine, and write the results."""

from __future__ import annotations

import inspect
from contextlib import closing
from enum import Enum
from html import escape
from typing import ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFeatureSource,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from ...bridge import RESOURCES
from ...bridge.inputs.feature_sources import text_file
from ...bridge.inputs.garbage import uncollected
from ...bridge.inputs.run import Run
from ...bridge.outputs import provenance
from ...bridge.outputs.destinations import check_destinations, write_outputs
from ...bridge.outputs.messages import error_printed_once, labels_on_the_desktop
from ...bridge.process.tasks import job_folder, run_task, started_early
from ...bridge.records import write_request
from ...bridge.translation import tr
from ..help.pages import help_url
from .form import Form

EVERY_TASK_NEEDS = ("numpy", "scipy", "shapely")
STREETS_NEED = "travel.along_streets"  # the module of the engine
OUTPUTS_NEED = {"REPORT": "matplotlib", "MODEL_FILE": "pulp"}


class Group(Enum):
    """Numbered, because the toolbox sorts them by name, as it does the titles in each: the main job's must come first.

    The lower-case name is the id, and names the icon.
    """

    START = "1. Get started"
    BAYS = "2. Loading bays"
    DEMAND = "3. Demand, occupancy and kerb data"
    SITES = "4. Sites and coverage"
    DISTANCES = "5. Distances"
    ANALYSIS = "6. Density, ranking and clusters"
    DEPOTS = "7. Depots, routes and terminals"
    DRONES = "8. Drone depots"


class Algorithm(QgsProcessingAlgorithm):
    """A subclass's docstring is its help, in paragraphs."""

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    GROUP: ClassVar[Group]
    PAGE: ClassVar[str]  # within docs/
    TAGS: ClassVar[str]  # separated by commas
    TASK: ClassVar[str]  # `module.function` within the engine
    PACKAGES: ClassVar[tuple[str, ...]] = ()  # beyond EVERY_TASK_NEEDS and OUTPUTS_NEED

    def declare(self, form: Form) -> None:
        """Add the parameters and outputs."""
        raise NotImplementedError

    def arguments(self, run: Run) -> dict[str, object]:
        """The task's keyword arguments."""
        raise NotImplementedError

    def packages(self, run: Run) -> list[str]:
        more = [package for output, package in OUTPUTS_NEED.items() if run.given(output)]
        return [*EVERY_TASK_NEEDS, *self.PACKAGES, *more]

    def execute(self, run: Run) -> dict[str, object]:
        run.feedback.setProgressText(tr("Reading the inputs"))
        derived = {name: output for name, output in self.form.derived.items() if run.given(name)}
        wanted = [*self._wanted(run), *(name for output in derived.values() for name in output.needs)]
        packages = self.packages(run)
        modules = [self.TASK.rpartition(".")[0], *[STREETS_NEED] * run.given("STREETS")]
        with started_early(run.job, modules, packages) as started:
            write_request(run.job, self._request(run, wanted))
            results = run_task(run.job, packages, run.feedback, started)
        run.feedback.setProgressText(tr("Writing the outputs"))
        results.update({name: output.make(run, results) for name, output in derived.items()})
        return write_outputs(run, self.form.destinations, results)

    def _request(self, run: Run, wanted: list[str]) -> dict[str, object]:
        with uncollected():
            arguments = self.arguments(run)
        request = {"task": self.TASK, "arguments": arguments, "wanted": wanted, "warnings": run.warnings}
        return {**request, **(provenance.for_report(run) if "REPORT" in wanted else {})}

    def _wanted(self, run: Run) -> list[str]:
        return [name for name in self.form.destinations if run.given(name)]

    def initAlgorithm(self, config: dict[str, object] | None = None) -> None:
        self.form = Form(self)
        self.declare(self.form)
        if self.form.layer_keys:
            self.form.table_crs()

    def checkParameterValues(
        self, parameters: dict[str, object], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """QGIS calls a table in UTF-16 "not found", but the bridge can read it."""
        tables = [key for key in parameters if text_file(parameters[key]) and self._is_source(key)]
        stand_in = QgsVectorLayer("None", "table", "memory")
        return super().checkParameterValues({**parameters, **dict.fromkeys(tables, stand_in)}, context)

    def _is_source(self, key: str) -> bool:
        return isinstance(self.parameterDefinition(key), QgsProcessingParameterFeatureSource)

    def processAlgorithm(
        self,
        parameters: dict[str, object],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, object]:
        feedback = feedback or QgsProcessingFeedback()
        with error_printed_once(), job_folder() as job:
            run = Run(self, parameters, context, feedback, job, self.form.layer_keys)
            with closing(run), labels_on_the_desktop(run):
                check_destinations(run, self._wanted(run))
                results = self.execute(run)
        feedback.setProgress(100)
        return results

    def createInstance(self) -> Algorithm:
        return type(self)()

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return tr(self.TITLE)

    def group(self) -> str:
        return tr(self.GROUP.value)

    def groupId(self) -> str:
        return self.GROUP.name.lower()

    def tags(self) -> list[str]:
        return [tag.strip() for tag in tr(self.TAGS).split(",")]

    def paragraphs(self) -> list[str]:
        return [
            tr(" ".join(paragraph.split()))
            for paragraph in inspect.cleandoc(self.__doc__ or "").split("\n\n")
        ]

    def shortDescription(self) -> str:
        return self.paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n".join(escape(paragraph, quote=False) for paragraph in self.paragraphs())

    def helpUrl(self) -> str:
        return help_url(self)

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / f"{self.groupId()}.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())
