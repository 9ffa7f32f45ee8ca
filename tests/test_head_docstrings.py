"""The examples in the docstrings of `Head` and the public errors."""

import doctest

import pytest

from deskbot_teleop import DeskbotError, Head, UnreachablePose


@pytest.mark.parametrize("public_class", [Head, DeskbotError, UnreachablePose])
def test_the_docstrings_example_prints_what_it_shows(public_class):
    name = public_class.__name__
    example = doctest.DocTestParser().get_doctest(public_class.__doc__, {}, name, None, 0)
    results = doctest.DocTestRunner(verbose=False).run(example)
    assert results.attempted > 0
    assert results.failed == 0
