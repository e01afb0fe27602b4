"""Declares an algorithm's parameters and outputs. Each takes its name, its label and its help, in that order."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingDestinationParameter,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
)

from ...bridge import compat
from ...bridge.inputs.run import Run
from ...bridge.outputs.destinations import Destination
from ...bridge.outputs.provenance import write_report
from ...bridge.outputs.rasters import check_raster_format, write_raster
from ...bridge.outputs.sinks import check_vector_format, write_table
from ...bridge.outputs.styles import Style, surface
from ...bridge.records import Record
from ...bridge.translation import tr


class Derived(NamedTuple):
    """An output that is made from the task's other results."""

    needs: tuple[str, ...]
    make: Callable[[Run, Record], Record]


class Form:
    """Every input also takes the keywords `optional` and `advanced`."""

    def __init__(self, algorithm: QgsProcessingAlgorithm) -> None:
        self._algorithm = algorithm
        self.layer_keys: list[str] = []
        self.destinations: dict[str, Destination] = {}
        self.derived: dict[str, Derived] = {}

    def add(
        self,
        parameter: QgsProcessingParameterDefinition,
        help: str,
        *,
        optional: bool = False,
        advanced: bool = False,
    ) -> None:
        """Add a parameter of any kind, made with an untranslated label."""
        parameter.setDescription(tr(parameter.description()))
        parameter.setHelp(tr(help))
        for wanted, flag in ((optional, compat.OPTIONAL), (advanced, compat.ADVANCED)):
            if wanted:
                parameter.setFlags(parameter.flags() | flag)
        self._algorithm.addParameter(parameter)

    def layer(self, name: str, label: str, help: str, *kinds: object, **flags: bool) -> None:
        """Any layer, or a table with coordinates, unless `kinds` (such as `compat.LINES`) says otherwise."""
        self.layer_keys.append(name)
        self.add(
            QgsProcessingParameterFeatureSource(name, label, list(kinds or [compat.TABLE])),
            help,
            **flags,
        )

    def table_crs(self) -> None:
        self.add(
            QgsProcessingParameterCrs("TABLE_CRS", "CRS of coordinates in tables"),
            "For a layer given as a table with x and y, or WKT. Degrees need none.",
            optional=True,
            advanced=True,
        )

    def table(self, name: str, label: str, help: str, **flags: bool) -> None:
        self.add(QgsProcessingParameterFeatureSource(name, label, [compat.TABLE]), help, **flags)

    def field(
        self,
        name: str,
        label: str,
        help: str,
        layer: str,
        default: str | None = None,
        *,
        optional: bool = True,
        **flags: bool,
    ) -> None:
        """A field of any type, since numbers are often kept as text. Optional unless told otherwise."""
        self.add(
            QgsProcessingParameterField(name, label, default, layer, compat.ANY_FIELD),
            help,
            optional=optional,
            **flags,
        )

    def number(
        self,
        name: str,
        label: str,
        help: str,
        default: float | None = None,
        *,
        least: float | None = 0,
        most: float | None = None,
        whole: bool = False,
        **flags: bool,
    ) -> None:
        parameter = QgsProcessingParameterNumber(
            name, label, compat.INTEGER if whole else compat.DOUBLE, default
        )
        if label.endswith(("(m)", "(s)", "(%)")) and not whole:
            parameter.setMetadata({"widget_wrapper": {"decimals": 2}})
        if least is not None:
            parameter.setMinimum(least)
        if most is not None:
            parameter.setMaximum(most)
        self.add(parameter, help, **flags)

    def flag(self, name: str, label: str, help: str, default: bool = False, **flags: bool) -> None:
        self.add(QgsProcessingParameterBoolean(name, label, default), help, **flags)

    def choice(
        self, name: str, label: str, help: str, options: Sequence[str], default: int | None = 0, **flags: bool
    ) -> None:
        self.add(
            QgsProcessingParameterEnum(name, label, [tr(option) for option in options], False, default),
            help,
            **flags,
        )

    def text(
        self,
        name: str,
        label: str,
        help: str,
        default: str | None = None,
        *,
        lines: bool = False,
        **flags: bool,
    ) -> None:
        self.add(QgsProcessingParameterString(name, label, default, lines), help, **flags)

    def rows(self, name: str, label: str, help: str, headers: Sequence[str], **flags: bool) -> None:
        """A small table to type in. `bridge.inputs.typed_lists` reads it."""
        self.add(
            QgsProcessingParameterMatrix(name, label, 3, False, [tr(header) for header in headers]),
            help,
            **flags,
        )

    def expression(
        self, name: str, label: str, help: str, layer: str, default: str | None = None, **flags: bool
    ) -> None:
        self.add(QgsProcessingParameterExpression(name, label, default, layer), help, optional=True, **flags)

    def destination(
        self,
        parameter: QgsProcessingDestinationParameter,
        help: str,
        destination: Destination,
        by_default: bool = True,
    ) -> None:
        """Add an output of any kind, with the function that writes it. All but OUTPUT can be skipped."""
        self.destinations[parameter.name()] = destination
        parameter.setCreateByDefault(by_default)
        self.add(parameter, help, optional=parameter.name() != "OUTPUT")

    def layer_output(
        self,
        name: str,
        label: str,
        help: str,
        kind: object = compat.ANY_GEOMETRY,
        style: Style | None = None,
        *,
        by_default: bool = True,
        working: bool = False,
        on_top: bool = False,
    ) -> None:
        """The label names the layer; the help lists its fields. Use `compat.TABLE` for a table.

        `by_default` is for the dialog only. A `working` layer lands in a group, switched off.
        Others are stacked in their order, but for one `on_top`.
        """
        sink = QgsProcessingParameterFeatureSink(name, label, kind)
        self.destination(
            sink, help, Destination(write_table, style, check_vector_format, working, on_top), by_default
        )

    def raster_output(self, name: str, label: str, help: str, legend: str) -> None:
        """For a task's `Raster`. The help names its unit, and so does the legend, after braces for a number."""
        file = QgsProcessingParameterRasterDestination(name, label)
        self.destination(file, help, Destination(write_raster, surface(legend), check_raster_format))

    def report(self, help: str) -> None:
        """The Results Viewer lists it by its label."""
        label = tr("Report: {}").format(self._algorithm.displayName().partition(" (")[0])
        file = QgsProcessingParameterFileDestination("REPORT", label, "HTML files (*.html)")
        self.destination(file, help, Destination(write_report))

    def number_output(self, name: str, label: str) -> None:
        self._algorithm.addOutput(QgsProcessingOutputNumber(name, tr(label)))

    def text_output(self, name: str, label: str) -> None:
        self._algorithm.addOutput(QgsProcessingOutputString(name, tr(label)))
