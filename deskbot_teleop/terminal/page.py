"""What the teleop and each guide provide: what their keys do, and what they show."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager
from typing import TypeVar

from rich.console import RenderableType

from ..errors import DeskbotError, NoThread
from .display.colours import ALARM
from .display.parts import Notice
from .input.events import InputEvent, InputOptions

T = TypeVar("T")


class Page(ABC):
    """One screen's keys and view. It ends by ending its controller, or by `Host.quit`.

    Keys, painting and slow work each have a thread, and hold `lock` to touch the page.
    """

    input_options: InputOptions

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.bug: BaseException | None = None  # raised by work in the background
        self._notice = Notice()
        self._executors: dict[str, futures.Executor] = {}  # by the queue's name
        self._last_jobs: dict[str, futures.Future[None]] = {}  # likewise

    @abstractmethod
    def handle(self, events: list[InputEvent]) -> None:
        """Act on events that arrived together. Anything slow goes `in_background`."""

    def advance(self) -> None:  # noqa: B027, since a page need not follow anything
        """Catch up with the head. This is called every few frames, whether or not we repaint."""

    @abstractmethod
    def view(self) -> RenderableType:
        """What to show now, which changes nothing. It is painted if it differs from the last."""

    def in_background(
        self, job: Callable[[], T], then: Callable[[T], None], queue: str = "files"
    ) -> None:
        """Run `job` after those in its `queue`, while the keys stay live, and then use its result.

        `then` gets the result while holding `lock`, so it may touch the page, which `job` may not.
        A DeskbotError from either is shown as a notice, and any other exception is kept in `bug`.
        Raises NoThread if the job cannot be begun.
        """
        if queue not in self._executors:
            # A single worker keeps the jobs in order, so that a read sees the save before it.
            self._executors[queue] = futures.ThreadPoolExecutor(1, thread_name_prefix=queue)
        try:
            self._last_jobs[queue] = self._executors[queue].submit(self._run_job, job, then)
        except RuntimeError as error:
            # No thread could start, but the executor has queued the job and would run it later.
            del self._executors[queue]
            raise NoThread from error

    def finish_jobs(self) -> None:
        """Wait until each queue is empty, so that no save is lost. The caller must not hold `lock`.

        More jobs may be given afterwards.
        """
        # A job may give another job, to any queue.
        while jobs := [job for job in list(self._last_jobs.values()) if not job.done()]:
            futures.wait(jobs)

    def close(self) -> None:
        """Finish the jobs, and end their threads. The caller must not hold `lock`."""
        self.finish_jobs()
        for executor in self._executors.values():
            executor.shutdown()

    def show_error(self, error: DeskbotError) -> None:
        """Show the error as the page's notice."""
        self._notice = Notice(str(error), ALARM)

    @contextmanager
    def _showing_errors(self) -> Iterator[None]:
        """Within this, a DeskbotError is shown instead of being raised."""
        try:
            yield
        except DeskbotError as error:
            self.show_error(error)

    def _run_job(self, job: Callable[[], T], then: Callable[[T], None]) -> None:
        """Keep any unexpected exception in `bug`, where the screen will see it and raise it."""
        try:
            self._run_or_show_error(job, then)
        except Exception as bug:
            self.bug = bug

    def _run_or_show_error(self, job: Callable[[], T], then: Callable[[T], None]) -> None:
        try:
            result = job()
            with self.lock:
                then(result)
        except DeskbotError as error:
            with self.lock:
                self.show_error(error)
