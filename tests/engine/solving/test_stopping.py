"""When a search ends, and what it says of that."""

import math
import time

import pytest

from engine.runtime import feedback
from engine.solving.search import Deadline, Outcome, Search, Stall


def work_done(costs, deadline, **settings):
    stall = Stall(deadline, **settings)
    for done, cost in enumerate(costs, 1):
        stall.note(cost)
        if stall.reached:
            return done
    return None


@pytest.mark.parametrize(
    ("costs", "ends_after"),
    [
        ([9, 8, 8, 8, 8, 7], 5),  # three idle steps after the gain in the second
        ([9, 9, 9, 8, 8, 8, 8], 7),
        ([*range(30, 10, -1), *[11] * 20], 30),  # twenty steps of gains earn ten of patience
        ([1, 1 - 1e-7, 1 - 2e-7, 1 - 3e-7], 4),
        ([math.inf] * 50, None),
    ],
)
def test_a_search_stalls_on_a_count_of_work(costs, ends_after):
    assert work_done(costs, Deadline.after(1000), patience=3) == ends_after


def test_a_search_that_is_to_use_all_the_time_ends_only_at_the_deadline():
    deadline = Search(1000, use_all_time=True).deadline()
    assert work_done([1] * 50, deadline.share(0.5), patience=3) is None
    assert work_done([1] * 50, deadline.until_stalled(), patience=3) == 4
    assert work_done([1] * 50, deadline.share(0), patience=3) == 1


def test_the_reason_is_the_time_limit_if_any_share_of_it_ran_out():
    deadline, open_gap = Search(1000).deadline(), Outcome(10, 9)
    assert deadline.judged(open_gap).outputs()["STOP_REASON"] == "stalled"
    assert deadline.share(0).passed
    assert deadline.judged(open_gap).outputs()["STOP_REASON"] == "time limit"
    assert "The time limit ended the search" in deadline.judged(open_gap).verdict()
    assert deadline.judged(Outcome(10, 10)).outputs()["STOP_REASON"] == "proven"


def test_the_limit_counts_the_reading_and_keeps_time_for_the_writing():
    deadline = Search(1000, started=time.time() - 300).deadline()
    with_links = Search(1000, started=time.time() - 300, outputs=["OUTPUT", "LINKS"]).deadline()
    assert 0 < with_links.remaining < deadline.remaining - 100 < 550
    assert deadline.for_first_plan().remaining > 900


def test_measuring_for_more_types_of_vehicle_keeps_no_more_time_for_the_writing():
    one, three = (Search(1000, started=time.time() - 100 - more, repeated_seconds=more) for more in (0, 200))
    assert one.deadline().remaining - three.deadline().remaining == pytest.approx(200, abs=20)


def test_a_limit_that_the_reading_used_up_draws_a_warning_unless_the_plan_is_proven():
    deadline, said = Search(10, started=time.time() - 30).deadline(), []
    assert deadline.share(0).passed
    with feedback.listening(lambda _, text: said.append(text)):
        deadline.judged(Outcome(10, 10))
        assert not said
        deadline.judged(Outcome(10, 9))
    assert "uses up TIME_LIMIT" in said[0]
