"""Writes a ready-made model from a list of its inputs and steps."""

from __future__ import annotations

from importlib import import_module
from typing import NamedTuple

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF

from ..headless import ROOT

COLUMN, ROW = 340, 65
given, output_of, expression = Source.fromModelParameter, Source.fromChildOutput, Source.fromExpression


class Step(NamedTuple):
    algorithm: str
    title: str
    place: tuple[float, float]  # column and row in the Modeler
    inputs: dict[str, object]
    outputs: tuple[tuple[str, str], ...] = ()  # the algorithm's name for each, and the model's


class Model(NamedTuple):
    file: str
    title: str
    help: dict[str, str]  # ALG_DESC, TAGS, PAGE, and any input's that differs from its algorithm's
    inputs: dict[
        str, tuple[str, bool]
    ]  # the algorithm whose parameter each copies, and whether it may be empty
    steps: dict[str, Step]
    answer: tuple[str, ...]  # layers that land switched on, the top one first among their kind


def same(*names: str) -> dict[str, Source]:
    return {name: given(name) for name in names}


def write_model(plan: Model) -> None:
    import_module("tests.qgis_session")
    optional = import_module("urban_freight.bridge.compat").OPTIONAL
    model, helps = QgsProcessingModelAlgorithm(plan.title, "9. Ready-made models"), {}
    inputs, steps = plan.inputs, plan.steps
    for row, (name, (owner, may_be_empty)) in enumerate(inputs.items(), 1):
        definition, component = (
            algorithm(owner).parameterDefinition(name).clone(),
            QgsProcessingModelParameter(name),
        )
        if not may_be_empty and definition.flags() & optional:
            definition.setFlags(definition.flags() ^ optional)
        component.setPosition(QPointF(COLUMN / 2, ROW * row))
        helps[name] = definition.help()
        model.addModelParameter(definition, component)
    sources = [
        value for step in steps.values() for value in step.inputs.values() if isinstance(value, Source)
    ]
    passed_on = {(source.outputChildId(), source.outputName()) for source in sources}
    for key, step in steps.items():
        model.addChildAlgorithm(child(key, step, passed_on, plan.title))
    model.setParameterOrder(list(inputs))
    model.setHelpContent({**helps, **plan.help})
    layers = [
        output.description() for output in model.destinationParameterDefinitions() if output.type() == "sink"
    ]
    working = [name for name in layers if name not in plan.answer]
    model.setVariables({"answer_layers": "; ".join(plan.answer), "working_layers": "; ".join(working)})
    model.toFile(str(ROOT / "resources" / "models" / plan.file))


def algorithm(name: str):
    return QgsApplication.processingRegistry().algorithmById(f"urbanfreight:{name}")


def child(
    key: str, step: Step, passed_on: set[tuple[str, str]], title: str
) -> QgsProcessingModelChildAlgorithm:
    made = QgsProcessingModelChildAlgorithm(f"urbanfreight:{step.algorithm}")
    made.setChildId(key)
    made.setDescription(step.title)
    made.setPosition(QPointF(COLUMN * step.place[0], ROW * step.place[1]))
    defaults = {  # the Modeler wants even these spelt out
        definition.name(): definition.defaultValue()
        for definition in algorithm(step.algorithm).parameterDefinitions()
        if not definition.isDestination() and definition.defaultValue() is not None
    }
    for name, value in {**defaults, **step.inputs}.items():
        made.addParameterSources(
            name, [value if isinstance(value, Source) else Source.fromStaticValue(value)]
        )
    finals = {}
    for row, (name, label) in enumerate(step.outputs):
        shown = f"{label}: {title}" if name == "REPORT" else label  # in the Results Viewer
        finals[label] = output = QgsProcessingModelOutput(label, shown)
        output.setChildId(key)
        output.setChildOutputName(name)
        output.setMandatory((key, name) in passed_on)  # if it were skipped, a later step would lack its input
        output.setPosition(made.position() + QPointF(0.9 * COLUMN, ROW * (row + 0.5)))
    made.setModelOutputs(finals)
    return made
