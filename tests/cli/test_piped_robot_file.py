"""A robot file given as `--config <(…)`, which can be read only once."""

import os

import pytest

from deskbot_teleop.cli import pi_lacks

pytestmark = pytest.mark.linux("/dev/fd")


@pytest.fixture
def piped():
    """Gives the path of a pipe that holds some text, as the shell's <(…) does."""
    readers = []

    def make(text):
        reader, writer = os.pipe()
        os.write(writer, text.encode())
        os.close(writer)
        readers.append(reader)
        return f"/dev/fd/{reader}"

    yield make
    for reader in readers:
        os.close(reader)


def test_doctor_checks_the_pins_of_a_piped_robot_file(in_process, piped):
    report = in_process("doctor", "--dry-run", "--config", piped("servos.leg0.pin = 5")).out
    assert "leg0         GPIO 5," in report


def test_release_gives_a_function_the_home_of_a_piped_robot_file(in_process, piped, monkeypatch):
    homes = []

    def output_for(wires, saved, args, angles):
        homes.append(angles())
        raise KeyboardInterrupt

    monkeypatch.setattr("deskbot_teleop.cli.commands.release.output_for", output_for)
    with open("robot.toml", "w") as file:
        file.write("home.height = 60")
    for config in ("robot.toml", piped("home.height = 60")):
        in_process("release", "--dry-run", "--config", config, status=130)
    assert homes[0] == homes[1]


def test_each_command_reads_a_pipe_afresh(in_process, piped):
    config = piped("home.height = 60")
    in_process("ik", "--config", config)
    assert "a pipe with nothing" in in_process("ik", "--config", config, status=1).err


def test_the_check_of_a_pis_set_up_leaves_the_pipe_for_the_command(in_process, piped):
    config = piped("home.height = 60")
    pi_lacks.main(["doctor", "--config", config])
    in_process("ik", "--config", config)
