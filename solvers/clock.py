"""When a solve must stop."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

GRACE_SECONDS = 1.5
"""A first good plan, or a first bound, is worth running this late for."""
_LEAST_SECONDS = 1.0
"""A solve gets this long even if reading its study used up the time: a small one then still has its answer."""
_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """Everything inside, in this thread, shares `seconds` from now. One inside another can only shorten it."""
    token = _deadline.set(min(_deadline.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float:
    """Until the `deadline`; negative after it, and infinite outside one."""
    return math.inf if _deadline.get() == math.inf else _deadline.get() - time.monotonic()


def allowed_seconds(limit_seconds: float) -> float:
    """A solve's own limit, cut to the `deadline`."""
    return min(limit_seconds, max(seconds_left(), _LEAST_SECONDS))


class OutOfTime(Exception):
    """Unwinds a search whose time is up or that was interrupted. The best plan so far stands."""


class Clock:
    """A deadline, and a way to be interrupted before it."""

    def __init__(self, limit_seconds: float = math.inf, cancelled: Callable[[], bool] | None = None) -> None:
        self._started = time.monotonic()
        self._cancelled = cancelled
        self.limit_seconds = limit_seconds
        self.interrupted = False
        self.on_tick: Callable[[], None] = lambda: None

    @property
    def elapsed_seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def remaining_seconds(self) -> float:
        return self.limit_seconds - self.elapsed_seconds

    @property
    def is_up(self) -> bool:
        """Whether to stop now, as far as is known. Unlike `expired`, any thread may ask."""
        return self.interrupted or self.remaining_seconds <= 0

    def expired(self) -> bool:
        """Whether to stop now. Long loops call this often, so it also drives the progress display."""
        self.on_tick()
        self.interrupted = self.interrupted or bool(self._cancelled and self._cancelled())
        return self.is_up

    def check(self) -> None:
        """Raise OutOfTime if it is time to stop."""
        if self.expired():
            raise OutOfTime

    @contextmanager
    def share(self, of_remaining: float) -> Iterator[None]:
        """Give a step only part of the time that is left. When that is up, the caller goes on."""
        limit = self.limit_seconds
        self.limit_seconds = self.elapsed_seconds + of_remaining * self.remaining_seconds
        try:
            with suppress(OutOfTime):
                yield
        finally:
            self.limit_seconds = limit

    @contextmanager
    def extended(self, seconds: float) -> Iterator[None]:
        """Let a step run some seconds late."""
        self.limit_seconds += seconds
        try:
            yield
        finally:
            self.limit_seconds -= seconds

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Let a first Ctrl-C stop the search in good order; a second one stops the program."""
        if threading.current_thread() is not threading.main_thread() or not callable(signal.getsignal(signal.SIGINT)):
            yield
            return

        def interrupt(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        previous = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
