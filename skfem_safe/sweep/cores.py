"""Share independent pieces of work among the cores that we may use."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# More threads than this mostly wait for the interpreter.
_MOST_THREADS = 4
_held = ContextVar("held to one core", default=False)


@contextmanager
def one_core() -> Iterator[None]:
    """Keep this thread's work to itself, as where the other cores have work of their own."""
    token = _held.set(True)
    try:
        yield
    finally:
        _held.reset(token)


def usable_cores() -> int:
    """The least of the machine's cores, this process's affinity, and any limit on threads."""
    if _held.get():
        return 1
    stated = [os.environ.get(name, "").split(",")[0].strip() for name in ONE_THREAD]
    limits = [int(text) for text in stated if text.isdecimal() and int(text)]
    if hasattr(os, "sched_getaffinity"):
        limits.append(len(os.sched_getaffinity(0)))
    return 1 if 1 in limits else min([_granted_cores(), *limits])


@cache
def _granted_cores() -> int:
    """Loky knows a container's quota, and the affinity on Windows."""
    from loky import cpu_count

    return cpu_count()


@contextmanager
def meanwhile(function: Callable[[], Result], pays: bool) -> Iterator[Callable[[], Result]]:
    """Yield a stand-in for one call of `function`, which starts now if that `pays` and can."""
    if not pays or usable_cores() == 1:
        yield function
        return
    with ThreadPoolExecutor(1, "skfem-safe") as pool:
        started = [pool.submit(copy_context().run, function)]
        yield lambda: started.pop().result()  # a future would keep its large result alive


def share(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`[function(item) for item in items]`, on threads. Put the longest items first.

    Only work that lets go of the interpreter gains: NumPy's products and `linalg`, and sparse
    products, but few routines of `scipy.linalg`. A call within `function` stays on its thread.
    """
    items = list(items)
    count = min(len(items), _MOST_THREADS, usable_cores()) if len(items) > 1 else 1
    if count == 1:
        return [function(item) for item in items]
    waiting = list(enumerate(items))[::-1]
    results: dict[int, Result] = {}
    failures: dict[int, BaseException] = {}

    def work() -> None:
        with one_core():
            while not failures:
                try:
                    number, item = waiting.pop()
                except IndexError:
                    return
                try:
                    results[number] = function(item)
                except BaseException as failure:
                    failures[number] = failure
                    if isinstance(failure, KeyboardInterrupt):
                        raise

    helpers = [
        threading.Thread(target=copy_context().run, args=(work,), name="skfem-safe")
        for _ in range(count - 1)
    ]
    try:
        for helper in helpers:
            helper.start()
        work()
        for helper in helpers:
            helper.join()
    finally:
        waiting.clear()
    if failures:
        raise failures[min(failures)]  # the one that a single core would have met
    return [results[number] for number in range(len(items))]
