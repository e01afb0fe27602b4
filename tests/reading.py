"""What an algorithm makes of its inputs, without the time that the engine takes."""

import json
import re
from array import array

from qgis.core import QgsApplication, QgsProcessingContext

from support import Log
from urban_freight.algorithms.exportcurbs import export_curbs
from urban_freight.bridge.inputs.run import Run
from urban_freight.bridge.process.tasks import job_folder


def request(name, **parameters):
    """The task's arguments as plain values, less the layers' names; and the warnings."""
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"urbanfreight:{name}")
    context, log = QgsProcessingContext(), Log()
    with job_folder() as job:
        run = Run(algorithm, parameters, context, log, job, algorithm.form.layer_keys)
        run.started = 0.0
        try:
            text = (
                _export(run)
                if name == "exportcurbs"
                else json.dumps(algorithm.arguments(run), default=_plain)
            )
        finally:
            run.close()
    return json.loads(text, parse_constant=str, object_hook=_unnamed), "\n".join(log.warnings)


def _export(run):
    """It needs no engine, so its result stands in, less the moment of writing."""
    return re.sub(r'("(?:last_updated|\w+_date)": )\d+', r"\g<1>0", json.dumps(export_curbs(run)))


def _plain(value):
    return list(value) if isinstance(value, array) else {**value.as_record(), "name": ""}


def _unnamed(record):
    return {**record, "name": "", "ids": []} if record.get("$") == "data.point_clouds.PointCloud" else record
