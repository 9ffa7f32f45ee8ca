"""The order in which one program's lines act. It touches no socket.

Lines act in order, and are answered in order. While a `play` line's file is being read,
the lines after it wait. Only `stop`, `hold` and `release` overtake them. Anyone's stop cancels the
`play`, and the lines that were waiting by then are refused, so that they move nothing afterwards.

A built-in gesture or a saved pose takes a few milliseconds, and hundreds would hold up a stop. So
each `feed` does only one such *slow* line. The next waits, with all that follows it.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..controller.move import CancelToken, Source
from ..controller.pose import PoseController
from ..errors import BadValue, Cancelled
from .client import Reply
from .session import PendingPlay, Session, words_of

_URGENT = ("stop", "hold", "release")  # Each is urgent only when it is alone on its line.
_SLOW = re.compile(rb"\s*(play\s|pose\s+[^=\s]+(\s|$))")  # a gesture, or a saved pose
_MOST_WAITING = 10_000  # lines; any more are left in the socket


class _Waiting(NamedTuple):
    """A line that waits for earlier ones. A stop cancels its token, and it is then refused."""

    line: bytes
    token: CancelToken


class Conversation:
    """One program's lines, in order. `command` is the one that is listening, such as "serve"."""

    def __init__(self, controller: PoseController, source: Source, command: str) -> None:
        self._controller = controller
        self._session = Session(controller, source, command)
        self._pending_play: PendingPlay | None = None
        self._waiting: deque[_Waiting] = deque()
        self._has_done_slow_line = False  # in this `feed`

    @property
    def owes_replies(self) -> bool:
        """Whether any line has no reply yet. If so, call `feed` again soon, even with no lines."""
        return self.is_reading or bool(self._waiting)

    @property
    def is_reading(self) -> bool:
        """Whether the replies that are owed have to wait for a file."""
        return self._pending_play is not None

    @property
    def has_room(self) -> bool:
        """Whether more lines may be fed. If not, leave them in the socket."""
        return len(self._waiting) < _MOST_WAITING

    def feed(self, lines: Iterable[bytes]) -> Iterator[Reply]:
        """Act on the lines that have come, and give each reply that is due."""
        self._has_done_slow_line = False
        yield from self._catch_up()
        for line in lines:
            if not self.owes_replies and self._has_time_for(line):
                yield from self._answer(line)
            elif is_urgent(line):
                # The stop acts now, and cancels all that is waiting. Its reply still comes last.
                replies = list(self._answer(line))
                yield from self._catch_up()
                yield from replies
            else:
                self._waiting.append(
                    _Waiting(line, self._controller.new_token(self._session.source))
                )
        self._session.flush()

    def close(self) -> None:
        """The program has gone. Its last move goes on, but a file that is being read does not."""
        if self._pending_play:
            self._controller.withdraw(self._pending_play.move)
        self._controller.leave(self._session.source)

    def _has_time_for(self, line: bytes) -> bool:
        """Whether this `feed` may act on the line. It may not on a second slow one."""
        return not (self._has_done_slow_line and _is_slow(line))

    def _answer(self, line: bytes) -> Iterator[Reply]:
        """Act on a line and yield its reply, or yield nothing if it has begun to read a file."""
        self._has_done_slow_line |= _is_slow(line)
        result = self._session.answer(line)
        if isinstance(result, PendingPlay):
            self._pending_play = result
        else:
            yield result

    def _catch_up(self) -> Iterator[Reply]:
        """If the file has been read, finish its line and go on with the lines that have waited."""
        if self._pending_play and self._pending_play.is_over:
            pending_play = self._pending_play
            self._pending_play = None
            yield self._session.finish(pending_play)
        while self._waiting and not self._pending_play:
            line, token = self._waiting[0]
            if not (token.is_cancelled or self._has_time_for(line)):
                return
            self._waiting.popleft()
            try:
                # `status` moves nothing, so it is answered even after a stop.
                if _words(line)[:1] != ["status"]:
                    token.check()
            except Cancelled as error:
                yield self._session.refusal(error, line)
            else:
                yield from self._answer(line)


def is_urgent(line: bytes) -> bool:
    """Whether the line is a stop of some kind, which never waits and is never turned away."""
    words = _words(line)
    return len(words) == 1 and words[0] in _URGENT


def asks_for_outcome(line: bytes) -> bool:
    """Whether the line is `status ID`."""
    words = _words(line)
    return len(words) == 2 and words[0] == "status"


def _is_slow(line: bytes) -> bool:
    return _SLOW.match(line) is not None


def _words(line: bytes) -> list[str]:
    try:
        return words_of(line)
    except BadValue:  # The session will say what is wrong with it.
        return []
