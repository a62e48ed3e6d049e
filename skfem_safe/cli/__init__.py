"""The `skfem-safe` command."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from skfem_safe.cli.head_start import start_gmsh_for
from skfem_safe.processes import run_and_end

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit status is 0, 2 for bad input, or 1 if part of the work failed."""
    is_whole_process = arguments is None
    if is_whole_process:
        # Idle threads of OpenBLAS would spin, on the core that Gmsh or the picture needs.
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
        gc.disable()  # imports leave no garbage, and nor need a process that ends look for any
    start_gmsh_for(sys.argv[1:] if arguments is None else arguments)
    from skfem_safe.cli import program

    if is_whole_process:
        gc.freeze()
        gc.enable()
        atexit.register(gc.freeze)
    return program.main(arguments)


def command() -> NoReturn:
    """`main`, in a process that ends with it."""
    run_and_end(main)
