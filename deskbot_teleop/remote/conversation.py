"""The order in which one program's lines act. It touches no socket.

Lines act in order, and are answered in order. While a `play` line's file is being read,
the lines after it wait. Only `stop`, `hold` and `release` overtake them. Anyone's stop cancels the
`play`, and the lines that were waiting by then are refused, so that they move nothing afterwards.

A built-in gesture or a saved pose takes a few milliseconds, and hundreds would hold up a stop. So
each `feed` does only one such *slow* line. The next waits, with all that follows it.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..controller.move import CancelToken, Source
from ..controller.pose import PoseController
from ..errors import Cancelled
from .client import Reply
from .protocol import Request, request_in
from .session import PendingPlay, Session

_MOST_WAITING = 10_000  # lines; any more are left in the socket


class _Waiting(NamedTuple):
    """A line that waits for earlier ones. A stop cancels its token, and it is then refused."""

    line: bytes
    request: Request | None  # This is None if the line is malformed.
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
        coordinate_names = self._controller.robot.top.coordinate_names
        for line in lines:
            request = request_in(line, coordinate_names)
            if not self.owes_replies and self._has_time_for(request):
                yield from self._answer(line, request)
            elif request and request.is_urgent:
                # The stop acts now, and cancels all that is waiting. Its reply still comes last.
                replies = list(self._answer(line, request))
                yield from self._catch_up()
                yield from replies
            else:
                token = self._controller.new_token(self._session.source)
                self._waiting.append(_Waiting(line, request, token))
        self._session.flush()

    def close(self) -> None:
        """The program has gone. Its last move goes on, but a file that is being read does not."""
        if self._pending_play:
            self._controller.withdraw(self._pending_play.move)
        self._controller.leave(self._session.source)

    def _has_time_for(self, request: Request | None) -> bool:
        """Whether this `feed` may act on the request. It may not on a second slow one."""
        return not (self._has_done_slow_line and request and request.is_slow)

    def _answer(self, line: bytes, request: Request | None) -> Iterator[Reply]:
        """Act on a line and yield its reply, or yield nothing if it has begun to read a file."""
        if request and request.is_slow:
            self._has_done_slow_line = True
        result = self._session.answer(line, request)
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
            line, request, token = self._waiting[0]
            if not (token.is_cancelled or self._has_time_for(request)):
                return
            self._waiting.popleft()
            try:
                # `status` moves nothing, so it is answered even after a stop.
                if not (request and request.word == "status"):
                    token.check()
            except Cancelled as error:
                yield self._session.refusal(error, line)
            else:
                yield from self._answer(line, request)
