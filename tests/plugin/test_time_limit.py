"""Every search gives a plan, however short its limit, and says why it ended."""

import pytest

from cases import case
from scripts.reference import algorithms
from support import run

SEARCHES = [
    pytest.param(a, id=a.name(), marks=pytest.mark.needs(*a.PACKAGES))
    for a in algorithms()
    if a.parameterDefinition("TIME_LIMIT")
]


@pytest.mark.parametrize("algorithm", SEARCHES)
def test_a_limit_that_the_reading_uses_up_still_gives_a_plan(algorithm, tmp_path):
    plan = run(algorithm.name(), **{**case(algorithm, tmp_path), "TIME_LIMIT": 0.01})
    assert plan["OBJECTIVE"] > 0
    assert (plan["STOP_REASON"] == "proven") == (plan["STATUS"] == "optimal")
    assert ("uses up TIME_LIMIT" in plan.warnings) == (plan["STOP_REASON"] == "time limit")
