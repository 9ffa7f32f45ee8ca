"""The examples in the public classes' docstrings."""

import doctest

import pytest

from deskbot_teleop import Pose, Robot, ServoAngles


@pytest.mark.parametrize("public_class", [Pose, Robot, ServoAngles])
def test_a_public_class_has_an_example_that_runs_as_shown(public_class: type) -> None:
    name = public_class.__name__
    example = doctest.DocTestParser().get_doctest(public_class.__doc__ or "", {}, name, None, None)
    results = doctest.DocTestRunner().run(example)
    assert results.attempted > 0
    assert results.failed == 0
