"""Spread work that holds the interpreter over helper processes, once it proves to be long."""

import mmap
import os
import signal
import statistics
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import closing, suppress
from typing import Generic

from skfem_safe.processes import end_with
from skfem_safe.sweep.cores import ONE_THREAD, Item, Result, one_core
from skfem_safe.sweep.forks import Fork, NoAnswer, can_fork, spare_cores

# Seconds of work that pay for starting helpers, for copies or running ones, and for one lot.
_WORTH_STARTING, _WORTH_CALLING, _WORTH_SENDING = 0.7, 0.15, 0.02
_IDLE_SECONDS = 30


def spread(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    tick: Callable[[], object] = lambda: None,
) -> list[Result]:
    """`[function(item) for item in items]`, with a `tick` for each. `function` must change nothing.

    This process works from the first item, and helpers from the last. It never waits for them to
    start, and does itself whatever they fail at, so the errors are those of one core.
    """
    return _Spread(function, list(items)).run(tick)


class _Pool:
    """Loky's processes do not run the user's script again, and take functions from a notebook."""

    def __init__(self) -> None:
        self._executor: Executor | None = None
        self._owner, self._guard = 0, threading.Lock()
        self.last_used = -float("inf")

    def executor(self, helpers: int) -> Executor:
        from loky import ProcessPoolExecutor

        with self._guard:
            if self._executor is None or self._owner != os.getpid():
                self._owner = os.getpid()
                self._executor = ProcessPoolExecutor(
                    helpers,
                    timeout=_IDLE_SECONDS,
                    initializer=_begin,
                    initargs=(self._owner,),
                    env=ONE_THREAD,
                )
            return self._executor

    def forget(self) -> None:
        self._executor, self.last_used = None, -float("inf")


_pool = _Pool()


class _Spread(Generic[Item, Result]):
    def __init__(self, function: Callable[[Item], Result], items: list[Item]) -> None:
        self._function, self._items = function, items
        self._waiting = deque(range(len(items)))
        self._results: dict[int, Result] = {}
        self._changed, self._sent = threading.Condition(), 0
        self._seconds: list[float] = []
        self._forks: list[Fork] = []
        # Copies see these flags too. If two take one item at once, it is only done twice.
        self._taken: mmap.mmap | bytearray = bytearray(len(items))

    def run(self, tick: Callable[[], object]) -> list[Result]:
        called, ticks = False, 0
        try:
            while (number := self._next()) is not None:
                start = time.perf_counter()
                with one_core():
                    self._results[number] = self._function(self._items[number])
                self._seconds.append(time.perf_counter() - start)
                called = called or self._call_helpers()
                while ticks < max(len(self._results), self._taken[:].count(1) - len(self._forks)):
                    ticks += 1
                    tick()
        finally:
            with self._changed:
                self._waiting.clear()
            for fork in self._forks:
                fork.close()
        for _ in range(ticks, len(self._items)):
            tick()
        return [self._results[number] for number in range(len(self._items))]

    def _call_helpers(self) -> bool:
        """If the work that is left pays for them."""
        if self._left() <= _WORTH_CALLING:
            return False
        helpers = spare_cores()
        if can_fork():
            self._taken, taken = mmap.mmap(-1, len(self._items)), self._taken
            self._taken[:] = taken
            for _ in range(helpers):
                self._forks.append(Fork(self._from_the_last))
                self._forks[-1].ask()
            return True
        if getattr(sys, "frozen", False):  # there is no Python to start
            return True
        if time.monotonic() - _pool.last_used > _IDLE_SECONDS and self._left() <= _WORTH_STARTING:
            return False
        for _ in range(helpers):
            threading.Thread(target=self._feed_pool, args=(helpers,), daemon=True).start()
        return True

    def _left(self) -> float:
        """Seconds of work that nobody has taken. The first items may be slow with imports."""
        if len(self._seconds) < 3:
            return 0.0
        return statistics.median(self._seconds[-9:]) * len(self._waiting)

    def _next(self) -> int | None:
        with self._changed:
            while self._sent and not self._waiting:
                self._changed.wait(0.2)  # on Windows, Ctrl-C does not end an endless wait
            if self._forks and (not self._waiting or self._taken[self._waiting[0]]):
                self._collect()
            if not self._waiting:
                return None
            self._taken[self._waiting[0]] = 1
            return self._waiting.popleft()

    def _from_the_last(self, _: object) -> dict[int, Result]:
        """A copy's work. It serves itself, since a thread that fed it would wait for ours."""
        results = {}
        for number in reversed(self._waiting):
            if not self._taken[number]:
                self._taken[number] = 1
                results[number] = self._function(self._items[number])
        return results

    def _collect(self) -> None:
        while self._forks:
            with closing(self._forks.pop()) as fork, suppress(NoAnswer):
                self._results.update(fork.answer())
        self._waiting = deque(n for n in self._waiting if n not in self._results)

    def _feed_pool(self, helpers: int) -> None:
        def work(lot: list[int]) -> list[Result]:
            done = executor.submit(_each, self._function, [self._items[n] for n in lot]).result()
            _pool.last_used = time.monotonic()
            return done

        try:
            executor = _pool.executor(helpers)
            work([])  # until it has loaded its modules
            while self._send(work, 2 * helpers + 1):
                pass
        except Exception:
            _pool.forget()

    def _send(self, work: Callable[[list[int]], list[Result]], parts: int) -> bool:
        with self._changed:
            if self._left() < _WORTH_SENDING * parts:
                return False
            lot = [self._waiting.pop() for _ in range(len(self._waiting) // parts)][::-1]
            self._sent += 1
        try:
            self._results.update(zip(lot, work(lot), strict=True))
        finally:
            with self._changed:
                self._waiting.extend(n for n in lot if n not in self._results)
                self._sent -= 1
                self._changed.notify()
        return bool(lot)


def _each(function: Callable[[Item], Result], items: list[Item]) -> list[Result]:
    return [function(item) for item in items]


def _begin(parent: int) -> None:
    with suppress(ValueError):
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the sweep to report
    end_with(parent)
