"""Keeps `scripts/test` short where one long test is repeated over many cases."""

import pytest


def mostly_slow(cases, quick=1, spread=False):
    """The first few cases always run. The rest run with `-m slow`, as they do in .ci/run.

    With `spread`, each case has the values of several parameters.
    """
    cases = list(cases)
    rest = [case if spread else [case] for case in cases[quick:]]
    return cases[:quick] + [pytest.param(*values, marks=pytest.mark.slow) for values in rest]
