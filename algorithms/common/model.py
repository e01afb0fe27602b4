"""A ready-made model. It runs on its inputs alone, and checks its destinations against them all, as no step can."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
)

from ...bridge import compat
from ...bridge.inputs.parameters import Parameters
from ...bridge.inputs.run import Run
from ...bridge.outputs.destinations import check_destinations
from ...bridge.outputs.messages import for_the_user
from ...bridge.process.tasks import job_folder
from ..help.pages import help_url


class Model(QgsProcessingModelAlgorithm):
    """Its file's help also holds its TAGS, and its PAGE within docs/."""

    def __init__(self, source: QgsProcessingModelAlgorithm) -> None:
        super().__init__()
        self.loadVariant(source.toVariant())
        self.setSourceFilePath(source.sourceFilePath())
        self.PAGE = self.helpContent()["PAGE"]
        outputs = self.destinationParameterDefinitions()
        self._needed = [output.name() for output in outputs if not output.flags() & compat.OPTIONAL]
        for output in outputs:
            output.setFlags(output.flags() | compat.OPTIONAL)

    def checkParameterValues(
        self, parameters: dict[str, object], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        with job_folder() as job:
            run = Run(self, parameters, context, QgsProcessingFeedback(), job, [])
            try:
                check_destinations(run, self._named(run))
            except QgsProcessingException as error:
                return False, for_the_user(run, str(error))
        return super().checkParameterValues(parameters, context)

    def processAlgorithm(
        self, parameters: dict[str, object], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, object]:
        """An output that is skipped, though a step must write it, is temporary."""
        named = self._named(Parameters(self, parameters, context, feedback))
        if not named:
            names = ", ".join(f"“{output.name()}”" for output in self.destinationParameterDefinitions())
            feedback.pushWarning(f"No output is named, so only the log is kept. The outputs are {names}.")
        temporary = {name: QgsProcessing.TEMPORARY_OUTPUT for name in self._needed if name not in named}
        return super().processAlgorithm({**parameters, **temporary}, context, feedback)

    def createInstance(self) -> Model:
        copy = Model(self)
        copy.setProvider(self.provider())
        return copy

    def paragraphs(self) -> list[str]:
        return [self.helpContent()["ALG_DESC"]]

    def tags(self) -> list[str]:
        return [tag.strip() for tag in self.helpContent()["TAGS"].split(",")]

    def helpUrl(self) -> str:
        return help_url(self)

    def _named(self, run: Parameters) -> list[str]:
        return [
            output.name() for output in self.destinationParameterDefinitions() if run.given(output.name())
        ]
