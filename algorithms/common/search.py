"""The stopping rule of an optimiser, and its verdict."""

from __future__ import annotations

from ...bridge.inputs.run import Run
from ...bridge.records import Record, record
from .form import Form


def declare_seed(form: Form, *, timed: bool = False) -> None:
    unless = (
        ", unless the time limit stops a search: how far that gets depends on the computer" if timed else ""
    )
    form.number(
        "SEED",
        "Random seed",
        f"The same inputs and seed give the same result{unless}.",
        1,
        whole=True,
        advanced=True,
    )


def declare_search(form: Form) -> None:
    form.number(
        "TIME_LIMIT",
        "Time limit (s)",
        "For the whole run. The search ends sooner if it proves its plan, or stops finding better ones.",
        60,
        advanced=True,
    )
    form.flag(
        "USE_ALL_TIME",
        "Use the whole time limit",
        "Search on until the limit or a proof, even when better plans have stopped coming.",
        False,
        optional=True,
        advanced=True,
    )
    declare_seed(form, timed=True)
    form.number_output("OBJECTIVE", "The plan’s objective")
    form.number_output("BOUND", "The bound that no plan can beat")
    form.number_output("GAP_PERCENT", "Gap between plan and bound (%)")
    form.text_output("STATUS", "optimal if proven, otherwise feasible")
    form.text_output("STOP_REASON", "Why the search ended: proven, stalled, time limit or not searched")


def read_search(run: Run) -> Record:
    destinations = [parameter.name() for parameter in run.algorithm.destinationParameterDefinitions()]
    return record(
        "solving.search.Search",
        time_limit=run.number("TIME_LIMIT"),
        seed=run.integer("SEED"),
        use_all_time=run.flag("USE_ALL_TIME"),
        started=run.started,
        outputs=[name for name in destinations if run.given(name)],
    )
