"""The values of a run's parameters, and its warnings."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from .. import compat


class Parameters:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, object],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.algorithm, self.parameters = algorithm, parameters
        self.context, self.feedback = context, feedback
        self.warnings: list[str] = []

    def warn(self, text: str) -> None:
        """Warn in the log and in the report."""
        self.warnings.append(text)
        self.feedback.pushWarning(text)

    def given(self, name: str) -> bool:
        """Whether a parameter has a value, its default included; for a destination, whether it is wanted."""
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            return False
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return not (is_blank(value) and is_blank(definition.defaultValue()))

    def number(self, name: str) -> Any:
        """A float, or None if an optional parameter is empty."""
        if not self.given(self._declared(name)):
            return None
        value = self.algorithm.parameterAsDouble(self.parameters, name, self.context)
        definition = self.algorithm.parameterDefinition(name)
        # QGIS checks no value that an expression or another algorithm gives.
        if not (math.isfinite(value) and definition.minimum() <= value <= definition.maximum()):
            raise QgsProcessingException(f"{name} (“{definition.description()}”) cannot be {value:g}.")
        return value

    def integer(self, name: str) -> Any:
        """The nearest whole number, or None if an optional parameter is empty."""
        value = self.number(name)
        return None if value is None else math.floor(value + 0.5)

    def flag(self, name: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.parameters, self._declared(name), self.context)

    def choice(self, name: str) -> int:
        return self.algorithm.parameterAsEnum(self.parameters, self._declared(name), self.context)

    def choices(self, name: str) -> list[int]:
        """Those that are ticked. For a parameter that is left empty, QGIS would answer with the first."""
        if not self.given(self._declared(name)):
            return []
        return self.algorithm.parameterAsEnums(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        """Text, an expression or a field's name; empty if there is none, or no such parameter."""
        return (
            self.algorithm.parameterAsString(self.parameters, name, self.context) if self.given(name) else ""
        )

    @property
    def model_name(self) -> str:
        """That of the model in which the run is a step, if any."""
        return self.variable("model_name")

    def variable(self, name: str) -> str:
        return str(compat.plain(self.context.expressionContext().variable(name)) or "")

    def _declared(self, name: str) -> str:
        """QGIS would answer 0 or false for a mistyped name. Code that algorithms share asks `given` first."""
        if self.algorithm.parameterDefinition(name) is None:
            raise KeyError(f"{self.algorithm.name()} has no parameter {name}")
        return name


def is_blank(value: object) -> bool:
    return compat.plain(value) is None or (isinstance(value, str) and not value.strip())
