"""Builds Modeler models for the tests."""

from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)

Source = QgsProcessingModelChildParameterSource
output_of = Source.fromChildOutput


def model_of(steps, *outputs):
    """`steps` gives each algorithm its parameters: values, or `output_of(step, name)`.

    Returns the model, and the names of its parameters for these outputs of the last step.
    """
    model = QgsProcessingModelAlgorithm("model")
    for step, parameters in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"urbanfreight:{step}")
        child.setChildId(step)
        for name, value in parameters.items():
            child.addParameterSources(
                name, [value if isinstance(value, Source) else Source.fromStaticValue(value)]
            )
        if step == list(steps)[-1]:
            child.setModelOutputs({name: _model_output(name) for name in outputs})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    names = {d.description(): d.name() for d in model.destinationParameterDefinitions()}
    return model, [names[name] for name in outputs]


def _model_output(name):
    output = QgsProcessingModelOutput(name, name)
    output.setChildOutputName(name)
    return output
