"""Work that a request waits for, such as reading an upload or drawing a report, done in helper processes."""

import queue
import threading
import time
from collections import OrderedDict
from collections.abc import Hashable
from concurrent.futures import Future
from typing import Any

from ...db.jobs.store import BusyError
from ...model.errors import Fault
from .worker import Worker, WorkerError

HELPERS = 2
MOST_WAITING = 30
MOST_SECONDS = 180
_MOST_KEPT = 64


class HelperPool:
    """Calls functions of one module. The second helper is started only once two are needed at a time."""

    def __init__(self, module: str) -> None:
        self._workers = [Worker(module) for _ in range(HELPERS)]
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._places = threading.Semaphore(HELPERS + MOST_WAITING)
        self._closing = threading.Event()
        self._lock = threading.Lock()
        self._kept: OrderedDict[Hashable, Future[Any]] = OrderedDict()

    def start(self) -> None:
        self._workers[-1].start()

    def close(self) -> None:
        self._closing.set()
        for _ in self._workers:
            self._idle.get().close()

    def do(self, function: str, *arguments: Any) -> Any:
        """The function's answer, or its error."""
        deadline = time.monotonic() + MOST_SECONDS
        worker = self._take_worker()
        try:
            return worker.call(
                function, *arguments, should_stop=lambda: self._closing.is_set() or time.monotonic() > deadline
            )
        except WorkerError:
            if time.monotonic() > deadline:
                raise WorkerError(f"This took over {MOST_SECONDS} seconds. Use the command line for it.") from None
            raise
        finally:
            self._idle.put(worker)
            self._places.release()

    def once(self, function: str, *arguments: Hashable) -> Any:
        """As `do`, for an answer that cannot change: all who ask share one call, and recent answers are kept."""
        key, mine = (function, *arguments), Future[Any]()
        with self._lock:
            shared = self._kept.setdefault(key, mine)
            self._kept.move_to_end(key)
            if len(self._kept) > _MOST_KEPT:
                self._kept.popitem(last=False)
        if shared is mine:
            try:
                mine.set_result(self.do(function, *arguments))
            except BaseException as error:
                with self._lock:
                    self._kept.pop(key, None)
                mine.set_exception(error)
        return shared.result()

    def _take_worker(self) -> Worker:
        if self._places.acquire(blocking=False):
            deadline = time.monotonic() + MOST_SECONDS / 2
            while time.monotonic() < deadline and not self._closing.is_set():
                try:
                    return self._idle.get(timeout=0.5)
                except queue.Empty:
                    continue
            self._places.release()
        raise BusyError(Fault("The server is busy with other uploads and reports", "Try again in a moment."))
