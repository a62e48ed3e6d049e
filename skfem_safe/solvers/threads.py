"""Keep BLAS to one thread while we work."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache

from threadpoolctl import ThreadpoolController

_guard = threading.Lock()
_held = ContextVar("BLAS is held", default=False)


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """NumPy and SciPy each bring a thread pool, and on our small matrices the two only compete.

    Sweeps in several threads end in any order. One that finds a library on one thread leaves it
    alone, or it might "restore" that limit after the sweep that set it has lifted it.
    """
    if _held.get():  # asking the libraries takes as long as a small solve
        yield
        return
    with ExitStack() as stack:
        stack.callback(_held.reset, _held.set(True))
        with _guard:
            free = [
                found["filepath"] for found in _controller().info() if found["num_threads"] != 1
            ]
            if free:
                stack.enter_context(_controller().select(filepath=free).limit(limits=1))
        yield
