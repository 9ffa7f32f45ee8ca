"""Sending frames to the script, without waiting for their replies.

Waiting would slow the head to one frame for each round trip. So a frame goes out in one write with
a request for the script's status, and is *in flight* until both replies have been read, some frames
later. The status says whether the script was still running to apply it.
"""

import time
from collections import deque
from math import ceil
from typing import NamedTuple

from ...hints import command
from ...timing import PERIOD
from ..base import HEARTBEAT, Widths, second_copy_error, switched_off_error
from . import script
from .connection import REPLY_TIMEOUT, Daemon, Refused
from .protocol import DaemonReply
from .script import ScriptStatus

_LEAST_WINDOW = 3  # This many frames may be in flight, however quick the link is.
_SAMPLES = 51  # We keep enough round trips that a stall cannot move their median.
_LAST_NUMBER = 2**31 - 1  # Frame numbers go from 1 to this, which a signed parameter still holds.


class _Sent(NamedTuple):
    """A frame, before rounding, and when it was sent by the monotonic clock."""

    widths: Widths
    time: float


class Stream:
    """The frames for the script in `slot`. Ask `has_room` before each `send`.

    `confirmed` is the last frame that reached a running script, and is empty until one has.
    """

    def __init__(self, daemon: Daemon, slot: int, nonce: int) -> None:
        self._daemon = daemon
        self._slot = slot
        self._nonce = nonce
        self._number = 0
        self._last = _Sent(widths=(), time=0)
        self._in_flight: deque[_Sent] = deque()
        self._replies: list[DaemonReply] = []
        # Round trips are counted in frames. The connection's last one stands in for the first few.
        first_trip = ceil(daemon.round_trip / PERIOD)
        self._round_trips = deque([first_trip] * 5, maxlen=_SAMPLES)
        # A new script reads as halted for a moment, which is excused until this time.
        self._starts_by = time.monotonic() + REPLY_TIMEOUT
        self.confirmed: Widths = ()

    @property
    def pulse_in_flight(self) -> bool:
        return any(any(sent.widths) for sent in self._in_flight)

    def has_room(self) -> bool:
        """Whether another frame may be sent. Raises OutputError if the script or link has ended.

        After a stall of the link, all the frames in flight arrive at once, and the head jumps. So
        we allow no more of them than the round trip needs.
        """
        if not self._in_flight:
            return True
        # The clock is read first, or a freeze just after collecting would look like a silent link.
        now = time.monotonic()
        self._collect_replies(now)
        if self._in_flight and now - self._in_flight[0].time > REPLY_TIMEOUT:
            raise self._daemon.give_up()
        if len(self._in_flight) < _LEAST_WINDOW:
            return True
        median_trip = sorted(self._round_trips)[len(self._round_trips) // 2]
        return len(self._in_flight) <= median_trip

    def _collect_replies(self, now: float) -> None:
        """Check and take out of flight each frame whose two replies have both come."""
        self._replies += self._daemon.collect()
        while len(self._replies) >= 2:
            _frame_reply, status_reply = self._replies[:2]
            del self._replies[:2]
            sent = self._in_flight.popleft()
            self._round_trips.append(round((now - sent.time) / PERIOD))
            self._confirm(ScriptStatus.of(status_reply), sent)

    def send(self, widths: Widths, rounded: Widths) -> None:
        """Send the `rounded` form of a frame, if it is new or is due as a heartbeat."""
        now = time.monotonic()
        # Half a frame is allowed for jitter, which would otherwise make a heartbeat a frame late.
        heartbeat_due = now - self._last.time >= HEARTBEAT - PERIOD / 2
        if widths != self._last.widths or heartbeat_due:
            self._number = self._number % _LAST_NUMBER + 1
            self._last = _Sent(widths, now)
            self._in_flight.append(self._last)
            frame = script.frame_request(self._slot, self._nonce, self._number, rounded)
            self._daemon.send(frame, script.status_request(self._slot))

    def _confirm(self, status: ScriptStatus | None, sent: _Sent) -> None:
        """Note that a frame reached our running script, or raise the reason why it did not."""
        if not status or status.nonce != self._nonce:  # Our script has been deleted.
            if not self.confirmed:
                # Another copy was starting at the same time, and took our script for a dead copy's.
                raise second_copy_error()
            if status and status.is_deskbots:  # Another copy's script is in the slot now.
                raise switched_off_error(f" Now {second_copy_error()}")
            raise switched_off_error()
        if status.reason == script.SILENCED:
            raise switched_off_error()
        if status.reason:
            raise Refused(f"pigpiod gave error {status.reason}. Run {command('doctor')}.")
        if status.running:
            self.confirmed = sent.widths
            self._starts_by = 0  # It has started, so reading as halted is no longer excused.
        elif sent.time > self._starts_by:
            raise switched_off_error()
