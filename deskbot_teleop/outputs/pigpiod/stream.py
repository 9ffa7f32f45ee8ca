"""Frames on their way to the script. Each is one write, and its reply is read frames later."""

import time
from collections import deque
from math import ceil
from typing import NamedTuple

from ...hints import command
from ...timing import PERIOD
from ..base import HEARTBEAT, Widths, second_copy, switched_off
from . import script
from .connection import REPLY_TIMEOUT, Daemon, Refused
from .protocol import Reply
from .script import Status

_LEAST_WINDOW = 3  # frames
_SAMPLES = 51  # of the round trip; a stall spoils too few of them to move the median


class _Sent(NamedTuple):
    widths: Widths
    time: float


class Stream:
    def __init__(self, daemon: Daemon, slot: int, token: int) -> None:
        self._daemon, self._slot, self._token = daemon, slot, token
        self._number = 0
        self._last = _Sent((), 0)
        self._in_flight: deque[_Sent] = deque()
        self._replies: list[Reply] = []  # two to a frame
        self._round_trips = deque([ceil(daemon.round_trip / PERIOD)] * 5, _SAMPLES)  # in frames
        self._starts_by = time.monotonic() + REPLY_TIMEOUT  # 0 once the script has been seen to run
        self.confirmed: Widths = ()  # the last frame that reached a running script

    @property
    def pulse_in_flight(self) -> bool:
        return any(any(sent.widths) for sent in self._in_flight)

    def has_room(self) -> bool:
        """Whether another frame may set off. Raises OutputError if the script or link has ended.

        When a stall ends the head jumps by all the frames in flight, so there are no more of them
        than the round trip needs.
        """
        if not self._in_flight:
            return True
        now = time.monotonic()  # first, or a freeze just after collecting would look like silence
        self._replies += self._daemon.collect()
        while len(self._replies) >= 2:
            status, sent = Status.of(self._replies[1]), self._in_flight.popleft()
            del self._replies[:2]
            self._round_trips.append(round((now - sent.time) / PERIOD))
            self._check(status, sent)
        if self._in_flight and now - self._in_flight[0].time > REPLY_TIMEOUT:
            raise self._daemon.give_up()
        count = len(self._in_flight)
        return (
            count < _LEAST_WINDOW or count <= sorted(self._round_trips)[len(self._round_trips) // 2]
        )

    def send(self, widths: Widths, rounded: Widths) -> None:
        """Send the `rounded` form of a frame, if it is new or is due as a heartbeat."""
        now = time.monotonic()
        if widths != self._last.widths or now - self._last.time >= HEARTBEAT - PERIOD / 2:
            self._number = self._number % (2**31 - 1) + 1
            self._last = _Sent(widths, now)
            self._in_flight.append(self._last)
            frame = script.frame_request(self._slot, self._token, self._number, rounded)
            self._daemon.post(frame, script.status_request(self._slot))

    def _check(self, status: Status | None, sent: _Sent) -> None:
        if not status or status.token != self._token:
            if not self.confirmed:  # a copy that was starting too took it for a dead one's
                raise second_copy()
            replaced = status and status.ours
            raise switched_off(f" Now {second_copy()}" if replaced else "")
        if status.reason == script.SILENCED:
            raise switched_off()
        if status.reason:
            raise Refused(f"pigpiod gave error {status.reason}. Run {command('doctor')}.")
        if status.running:
            self.confirmed, self._starts_by = sent.widths, 0
        elif sent.time > self._starts_by:
            raise switched_off()
