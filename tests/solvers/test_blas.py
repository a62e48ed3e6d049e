"""What we ask of BLAS, and how we leave it."""

import os
import subprocess
import sys

import numpy as np
import pytest
import threadpoolctl
from scipy import sparse

import skfem_safe as safe
from skfem_safe.solvers.factorization import Factorizer, cholesky, inertia
from skfem_safe.solvers.factorization.self_check import check_in_place_blas
from skfem_safe.solvers.projection import Projection
from skfem_safe.solvers.wavenumbers.solver import RootSolver

OVERLAP = """
import threading, scipy.linalg, threadpoolctl
from concurrent.futures import ThreadPoolExecutor
from skfem_safe.solvers.threads import single_threaded_blas

def show():
    print(*{found["num_threads"] for found in threadpoolctl.threadpool_info()})

with threadpoolctl.threadpool_limits(2):
    first, second = single_threaded_blas(), single_threaded_blas()
    first.__enter__(), second.__enter__(), show()
    first.__exit__(None, None, None), second.__exit__(None, None, None), show()
show()
with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
    sweeps = {one: single_threaded_blas(), other: single_threaded_blas()}
    for thread, sweep in sweeps.items():
        thread.submit(sweep.__enter__).result()
    for thread, sweep in sweeps.items():
        thread.submit(sweep.__exit__, KeyboardInterrupt, KeyboardInterrupt(), None).result()
    show()
"""


def test_overlapping_and_failing_sweeps_give_the_threads_back():
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"}
    printed = subprocess.check_output([sys.executable, "-c", OVERLAP], env=environment, text=True)
    during, after, at_first, at_last = printed.splitlines()
    assert (during, after, at_last) == ("1", "2", at_first)


def test_solves_after_a_sweep_keep_to_one_thread_too(monkeypatch):
    plate = safe.Plate(safe.Layer("steel", 1e-3))
    results = safe.dispersion(plate, f_max=2e6), safe.spectrum(plate, f_max=2e6)
    seen = set()

    def watch(owner, name):
        solve = getattr(owner, name)

        def watched(*arguments, **options):
            blas = threadpoolctl.ThreadpoolController().select(user_api="blas")
            seen.update((name, found["num_threads"]) for found in blas.info())
            return solve(*arguments, **options)

        monkeypatch.setattr(owner, name, watched)

    watch(Projection, "modes")
    watch(RootSolver, "closed")
    with threadpoolctl.threadpool_limits(2):
        assert all(result["A0"].at(frequency=1.234e6) for result in results)
    assert seen == {("modes", 1), ("closed", 1)}


def on_copies(routine):
    def call(*arguments, **options):
        return routine(*arguments, **{k: v for k, v in options.items() if "overwrite" not in k})

    return call


def assert_refused():
    check_in_place_blas.cache_clear()
    pattern = sparse.csr_matrix(np.ones((120, 120)))
    with pytest.raises(safe.InputError, match="do not work in place"):
        Factorizer(pattern)


@pytest.mark.parametrize("kind", "dD")
@pytest.mark.parametrize("number", range(3))
def test_an_elimination_that_works_on_copies_is_found(monkeypatch, kind, number):
    kernels = list(cholesky._KERNELS[kind])
    kernels[number] = on_copies(kernels[number])
    monkeypatch.setitem(cholesky._KERNELS, kind, kernels)
    assert_refused()


@pytest.mark.parametrize(
    ("module", "name"),
    [(cholesky, kind + name) for kind in "dz" for name in ("gemm", "trsm")]
    + [(inertia, "dgemm"), (inertia, "zgemm")],
)
def test_a_solve_or_count_that_works_on_copies_is_found(monkeypatch, module, name):
    find = module.get_blas_funcs

    def found(names, arrays):
        routines = zip(names, find(names, arrays), strict=True)
        return [on_copies(f) if f.typecode + own == name else f for own, f in routines]

    monkeypatch.setattr(module, "get_blas_funcs", found)
    assert_refused()
