"""Hot loops, written once in plain Python and compiled by Numba when that pays.

A kernel is interpreted for as long as the work done is small beside the cost of loading or compiling it, so small
studies never wait for Numba. No arithmetic is reordered, so both ways give the same bits. Kernels release the GIL, and
`in_parallel` runs them on all cores over parts that the caller fixes, so the number of threads changes no result.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar, copy_context
from functools import cache
from hashlib import sha256
from inspect import isfunction
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
Part = TypeVar("Part")
Value = TypeVar("Value")

_STEPS_WORTH_LOADING, _STEPS_WORTH_COMPILING = 2e5, 2e6
"""Turns of an inner loop. Interpreted, a million take about a second."""
_OPTIONS = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
_unregistered: list[Callable[..., Any]] = []
_while_compiling: ContextVar[Callable[[], AbstractContextManager[None]]] = ContextVar("notice", default=nullcontext)
_loading = threading.RLock()
_worker = threading.local()


class _NotWorthCompiling(Exception):
    pass


def subroutine(function: Function) -> Function:
    """A function that kernels may call. Unless they are bare, keep it in their file, or the cache will miss changes."""
    _unregistered.append(function)
    return function


class Kernel:
    """Decorates a function of arrays and numbers, to be called as `kernel(steps, *arguments)`.

    `steps` is roughly how many turns its inner loops will take. Give it arguments of the same types every time, since
    each new mix is compiled anew.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.interpreted = function
        self.native: Callable[..., Any] | None = None
        self._steps = 0.0
        self._is_cached = True
        """As far as is known."""

    def __call__(self, steps: float, *arguments: Any) -> Any:
        if self.native is None:
            self._steps += steps
            # Most of the cost of loading is that of Numba itself.
            worth_loading = 0.0 if "numba" in sys.modules else _STEPS_WORTH_LOADING
            if self._steps > (worth_loading if self._is_cached else _STEPS_WORTH_COMPILING):
                with _loading:
                    self._load(arguments)
        return self.native(*self._packed(arguments)) if self.native else self.interpreted(*arguments)

    def _load(self, arguments: tuple[Any, ...]) -> None:
        import numba
        from numba.core import event

        from .subroutines import register

        if self.native:
            return
        while _unregistered:
            register(_unregistered.pop())
        source, during = self._source(), ExitStack()
        try:
            native = numba.njit(cache=True, **_OPTIONS)(source)
        except RuntimeError:  # There is no folder that can be written to.
            native = numba.njit(**_OPTIONS)(source)

        def on_start(_: object, compiling: Any) -> None:
            """Numba tells of this only if the cache does not have it."""
            if compiling.data["dispatcher"] is native:
                if self._steps <= _STEPS_WORTH_COMPILING:
                    raise _NotWorthCompiling
                during.enter_context(_while_compiling.get()())

        listener = type("Listener", (event.Listener,), {"on_start": on_start, "on_end": lambda *_: None})()
        try:
            with during, event.install_listener("numba:compile", listener):
                native.compile(tuple(map(numba.typeof, self._packed(arguments))))
        except _NotWorthCompiling:
            self._is_cached = False
        else:
            self.native = native

    def _source(self) -> Callable[..., Any]:
        return self.interpreted

    def _packed(self, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
        return arguments


class BareKernel(Kernel):
    """One that makes no arrays, and asks no more of those it is given than `bare_arrays` allows. It compiles faster."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(subroutine(function))

    def _source(self) -> Callable[..., Any]:
        from .bare_arrays import bare

        body = self.interpreted
        entry = FunctionType(_entry.__code__, {"__name__": __name__, "_bare": bare, "_body": body})
        # Numba's cache notices changes to this file only, so the name stands for the files of the subroutines.
        sources = b"".join(Path(file).read_bytes() for file in sorted({*_files(body), bare._defn.__code__.co_filename}))
        entry.__qualname__ = f"{body.__name__}_{sha256(sources).hexdigest()[:12]}"
        return entry

    def _packed(self, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
        return (arguments,)


def _files(function: Callable[..., Any]) -> Iterator[str]:
    """Its own, and those of the functions that it calls by name."""
    yield function.__code__.co_filename
    for called in map(function.__globals__.get, function.__code__.co_names):
        if isfunction(called) and called.__module__.startswith(__package__):
            yield from _files(called)


def _entry(arguments: tuple[Any, ...]) -> Any:
    return _body(*_bare(arguments))  # type: ignore[name-defined]  # noqa: F821


@contextmanager
def when_compiling(notice: Callable[[], AbstractContextManager[None]]) -> Iterator[None]:
    """Inside, a kernel is compiled within a `notice`. That happens once on each machine."""
    token = _while_compiling.set(notice)
    try:
        yield
    finally:
        _while_compiling.reset(token)


def thread_count() -> int:
    """`GRIDFOLIO_THREADS`, or else the cores that this process may use."""
    stated = os.environ.get("GRIDFOLIO_THREADS", "")
    if stated.isdecimal() and int(stated):
        return int(stated)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(work: Callable[[Part], Value], parts: Iterable[Part]) -> list[Value]:
    """`work` of each part, in their order. Work that is already one of several parts is not split again."""
    queue, threads = list(enumerate(parts))[::-1], thread_count()
    if threads == 1 or len(queue) < 2 or getattr(_worker, "is_busy", False):
        return [work(part) for _, part in reversed(queue)]
    found: dict[int, Value] = {}
    taking = threading.Lock()

    def take_parts() -> None:
        _worker.is_busy = True
        try:
            while True:
                with taking:
                    if not queue:
                        return
                    index, part = queue.pop()
                found[index] = work(part)
        finally:
            _worker.is_busy = False
            with taking:
                queue.clear()

    pool = _pool(os.getpid(), threads - 1)
    others = [pool.submit(copy_context().run, take_parts) for _ in range(min(threads, len(queue)) - 1)]
    try:
        take_parts()
    finally:
        failures = [other.exception() for other in others if not other.cancel()]
    if failure := next(filter(None, failures), None):
        raise failure
    return [found[index] for index in range(len(found))]


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """Threads do not survive a fork, so each process has its own."""
    return ThreadPoolExecutor(threads, thread_name_prefix=f"gridfolio-{process}")
