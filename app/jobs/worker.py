"""A process that does one task at a time, can be asked to stop it, and never outlives its parent."""

import contextlib
import importlib
import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from ...model.errors import GridfolioError, OutOfMemoryError

_POLL_SECONDS = 0.1
_EXIT_SECONDS = 3
_STOP = "stop"


class WorkerError(GridfolioError):
    """The process died, had to be killed, or met a fault of the program."""


@dataclass(frozen=True)
class Link:
    """A task's line to its caller."""

    report: Callable[[Any], None]
    stop_asked: Callable[[], bool]


class Worker:
    """Calls functions of one module, which only the other process imports. It is used by one thread at a time."""

    def __init__(self, module: str, *, niceness: int = 0) -> None:
        self._arguments = module, niceness
        self._process: Any = None
        self._pipe: Any = None

    def start(self) -> None:
        """Have the process ready, since its imports take seconds. One that has died is replaced."""
        if self._process and self._process.is_alive():
            return
        self.close()
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        process = context.Process(target=_serve, args=(far_end, *self._arguments), name="gridfolio-worker")
        process.start()
        far_end.close()
        self._process = process

    def close(self) -> None:
        """End the process, in the middle of a task too. The store undoes whatever it was writing."""
        if self._process:
            self._pipe.close()
            self._process.join(_EXIT_SECONDS)
            self._process.kill()
            self._process.join()
            self._process = None

    def call(
        self,
        function: str,
        *arguments: Any,
        on_report: Callable[[Any], None] = lambda report: None,
        should_stop: Callable[[], bool] = lambda: False,
        grace_seconds: float = 0.0,
    ) -> Any:
        """`function(link, *arguments)` in the process. It is killed if it runs `grace_seconds` past `should_stop`."""
        self.start()
        try:
            self._pipe.send((function, arguments))
            kind, value = self._answer(on_report, should_stop, grace_seconds)
        except BaseException as error:
            self.close()  # Or the next call would get this one's answer.
            if isinstance(error, EOFError | OSError):
                raise WorkerError("The worker process ended unexpectedly; it may have run out of memory.") from None
            raise
        if kind == "error":
            raise value
        return value

    def _answer(
        self, on_report: Callable[[Any], None], should_stop: Callable[[], bool], grace_seconds: float
    ) -> tuple[str, Any]:
        kill_at = None
        while kill_at is None or time.monotonic() < kill_at:
            if self._pipe.poll(_POLL_SECONDS):
                kind, value = self._pipe.recv()
                if kind != "report":
                    return kind, value
                on_report(value)
            if should_stop() and kill_at is None:
                self._pipe.send(_STOP)
                kill_at = time.monotonic() + grace_seconds
        raise WorkerError("The work was stopped before it had an answer.")


def _serve(pipe: Connection, module: str, niceness: int) -> None:
    """The main thread only listens, so that it hears of a stop, or of the parent's death, in the middle of a task."""
    # Signals sent to the whole process group are the parent's to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    if niceness and hasattr(os, "nice"):
        os.nice(niceness)
    stop, thread = threading.Event(), ThreadPoolExecutor(1)
    link = Link(lambda report: pipe.send(("report", report)), stop.is_set)
    task: Future[Any] = thread.submit(importlib.import_module, module)
    with contextlib.suppress(EOFError, OSError):
        while True:
            if (message := pipe.recv()) == _STOP:
                stop.set()
            else:
                stop.clear()
                task = thread.submit(_run, pipe, link, module, *message)
    # An idle process ends in the usual way, in which libraries release their locks and files.
    if not wait([task], _POLL_SECONDS).done:
        os._exit(0)


def _run(pipe: Connection, link: Link, module: str, function: str, arguments: tuple[Any, ...]) -> None:
    try:
        pipe.send(("value", getattr(importlib.import_module(module), function)(link, *arguments)))
    except GridfolioError as error:
        pipe.send(("error", error))
    except MemoryError:
        pipe.send(("error", OutOfMemoryError()))
    except BaseException:
        traceback.print_exc()
        pipe.send(("error", WorkerError("Gridfolio met a fault of its own. The server's log has the details.")))
