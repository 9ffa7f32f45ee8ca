import signal
from itertools import count

import pytest

from deskbot_teleop.terminal.display.budget import RepaintAlarm, TokenBucket
from tests.support.terminal import eventually


@pytest.mark.parametrize(("spent", "intervals"), [(0, 1), (250, 3), (10**6, 3)])
def test_a_bucket_refills_at_its_rate_and_soon_after_any_spending(spent, intervals):
    bucket = TokenBucket(rate=1000, spent=0)
    assert next(n for n in count(1) if bucket.refill(0.1, spent)) == intervals


def test_a_quiet_spell_earns_no_credit():
    bucket = TokenBucket(rate=1000, spent=0)
    assert bucket.refill(60, 0)
    assert not bucket.refill(0.1, 200)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="Windows has no alarms")
def test_a_long_repaint_makes_way_for_every_frame_and_then_stops_asking():
    waits = []

    def wait_for_slack():
        waits.append(None)
        return 0.002

    alarm = RepaintAlarm(wait_for_slack)
    with alarm.installed(), alarm.between_frames():
        eventually(lambda: len(waits) > 5)
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)
