"""A library call leaves the recursion limit of the program that makes it as it was."""

import sys
import threading

import pytest

import planspec
from planspec.support.recursion import deep_recursion

DEEP = "y = " + "salary + " * 990
HOST_LIMIT = 900


@pytest.fixture(autouse=True)
def host_limit():
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(HOST_LIMIT)
    yield
    sys.setrecursionlimit(before)


def test_deep_plans_run_and_render_under_a_low_limit():
    old, new = (planspec.loads(f"{DEEP}{last} CHF") for last in (1, 2))
    assert old.eval("y", set={"salary": 2}) == 1981
    assert "1'981" in str(old.explain("y", set={"salary": 2}))
    assert planspec.diff(old, new, year=2026).to_dict()["changed"]
    assert sys.getrecursionlimit() == HOST_LIMIT


def test_the_limit_is_restored_after_an_error():
    with pytest.raises(planspec.PlanError):
        planspec.loads("y = 1 / 0").eval("y")
    assert sys.getrecursionlimit() == HOST_LIMIT


def test_the_limit_stays_raised_until_the_last_thread_is_done():
    entered, may_leave = threading.Event(), threading.Event()

    @deep_recursion
    def long_call():
        entered.set()
        may_leave.wait(30)

    thread = threading.Thread(target=long_call)
    with deep_recursion:
        thread.start()
        entered.wait(30)
    during = sys.getrecursionlimit()
    may_leave.set()
    thread.join()
    assert during > HOST_LIMIT == sys.getrecursionlimit()


def test_a_limit_that_the_host_sets_meanwhile_is_kept():
    with deep_recursion:
        sys.setrecursionlimit(2_345)
    assert sys.getrecursionlimit() == 2_345
