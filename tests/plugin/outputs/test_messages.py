"""The wording of messages on the desktop."""

import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

from support import points
from urban_freight.bridge.inputs.run import Run
from urban_freight.bridge.outputs.messages import with_labels


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Give a BUDGET, or RATES.", "Give a “Budget of new spaces”, or “Delivery rates”."),
        ("CLIENTS (“RATES”) has the field “BUDGET”.", "Clients (“RATES”) has the field “BUDGET”."),
        ("MATRIX (“od”) is empty.", "Distance matrix (“od”) is empty."),
        ("BUDGET (“Budget of new spaces”) cannot be -1.", "“Budget of new spaces” cannot be -1."),
        ("Raise DAYS.", "Raise “Days to simulate”. That setting is under Advanced Parameters."),
        (
            "Raise DAYS or BUDGET.",
            "Raise “Days to simulate” or “Budget of new spaces”. Advanced Parameters has “Days to simulate”.",
        ),
        # None of these is a parameter: a shop, a field, files, a command and an abbreviation.
        ("No bay is near TARGET OPTICAL (1).", None),
        ("Its fields are name, DWELL.", None),
        ("See /data/BUDGET/a, C:\\RATES and STREETS.shp.", None),
        ("Run it with BUDGET=3, in a CRS that is not NULL.", None),
    ],
)
def test_parameters_get_their_labels_and_the_users_words_stay(text, shown, tmp_path):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("urbanfreight:sizebays")
    given = {"CLIENTS": points((0, 0), name="shops", code=["TARGET OPTICAL"], DWELL=[1]), "CLIENT_ID": "code"}
    run = Run(algorithm, given, QgsProcessingContext(), QgsProcessingFeedback(), tmp_path, ["CLIENTS"])
    run.layer("CLIENTS", "CLIENT_ID")
    assert with_labels(run, text) == (shown or text)
