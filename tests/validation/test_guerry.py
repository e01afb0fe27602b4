"""Guerry's departments of France, against GeoDa's Local Moran with queen neighbours."""

import math

import pytest

from support import rows, run

PERMUTATIONS = 9_999
GEODA_PERMUTATIONS = 999


@pytest.mark.parametrize(
    ("field", "local_i", "p_values"),
    [
        ("Crm_prp", [0.01543198, 0.32706332, 0.02129530], [0.414, 0.123, 0.001]),
        ("Crm_prs", [0.51612023, 0.81827514, 0.79408656], [0.197, 0.013, 0.023]),
    ],
)
def test_the_first_three_departments(data, field, local_i, p_values):
    results = run(
        "localmoran",
        INPUT=str(data / "guerry" / "Guerry.shp"),
        FIELD=field,
        TEST=1,
        PERMUTATIONS=PERMUTATIONS,
    )
    found = rows(results["OUTPUT"])[:3]
    assert [row["local_i"] for row in found] == pytest.approx(local_i, abs=1e-8)
    for row, p in zip(found, p_values):
        standard_error = math.sqrt(p * (1 - p) * (1 / PERMUTATIONS + 1 / GEODA_PERMUTATIONS))
        assert row["p_value"] == pytest.approx(p, abs=3 * standard_error)
