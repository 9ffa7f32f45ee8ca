"""The manual's links lead somewhere, and its commands are ones that the program takes."""

import re
import shlex
from pathlib import Path

import pytest

from deskbot_teleop import Pose
from deskbot_teleop.cli.line.arguments import parse
from deskbot_teleop.kinematics.platform_ik import solve_platform
from deskbot_teleop.playback.timed_motion import prepare_motion
from tests.support.robots import BUILDS, build

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/[!.]*.md"))]
CODE_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"(?:^|(?<=\| ))scripts/run(?= |$).*", re.MULTILINE)
INLINE_COMMAND = re.compile(r"`(scripts/run [^`]*)`")
# What the reader lacks: a `deskbot` command, and a Python or pip that knows the package.
NOT_INSTALLED = re.compile(r"(?:^|\| |sudo )(?:deskbot|python3?|pip3?)(?= |$).*", re.MULTILINE)


def prose(page):
    return CODE_BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each relative link."""
    for target in re.findall(r"\]\((?!https?:)([^)]*)\)", prose(page)):
        name, _, anchor = target.partition("#")
        yield (page.parent / name if name else page).resolve(), anchor


def shell_blocks(page):
    blocks = CODE_BLOCK.findall(page.read_text("utf-8"))
    return "".join(code for language, code in blocks if language == "sh")


def is_taken(command):
    words = shlex.split(command, comments=True)
    try:
        parse(words[1:])
    except SystemExit as ending:
        return ending.code == 0  # as after --help
    return True


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [
        f"{page.name}: {file.name}#{anchor}"
        for page in PAGES
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_readme_links_to_every_page():
    assert {page.resolve() for page in PAGES[1:]} <= {file for file, _ in links(PAGES[0])}


def test_every_command_parses():
    commands = [command for page in PAGES for command in COMMAND.findall(shell_blocks(page))]
    commands += [command for page in PAGES for command in INLINE_COMMAND.findall(prose(page))]
    assert "scripts/run play nod" in commands
    assert [command for command in commands if not is_taken(command)] == []


def test_no_command_needs_more_than_the_readme_sets_up():
    assert [line for page in PAGES for line in NOT_INSTALLED.findall(shell_blocks(page))] == []


def test_every_example_has_its_whole_command():
    commands = "".join(shell_blocks(page) for page in PAGES)
    for example in ROOT.glob("scripts/examples/[!.]*.py"):
        assert f".venv/bin/python scripts/examples/{example.name}" in commands


def test_a_programs_unit_does_not_outrank_other_work():
    blocks = CODE_BLOCK.findall((ROOT / "docs/running.md").read_text("utf-8"))
    (example,) = (code for language, code in blocks if language == "ini")
    assert "[Service]" in example and "Nice" not in example


def test_the_folder_is_packed_without_a_macs_litter():
    packing = [line for page in PAGES for line in re.findall(".*tar -c.*", shell_blocks(page))]
    assert packing and all(line.startswith("COPYFILE_DISABLE=1 ") for line in packing)


@pytest.mark.parametrize("name", BUILDS)
def test_the_example_motion_plays_on_any_build(name):
    blocks = CODE_BLOCK.findall((ROOT / "docs/motions.md").read_text("utf-8"))
    (example,) = (code for language, code in blocks if language == "csv")
    Path("wave.csv").write_text(example)
    assert prepare_motion(build(BUILDS[name]), "wave.csv").seconds > 0.5


def test_the_worked_pose_has_the_numbers_that_each_step_gives(robot):
    pose = Pose.from_angles(rotate=20, tilt=30, cant=15, height=50)
    size = robot.geometry
    corners, head = solve_platform(pose.eye, pose.normal, 50, size.platform_radius, size.neck)
    legs = [leg.solve(corner) for leg, corner in zip(robot.mechanism.legs, corners, strict=True)]
    horns = [horn for horn, _ in legs]
    steps = [
        [f"{part:.3f}" for part in (*pose.eye, *pose.ear, *pose.normal)],
        [f"{part:.2f}" for part in (*sum(corners, ()), head)],
        [f"{horn:.2f}" for horn in horns],
        [str(width) for width in robot.widths([*horns, head])],
    ]
    opening, _, _ = prose(ROOT / "docs/kinematics.md").partition("\n## ")
    results = re.findall(r"\| ([^|]*) \|$", opening, re.MULTILINE)[2:]
    assert [re.findall(r"-?[\d.]*\d", result) for result in results] == steps
    assert robot.inverse(pose) == (*horns, head)
