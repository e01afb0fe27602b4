"""What holds for all algorithms alike: messy layers, bad layers, models, styles and help."""

import json
import re
from pathlib import Path

import processing
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsExpression, QgsRasterLayer, QgsVectorLayer

from cases import case
from models import model_of
from scripts.reference import algorithms
from support import Log, column, geometries, layer, opened, refusal, reprojected, rows, run
from urban_freight.bridge.compat import plain

FIELDS = json.loads(Path(__file__).with_name("interface.json").read_text(encoding="utf-8"))["fields"]
MARKUP = "<script>é"


def each_algorithm(*but):
    chosen = [
        pytest.param(a, marks=pytest.mark.needs(*a.PACKAGES)) for a in algorithms() if a.name() not in but
    ]
    return pytest.mark.parametrize("algorithm", chosen, ids=lambda algorithm: algorithm.name())


def outputs_of(algorithm):
    """A model file needs a package of its own, and has its own tests."""
    return [d for d in algorithm.destinationParameterDefinitions() if d.name() != "MODEL_FILE"]


def columns_of(source):
    return {name: column(source, name) for name in source.fields().names()}


def messy(source, crs):
    """Another CRS, the rows backwards, numbers as text with a decimal comma, and markup for every name."""
    columns = {name.upper(): values[::-1] for name, values in columns_of(source).items()}
    for name, values in columns.items():
        columns[name] = [
            f" {value!r} ".replace(".", ",") if isinstance(value, float) else value for value in values
        ]
    if not source.isSpatial():
        return layer([None] * source.featureCount(), None, name=MARKUP, **columns)
    columns.setdefault("NAME", [MARKUP] * source.featureCount())
    return layer(
        [shape.asWkt() for shape in geometries(reprojected(source, crs))][::-1], crs, name=MARKUP, **columns
    )


def layers_in(parameters):
    return {name: value for name, value in parameters.items() if isinstance(value, QgsVectorLayer)}


@each_algorithm("setup")
def test_messy_layers_in_a_model_give_the_results_of_clean_ones(algorithm, tmp_path):
    parameters = case(algorithm, tmp_path)
    destinations = {d.name(): d.defaultFileExtension() for d in outputs_of(algorithm)}
    clean = run(algorithm.name(), *destinations, **parameters)
    assert set(clean) == {output.name() for output in algorithm.outputDefinitions()} - {"MODEL_FILE"}

    systems = {
        name: ("EPSG:3857", "EPSG:4326")[place % 2] for place, name in enumerate(layers_in(parameters))
    }
    layers = {name: messy(source, systems[name]) for name, source in layers_in(parameters).items()}
    model, names = model_of({algorithm.name(): {**parameters, **layers}}, *destinations)
    files = {output: tmp_path / f"{output} é.{suffix}" for output, suffix in destinations.items()}
    results = processing.run(model, dict(zip(names, map(str, files.values()))), feedback=Log())

    for name in clean.keys() - destinations.keys():
        found = plain(results["CHILD_RESULTS"][algorithm.name()][name])
        assert found == (
            pytest.approx(clean[name], rel=1e-4) if isinstance(clean[name], float) else clean[name]
        ), name
    for output, file in files.items():
        if file.suffix == ".html":
            assert "<script" not in file.read_text(encoding="utf-8")
            continue
        if file.suffix == ".json":
            assert file.read_bytes().count(b"_id") == Path(clean[output]).read_bytes().count(b"_id") > 0
            continue
        written = QgsRasterLayer(str(file)) if file.suffix == ".tif" else opened(file)
        if layers and written.isSpatial():
            assert written.crs() in map(QgsCoordinateReferenceSystem, systems.values()), output
        if written.isSpatial():
            assert_styled(written, algorithm.form.destinations[output].style)
        if file.suffix != ".tif":
            own_fields = FIELDS[algorithm.name()][output]
            assert set(own_fields) <= set(map(str.lower, written.fields().names())), output
            assert sums(rows(written), own_fields) == pytest.approx(
                sums(rows(clean[output]), own_fields), rel=1e-4, abs=1e-4
            ), output


def sums(found, fields):
    """The number of rows, and the sum of each field of real numbers. Those of an input come back as text."""
    totals = dict.fromkeys(fields, 0.0)
    for row in found:
        for name, value in row.items():
            number = float(value.replace(",", ".")) if re.fullmatch(r" \d+,\d+ ", str(value)) else value
            if name.lower() in totals and isinstance(number, float):
                totals[name.lower()] += number
    return {"rows": len(found), **totals}


def assert_styled(written, style):
    before = written.renderer().dump() if isinstance(written, QgsVectorLayer) else written.renderer().type()
    style(written)
    if isinstance(written, QgsRasterLayer):
        assert written.renderer().type() != before
        return
    assert written.renderer().dump() != before
    if hasattr(written.renderer(), "classAttribute"):
        used = QgsExpression(written.renderer().classAttribute()).referencedColumns()
        assert used and used <= set(written.fields().names())


@each_algorithm("setup", "sampledata", "importosm", "importcurbs")  # those take no layers
def test_bad_layers_are_named(algorithm, tmp_path):
    parameters = case(algorithm, tmp_path)
    wanted = [destination.name() for destination in outputs_of(algorithm)]

    def message(name, bad):
        return refusal(algorithm.name(), *wanted, **{**parameters, name: bad})

    for name, source in layers_in(parameters).items():
        empty = source.clone()
        empty.setSubsetString("false")
        assert name in message(name, empty)
        if source.isSpatial():
            degrees = reprojected(source, "EPSG:4326")
            degrees.setCrs(QgsCoordinateReferenceSystem())
            assert "look like degrees" in message(name, degrees)
    for parameter, cause in (
        ("CLIENT_ID", "repeats 1 id"),
        ("SITE_ID", "repeats 1 id"),
        ("WEIGHT", "negative"),
    ):
        if parameter in parameters:
            (name,) = algorithm.parameterDefinition(parameter).dependsOnOtherParameters()
            columns = {
                **columns_of(parameters[name]),
                parameters[parameter]: [-1] * parameters[name].featureCount(),
            }
            assert cause in message(
                name, layer([shape.asWkt() for shape in geometries(parameters[name])], **columns)
            )


@each_algorithm()
def test_help_tags_and_icon(algorithm):
    assert len(algorithm.paragraphs()) > 1 and len(algorithm.tags()) > 2
    assert Path(algorithm.svgIconPath()).is_file()
    assert [p.name() for p in algorithm.parameterDefinitions() if not (p.help() and p.description())] == []
    assert [p.name() for p in algorithm.parameterDefinitions() if "{" in p.help()] == []


@each_algorithm()
def test_the_seeds_help_names_the_time_limit_where_there_is_one(algorithm):
    seed = algorithm.parameterDefinition("SEED")
    timed = algorithm.parameterDefinition("TIME_LIMIT") is not None
    assert ("time limit" in (seed.help() if seed else "")) == timed
