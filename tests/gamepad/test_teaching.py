"""`calibrate gamepad`."""

import random

import pytest

from deskbot_teleop import DeskbotError, Robot
from deskbot_teleop.gamepad.layout import Description, PadState, missing_buttons
from deskbot_teleop.gamepad.lesson import QUESTIONS, Lesson
from deskbot_teleop.gamepad.mapping import PadMapping
from deskbot_teleop.gamepad.touches import Press, Push, TouchFinder
from deskbot_teleop.log.file import read_log
from deskbot_teleop.robot.bindings import settings_for
from deskbot_teleop.robot.location import RobotFile
from deskbot_teleop.robot.save import save_robot
from tests.support.pads import (
    BYTE,
    EAST,
    HAT_X,
    NORTH,
    SIGNED,
    SOUTH,
    WITH_PADS,
    WORD,
    Node,
    X,
    described,
)
from tests.support.robots import build
from tests.support.terminal import eventually

STICKS = [question.job for question in QUESTIONS[:4]]
BUTTONS = [question.job for question in QUESTIONS[4:]]


class Pupil:
    """A pad with a random layout, in the hands of someone who follows the guide."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        codes = rng.sample([0, 1, 2, 3, 4, 5, 9, 10], 6)
        self.sticks = {job: (codes[at], rng.choice([-1, 1])) for at, job in enumerate(STICKS)}
        self.triggers = codes[4:]
        keys = rng.sample(range(288, 320), 12)
        self.buttons = dict(zip(BUTTONS, keys, strict=False))
        axes = dict.fromkeys(codes, rng.choice([BYTE, SIGNED, WORD])) | {HAT_X: (-1, 1)}
        self.pad = Description("a pad", 0x2DC8, [], keys, axes, product=0x6100)
        self.worn = {code: rng.uniform(-0.3, 0.3) for code in codes[:4]}
        self.values = dict.fromkeys(axes, 0)  # It has sent no report yet.
        self.now = 0
        self.finder = TouchFinder(self.pad, self.state(), self.now)
        self.lesson = Lesson()
        self.refusals = []

    def state(self, pressed=()):
        return PadState(dict(self.values), frozenset(pressed))

    def report(self, positions=(), pressed=(), frames=1):
        """Each control is where it rests, trembling a little, unless it is given."""
        for _ in range(frames):
            resting = {code: at + self.rng.uniform(-0.03, 0.03) for code, at in self.worn.items()}
            resting |= dict.fromkeys(self.triggers, -1) | {HAT_X: 0}
            for code, position in (resting | dict(positions)).items():
                low, high = self.pad.axes[code]
                self.values[code] = round(low + (high - low) * (position + 1) / 2)
            self.now += 0.02
            if touch := self.finder.feed(self.state(pressed), self.now):
                try:
                    self.lesson.answer(touch)
                except DeskbotError as refusal:
                    self.refusals.append(str(refusal))

    def push(self, job, sideways=0.35):
        code, sign = self.sticks[job]
        other, _ = self.sticks[STICKS[STICKS.index(job) ^ 1]]
        answered = len(self.lesson.answers)
        for share in (0.2, 0.6, *[1] * 30, 0.5, -0.2):  # It springs back past its centre.
            self.report({code: -sign * share, other: self.worn[other] + sideways * share})
        assert len(self.lesson.answers) == answered  # It has yet to be let go.
        self.report(frames=15)

    def squeeze(self):
        for step in (*range(-10, 11), *range(10, -11, -1)):
            self.report({self.triggers[0]: step / 10}, frames=3)

    def press(self, *buttons):
        self.report(pressed=buttons, frames=3)
        self.report()


@pytest.mark.parametrize("seed", range(30))
def test_after_the_guide_every_control_of_a_random_layout_does_its_job(robot_file, seed):
    pupil = Pupil(seed)
    if seed % 2:  # Otherwise its first report is that of the first push.
        pupil.report(frames=50)
        pupil.squeeze()
    for job in STICKS:
        pupil.push(job)
        pupil.squeeze()
    for job in BUTTONS:
        pupil.press(pupil.buttons[job])
    assert pupil.refusals == []
    robot_file('[gamepad]\nstop = "north"\ntilt = "-y"\ndead_zone = 0.4\n')
    save_robot(RobotFile(), settings_for(pupil.lesson.result(pupil.pad.ids)))

    mapping = PadMapping(pupil.pad, Robot.load().gamepad, pupil.state())
    for now in (0, 1):
        mapping.tick(now)
    for job, button in pupil.buttons.items():
        assert mapping.feed(pupil.state([button])) == [job]
    for job, (code, sign) in pupil.sticks.items():
        pupil.report({code: -sign})
        mapping.feed(pupil.state())
        assert mapping.deflections == {job: -1}


def test_a_touch_that_is_taken_or_unclear_is_refused_and_the_question_stays():
    pupil = Pupil(1)
    pupil.report(frames=20)
    pupil.push("rotate", sideways=1 - abs(pupil.worn[pupil.sticks["tilt"][0]]))
    pupil.press(pupil.buttons["stop"])
    pupil.push("rotate")
    pupil.push("rotate")
    for _ in STICKS[1:]:
        pupil.lesson.skip()
    pupil.push("cant")
    pupil.press(pupil.buttons["centre"])
    pupil.press(pupil.buttons["centre"])
    pupil.press(pupil.buttons["stop"], pupil.buttons["power"])
    pupil.report({HAT_X: 1})
    pupil.report()
    pupil.press(544)
    words = ["diagonal", "a button", "as the left stick", "a stick", "as south", "than one"]
    for word, refusal in zip([*words, "D-pad", "D-pad"], pupil.refusals, strict=True):
        assert word in refusal
    with pytest.raises(DeskbotError, match="Stop cannot be skipped"):
        pupil.lesson.skip()


def test_an_axis_is_taken_whichever_way_it_is_pushed():
    lesson = Lesson()
    lesson.answer(Push(X, sign=-1))
    with pytest.raises(DeskbotError, match="already taken, as the left stick left"):
        lesson.answer(Push(X, sign=1))


def test_a_button_that_was_down_at_the_start_counts_from_its_next_press():
    pupil = Pupil(1)
    button = pupil.buttons["stop"]
    finder = TouchFinder(pupil.pad, pupil.state([button]), now=0)
    states = [pupil.state(pressed) for pressed in ([button], [], [button], [])]
    assert [finder.feed(state, now=0) for state in states] == [None, None, None, Press(button)]


def test_a_table_is_for_its_own_pad_and_a_job_that_it_leaves_out_has_no_control():
    settings = build('[gamepad]\ncentre = "north"\n[gamepad."2dc8:6100"]\nstop = 304').gamepad
    for product, expected in ((0x6100, [["stop"], [], []]), (1, [[], ["stop"], ["centre"]])):
        pad = Description(**described("8BitDo in D mode"), product=product)
        axes = dict.fromkeys(pad.axes, 0)
        mapping = PadMapping(pad, settings, PadState(axes, frozenset()))
        pressed = [mapping.feed(PadState(axes, frozenset([key]))) for key in (SOUTH, EAST, NORTH)]
        assert pressed == expected


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('"2dc8:6100"]\ncentre = 304', "stop is missing"),
        ('"2dc8:6100"]\nstop = 304\npower = 304', "both use 304"),
        ('"2DC8:61"]\nstop = 304', "no pair of ids"),
    ],
)
def test_a_bad_table_is_refused(table, words):
    with pytest.raises(DeskbotError, match=words):
        build(f"[gamepad.{table}")


@pytest.mark.linux("event nodes")
def test_the_guide_takes_the_pad_that_is_touched_and_changes_only_its_table(
    robot_file, terminal, request
):
    before = '# Mine\n[gamepad]\nstop = "north"  # for the other pad\n\n[steps]\ntilt = 1\n'
    path = robot_file(before)
    other = Node("Xbox by USB")
    pad = Node("8BitDo in D mode", number=1, product=0x6100)
    for each in (other, pad):
        request.addfinalizer(each.unplug)
    screen = terminal("calibrate", "gamepad", command=WITH_PADS)
    screen.see("Which pad")
    pad.tap(SOUTH)
    screen.see(r"Control 1 of 12 +8BitDo")
    pad.move(X, 1)
    screen.read(0.2)
    pad.move(X, 0)
    for number in range(2, 13):
        screen.see(f"Control {number} of")
        if number == 6:
            other.tap(EAST)
            pad.tap(SOUTH)
        else:
            screen.send("\r")
    screen.see("Review")
    assert path.read_text() == before
    screen.send("w")
    assert screen.finish() == 0
    table = '[gamepad."2dc8:6100"]\nrotate = "-x"\nstop = 304\n'
    assert table in path.read_text()
    assert path.read_text().replace(table, "").split() == before.split()

    doctor = terminal("doctor", "--dry-run", command=WITH_PADS, size=(40, 200))
    doctor.see(r"(?s)Xbox.* guessed.*8BitDo.* taught.*no button for release. Use the keyboard")


@pytest.mark.linux("event nodes")
def test_the_guide_waits_while_a_head_that_started_later_is_running(terminal, start_serve, request):
    pad = Node("8BitDo in D mode")
    request.addfinalizer(pad.unplug)
    screen = terminal("calibrate", "gamepad", command=WITH_PADS, size=(24, 160))
    screen.see("Which pad")
    serve = start_serve("--dry-run", "--gamepad", "off")
    screen.see(f"would move its head.*`kill {serve.pid}`")
    assert "Which pad" not in screen.text
    serve.terminate()
    screen.see("Which pad")


@pytest.mark.linux("event nodes")
def test_a_taught_pad_does_not_hide_the_notice_about_a_guessed_one(robot_file, terminal, request):
    robot_file('[gamepad."2dc8:6100"]\nrotate = "x"\nstop = 304\nrelease = 305')
    request.addfinalizer(Node("Xbox by USB").unplug)
    request.addfinalizer(Node("8BitDo in D mode", number=1, product=0x6100).unplug)
    screen = terminal("--dry-run", command=WITH_PADS, size=(50, 160))
    eventually(lambda: sum("is connected" in line for line in read_log()) == 2)
    screen.read(0.3)
    screen.see("Try stop")


def test_a_taught_pad_whose_stop_is_no_button_of_its_own_is_to_be_taught_again():
    settings = build('[gamepad."2dc8:6100"]\nstop = 340').gamepad
    pad = Description(**described("8BitDo in D mode"), product=0x6100)
    assert "calibrate gamepad" in missing_buttons(pad, settings)


@pytest.mark.linux("a Unix socket")
def test_it_refuses_while_a_head_is_running(start_serve, in_process):
    serve = start_serve("--dry-run")
    assert f"`kill {serve.pid}`" in in_process("calibrate", "gamepad", status=1).err


@pytest.mark.linux("event nodes")
@pytest.mark.parametrize(
    ("text", "notice", "help"),
    [
        ("", r"Try stop \(east\)", "A, B +centre here"),
        ('[gamepad."045e:0000"]\nstop = 304\nrelease = 305', r"aims\. +│", "-, B +centre here"),
    ],
)
def test_the_notice_and_the_help_go_by_the_pads_own_table(
    robot_file, terminal, request, text, notice, help
):
    robot_file(text)
    request.addfinalizer(Node("Xbox by USB").unplug)
    screen = terminal("--dry-run", command=WITH_PADS, size=(50, 160))
    screen.see(notice)
    screen.see(help)


@pytest.mark.parametrize("pause_at", [-0.4, 0, 0.4])
def test_a_trigger_that_paused_on_its_way_back_to_rest_spoils_no_push(pause_at):
    pupil = Pupil(1)
    pupil.report(frames=20)
    pupil.report({pupil.triggers[0]: pause_at}, frames=20)
    pupil.report(frames=5)
    pupil.push("rotate")
    assert (pupil.refusals, len(pupil.lesson.answers)) == ([], 1)


@pytest.mark.linux("event nodes")
def test_the_wrong_pad_can_be_put_down_and_the_right_one_plugged_in_again(terminal, request):
    other = Node("Xbox by USB")
    pad = Node("8BitDo in D mode", number=1, product=0x6100)
    request.addfinalizer(other.unplug)
    screen = terminal("calibrate", "gamepad", command=WITH_PADS)
    screen.see("Which pad")
    other.tap(SOUTH)
    screen.see(r"Control 1 of 12 +Xbox")
    screen.send("w")
    screen.see("Answer or skip the rest")
    screen.send("b")
    screen.see("Which pad")
    pad.tap(SOUTH)
    screen.see(r"Control 1 of 12 +8BitDo")
    pad.unplug()
    screen.see("was unplugged")
    request.addfinalizer(Node("8BitDo in D mode", number=2, product=0x6100).unplug)
    screen.until(lambda: "was unplugged" not in screen.text)
