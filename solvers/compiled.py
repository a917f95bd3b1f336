"""Hot loops, written once in plain Python and compiled by Numba when that pays.

A kernel is interpreted for as long as the work done is small beside the cost of loading or compiling it, so small
studies never wait for Numba. No arithmetic is reordered, so both ways give the same bits. Kernels release the GIL, and
`in_parallel` runs them on all cores over parts that the caller fixes, so the number of threads changes no result.
"""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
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
_OPTIONS = {"error_model": "numpy"}
_unregistered: list[Callable[..., Any]] = []
_on_compile: ContextVar[Callable[[], None]] = ContextVar("on_compile", default=lambda: None)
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
            if self._steps > (_STEPS_WORTH_LOADING if self._is_cached else _STEPS_WORTH_COMPILING):
                with _loading:
                    self._load(arguments)
        return self.native(*self._packed(arguments)) if self.native else self.interpreted(*arguments)

    def _load(self, arguments: tuple[Any, ...]) -> None:
        import numba
        from numba.core import event

        def before_compiling() -> None:
            if self._steps <= _STEPS_WORTH_COMPILING:
                raise _NotWorthCompiling
            _on_compile.get()()

        if self.native:
            return
        while _unregistered:
            numba.extending.register_jitable(**_OPTIONS)(_unregistered.pop())
        source = self._source()
        try:
            native = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(source)
        except RuntimeError:  # There is no folder that can be written to.
            native = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(source)
        methods = {"on_start": lambda *_: before_compiling(), "on_end": lambda *_: None}
        try:
            with event.install_listener("numba:compile", type("Listener", (event.Listener,), methods)()):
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

    def _source(self) -> Callable[..., Any]:
        import numba

        from .bare_arrays import bare

        body = numba.extending.register_jitable(**_OPTIONS)(self.interpreted)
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
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` now and then while a kernel is compiled, which happens once on each machine."""
    token = _on_compile.set(announce)
    try:
        yield
    finally:
        _on_compile.reset(token)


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
