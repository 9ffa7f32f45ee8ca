"""A page's background jobs."""

import threading
import time

import pytest

from deskbot_teleop.robot.actions import DRIVING, Action
from deskbot_teleop.terminal.page import Page
from tests.support.stepped import Hands


class BlankPage(Page):
    def handle(self, events):
        pass

    def view(self):
        return ""


def test_jobs_keep_their_order_and_finishing_waits_for_one_that_joins_late():
    page = BlankPage()
    results = []

    def slowly(result):
        time.sleep(0.02)
        return result

    def add_another(result):
        results.append(result)
        page.in_background(lambda: slowly("third"), results.append)

    with page.lock:
        page.in_background(lambda: slowly("first"), add_another)
        page.in_background(lambda: "second", results.append)
    page.finish_jobs()
    assert results == ["first", "second", "third"]


def test_a_job_that_is_stuck_does_not_hold_up_another_queue():
    page = BlankPage()
    freed = threading.Event()
    results = []
    page.in_background(lambda: freed.wait(15), results.append, "reach")
    page.in_background(freed.set, lambda _: None)
    page.finish_jobs()
    assert results == [True]


def test_a_bug_in_one_job_is_kept_and_the_save_after_it_still_runs():
    page = BlankPage()
    results = []
    page.in_background(lambda: 1 / 0, results.append)
    page.in_background(lambda: "saved", results.append)
    page.finish_jobs()
    assert isinstance(page.bug, ZeroDivisionError)
    assert results == ["saved"]


def test_a_page_that_lacks_an_actions_method_refuses_to_open(robot, monkeypatch):
    monkeypatch.setitem(DRIVING, "new", [Action("wink", ("z",), "wink")])
    with pytest.raises(AttributeError, match="do_wink"):
        Hands(robot)
