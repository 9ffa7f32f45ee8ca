"""Two copies that start at one moment, and a script that is deleted under its owner."""

from contextlib import closing

import pytest

from deskbot_teleop import DeskbotError
from deskbot_teleop.outputs.base import Wire, second_copy_error
from deskbot_teleop.outputs.pigpiod import slots
from deskbot_teleop.outputs.pigpiod.address import Address
from deskbot_teleop.outputs.pigpiod.connection import Daemon
from deskbot_teleop.outputs.pigpiod.output import PigpioOutput
from tests.outputs.test_pigpiod import feed


def copy_on(daemon, *pins):
    return closing(PigpioOutput([Wire(pin) for pin in pins], Address("127.0.0.1", daemon.port)))


def delete_script(daemon):
    daemon.scripts.pop(0).asked = False


def drive(daemon, output, width):
    pins = [wire.pin for wire in output.wires]
    widths = (width,) * len(pins)
    output.open()
    feed(output, widths, until=lambda: daemon.widths(pins) == output.carrying == widths)


@pytest.mark.parametrize("theirs", [(5, 6), (23, 5), (23, 24)])
def test_a_copy_whose_script_is_deleted_stops_its_pins_but_not_a_successors(daemon, theirs):
    with copy_on(daemon, 23, 24) as first, copy_on(daemon, *theirs) as second:
        drive(daemon, first, 1200)
        delete_script(daemon)
        drive(daemon, second, 1700)
        with pytest.raises(DeskbotError, match="another deskbot"):
            feed(first, (1200, 1200), until=lambda: False)
        first.close()
        for pin in (23, 24):
            assert daemon.history(pin) == [1200, 1700 if pin in theirs else 0]
        assert daemon.widths(theirs) == (1700, 1700)


def test_a_successor_that_does_not_list_its_pins_is_left_alone(daemon):
    with copy_on(daemon, 23) as first, copy_on(daemon, 23) as older_release:
        drive(daemon, first, 1200)
        delete_script(daemon)
        drive(daemon, older_release, 1700)
        daemon.scripts[0].cells["p7"] = 0
        first.close()
        assert daemon.history(23) == [1200, 1700]


def test_a_dead_copys_script_does_not_keep_our_pins_on(daemon):
    with copy_on(daemon, 23) as first, copy_on(daemon, 5) as second:
        drive(daemon, first, 1200)
        delete_script(daemon)
        second.open()
        daemon.run_out()
        first.close()
        assert daemon.history(23) == [1200, 0]


def test_retiring_a_script_spares_one_that_has_taken_its_slot(daemon):
    with copy_on(daemon, 23) as first, copy_on(daemon, 5) as second:
        first.open()
        with closing(Daemon(first.address)) as connection:
            seen = slots.stored(connection)
            first.close()
            drive(daemon, second, 1700)
            slots.retire(connection, seen)
        assert daemon.scripts[0].running


@pytest.mark.parametrize("step", ["store_script", "update_script", "run_script"])
def test_the_loser_at_any_step_gets_the_second_copys_message(daemon, monkeypatch, step):
    call, ask = Daemon.call, Daemon.ask

    def keep_feeding(connection, requests):
        daemon.scripts[0].cells["p0"] += 1
        return ask(connection, requests)

    def overtaken(connection, method, *arguments):
        if method != step:
            return call(connection, method, *arguments)
        monkeypatch.setattr(Daemon, "call", call)
        daemon.scripts.clear()
        daemon.garbled_stores = int(step == "store_script")
        try:
            return call(connection, method, *arguments)
        finally:
            drive(daemon, winner, 1700)
            monkeypatch.setattr(Daemon, "ask", keep_feeding)

    with copy_on(daemon, 23) as winner, copy_on(daemon, 23) as loser:
        monkeypatch.setattr(Daemon, "call", overtaken)
        with pytest.raises(DeskbotError) as caught:
            loser.open()
        monkeypatch.setattr(Daemon, "ask", ask)
        assert (str(caught.value), daemon.history(23)) == (str(second_copy_error()), [1700])


def test_a_script_deleted_before_its_first_frame_has_lost_the_race(daemon):
    with copy_on(daemon, 23) as loser, pytest.raises(DeskbotError) as caught:
        loser.open()
        delete_script(daemon)
        feed(loser, (1200,), until=lambda: False)
    assert str(caught.value) == str(second_copy_error())


def test_with_no_rival_one_refusal_is_survived_and_a_second_is_reported(daemon):
    with copy_on(daemon, 23) as output:
        daemon.garbled_stores = 2
        with pytest.raises(DeskbotError, match="illegal script command"):
            output.open()
        daemon.garbled_stores = 1
        drive(daemon, output, 1200)
    assert daemon.history(23) == [1200, 0]
