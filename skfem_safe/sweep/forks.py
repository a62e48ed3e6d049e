"""A copy of this process that answers questions on another core.

A thread would wait for the interpreter, and a new process for its imports and its data.
"""

import ctypes
import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import nullcontext, suppress
from multiprocessing import parent_process
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn

from skfem_safe.sweep.cores import one_core, usable_cores

_ENDING = (signal.SIGINT, signal.SIGTERM)
_MOST_HELPERS = 7


class NoAnswer(Exception):  # noqa: N818
    """The copy failed, warned or died. Its work is to be done here, which shows why."""


def spare_cores() -> int:
    """Those for helper processes. A worker of the user's own pool has none."""
    return 0 if parent_process() else min(usable_cores() - 1, _MOST_HELPERS)


def can_fork() -> bool:
    """Whether a core is free for a copy, and no other thread could hold a lock that it needs."""
    # A progress bar leaves a thread behind, which only sleeps.
    threads = [one for one in threading.enumerate() if not type(one).__module__.startswith("tqdm")]
    return sys.platform == "linux" and len(threads) == 1 and spare_cores() > 0


class Fork:
    """The copy runs `prepare`, and then gives `reply(question)` for each question. Close it.

    It keeps to one core, unless it may use `threads`.
    """

    def __init__(
        self,
        reply: Callable[[Any], Any],
        prepare: Callable[[], object] = lambda: None,
        threads: bool = False,
    ) -> None:
        self._line, far_end = Pipe()
        self._child: int | None = None
        # Reusing freed memory that both processes hold would cost a copy of each page.
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).malloc_trim(0)
        # An early signal would send the copy back through our callers.
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, _ENDING)
        try:
            # Python warns of BLAS's threads, which mind forks themselves.
            with suppress(OSError), warnings.catch_warnings(action="ignore"):
                self._child = os.fork()
            if self._child == 0:
                self._line.close()
                with nullcontext() if threads else one_core():
                    _serve(far_end, reply, prepare)
        finally:
            far_end.close()
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)

    def ask(self, question: object = None) -> None:
        try:
            self._line.send(question)
        except Exception:
            self.stop()

    def answer(self) -> Any:
        """That to the earliest question that has had none."""
        try:
            return self._line.recv()
        except Exception as error:
            self._line.close()  # lest a later question get this one's answer
            raise NoAnswer from error

    def stop(self) -> None:
        """End the copy, and with it any wait for an answer."""
        if self._child:
            with suppress(ProcessLookupError):
                os.kill(self._child, signal.SIGTERM)

    def close(self) -> None:
        self.stop()
        self._line.close()
        child, self._child = self._child, None
        if child:
            with suppress(ChildProcessError):  # the program may have asked the system to reap it
                os.waitpid(child, 0)


def _serve(line: Connection, reply: Callable[[Any], Any], prepare: Callable[[], Any]) -> NoReturn:
    try:
        for number in _ENDING:
            signal.signal(number, signal.default_int_handler)  # so that it tidies up
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _ENDING)
        gc.freeze()  # the program's garbage is not ours to finalise, nor its pages to copy
        with warnings.catch_warnings(action="ignore"):
            prepare()
        while True:
            with warnings.catch_warnings(record=True) as doubts:
                answer = reply(line.recv())
            if doubts:
                break
            line.send(answer)
    finally:
        os._exit(0)
