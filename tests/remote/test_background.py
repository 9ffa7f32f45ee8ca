"""A program in the background, beside one that is not."""

import pytest
from pytest import approx

from deskbot_teleop import DeskbotError, Head, Pose
from deskbot_teleop.remote.client import Connection
from tests.support.conversation import Client
from tests.support.stepped import Program


@pytest.fixture
def idler(hands):
    program = Program(hands, "idler")
    assert program("background") == {"ok": True}
    return program


def test_a_slow_move_arrives_though_its_sender_has_gone_and_then_the_idler_waits(
    hands, send, idler
):
    glance = idler("pose rotate=40")
    hands.wait(0.1)
    assert send("pose rotate=0 tilt=-20 seconds=3")["ok"]
    send.disconnect()
    assert idler.outcome(glance) == "superseded"
    for _ in range(49):
        hands.wait(0.1)
        assert idler("pose tilt=10")["busy"] and idler("play nod")["busy"]
    assert hands.pose.tilt == approx(-20)
    hands.wait(0.3)
    assert idler("pose tilt=10")["ok"]


def test_a_program_that_does_not_ask_may_follow_another_at_once(hands, send):
    send("pose tilt=-20 seconds=3")
    send.disconnect()
    assert Program(hands, "other")("pose tilt=10")["ok"]


def test_two_idlers_take_turns(hands, idler):
    second = Program(hands, "second")
    second("background")
    idler("pose rotate=20")
    assert second("pose rotate=-20")["busy"]
    hands.wait(0.6)
    assert second("pose rotate=-20")["ok"]


def test_a_program_does_not_keep_itself_out_by_asking(send):
    send("pose rotate=20")
    send("background")
    assert send("pose rotate=-20")["ok"]


def test_a_connected_head_stays_in_the_background_when_serve_restarts(start_serve, in_process):
    first = start_serve("--dry-run")
    with Head.connect(background=True) as head:
        first.terminate()
        first.wait()
        with pytest.raises(DeskbotError):
            head.stop()
        start_serve("--dry-run")
        with Client() as program:
            assert program.ask("pose tilt=-20 seconds=30")["ok"]
        assert head.move_to(Pose.from_angles(9)) is False
    assert '"busy": true' in in_process("send", "background", "home", status=1).out


def test_an_older_listener_is_not_taken_to_have_agreed(start_serve, monkeypatch):
    start_serve("--dry-run")
    monkeypatch.setattr("deskbot_teleop.remote.client.BACKGROUND", "unheard-of")
    with pytest.raises(DeskbotError, match="Restart it"):
        Connection(background=True)
