"""Time `spectrum` beside shift-invert Arnoldi, or beside `dispersion` of the lossless guide.

    python tests/benchmarks/spectra.py [CASE ...]

Each case runs in a process of its own, on one thread, and is timed by the processor's clock.
Arnoldi's method takes 80 roots of the companion form of the same matrices. It is timed at a few of
250 even frequencies and scaled to all; the error is the largest relative difference in k there.
It is stopped after four restarts, with the roots that it has. Peak memory is read before it runs.
"""

import json
import os
import resource
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs, splu

import skfem_safe as safe
from skfem_safe import meshing

sys.path.insert(0, str(Path(__file__).parents[1]))
from lossy import BAR_STEEL, BITUMEN, DECIBELS, GROUT, STEEL, WATER, pipe, plate, solid  # noqa: E402

FREQUENCIES, ROOTS, SAMPLES, ROUNDS = 250, 80, (0.3, 0.62, 0.9), 3
RESTARTS = 4


def rail():
    mesh = meshing.load(safe.shapes.rail()).mesh(meshing.Sizing(2.85e-3, symmetric=False))
    heights = mesh.p[1, mesh.t].mean(axis=0)
    foot = heights < mesh.p[1].min() + 0.03
    mesh = mesh.with_subdomains({"foot": np.flatnonzero(foot), "rest": np.flatnonzero(~foot)})
    losses = {"foot": 0.1, "rest": 0.002}
    return safe.Section(mesh, {n: STEEL.damped(loss_factor=v) for n, v in losses.items()}, order=2)


def square_bar():
    return safe.Section(safe.shapes.rectangle(0.02, 0.02), BAR_STEEL, outside=GROUT)


# name: (guide, f_max, bound in Np/m, the lossless guide or None). A closed section is compared
# with Arnoldi's method, which an exact outer condition does not admit.
CASES = {
    "rail": (rail, 50e3, 10, None),
    "square-bar-in-grout": (square_bar, 200e3, 25, None),
    "coated-pipe": (lambda: pipe(BITUMEN, None), 100e3, 100, pipe(solid(1500, 1860, 750), None)),
    "plate-in-water": (lambda: plate(STEEL, below=WATER, above=WATER), 3e6, 500, plate(STEEL)),
}


def timed(function):
    start = time.process_time()
    return function(), time.process_time() - start


def arnoldi(polynomial, omega, shift):
    """The companion form, inverted through one factorisation of the quadratic."""
    parts = [(1, polynomial), *((-1j, loss) for loss in polynomial.losses.values())]
    k1, k2, k3, mass = (sum(w * part.matrices[n] for w, part in parts) for n in range(4))
    a, b, size = k1 - omega**2 * mass, 1j * k2, k1.shape[0]
    matrix = sparse.csc_array(a + shift * b + shift**2 * k3)
    solve = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=1e-4, options={"SymmetricMode": True})

    def step(w):
        x = -solve.solve(k3 @ (shift * (w[size:] + w[:size])) + b @ w[:size])
        return np.concatenate([x, x + w[:size] / shift])

    operator = LinearOperator((2 * size, 2 * size), step, dtype=complex)
    try:
        return shift + 1 / eigs(operator, ROOTS, tol=1e-9, maxiter=RESTARTS)[0]
    except ArpackNoConvergence as partial:
        return shift + 1 / partial.eigenvalues


def measure(name):
    warnings.simplefilter("ignore", safe.AccuracyWarning)
    build, top, decay, lossless = CASES[name]
    guide = build()
    safe.modes_at(plate(STEEL, above=WATER), 1e6)  # so that neither side is charged for imports
    safe.dispersion(plate(STEEL), f_max=1e6)

    def run():
        return safe.spectrum(guide, f_max=top, max_attenuation=decay * DECIBELS)

    waves, seconds = timed(run)
    row = {"unknowns": waves.diagnostics.unknowns, "branches": len(waves), "seconds": seconds}
    row["megabytes"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    row["doubts"] = [doubt[:40] for doubt in waves.diagnostics.warnings]
    if lossless is not None:
        sides = run, lambda: safe.dispersion(lossless, f_max=top)
        ours, theirs = np.min([[timed(side)[1] for side in sides] for _ in range(ROUNDS)], axis=0)
        return row | {"seconds": ours, "dispersion": theirs, "times as long": ours / theirs}
    if guide.surroundings:
        return row
    polynomial, spent, error, missed = waves.solution.whole.polynomial(True), [], 0, 0
    for frequency in top * np.array(SAMPLES):
        ours = np.array([mode.k for mode in waves.at(frequency=frequency)])
        shift = np.abs(ours).max() / 2 + 0.5j * decay
        theirs, took = timed(lambda f=frequency, s=shift: arnoldi(polynomial, 2 * np.pi * f, s))
        reached = np.abs(ours - shift) < np.abs(theirs - shift).max()
        misses = np.abs(theirs[:, None] / ours[reached] - 1).min(axis=0)
        error, missed = max(error, misses.max(initial=0)), missed + int((~reached).sum())
        spent.append(took)
    baseline = np.mean(spent) * FREQUENCIES
    row |= {"Arnoldi": baseline, "times faster": baseline / seconds}
    return row | {"error": error, "beyond Arnoldi's roots": missed}


def main(names):
    if names[:1] == ["--measure"]:
        print(json.dumps(measure(names[1])))
        return
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    for name in names or CASES:
        command = [sys.executable, __file__, "--measure", name]
        row = json.loads(subprocess.check_output(command, env=os.environ | threads))
        cells = (
            f"{key} {v:.3g}" if isinstance(v, float) else f"{key} {v}" for key, v in row.items()
        )
        print(f"{name}: {', '.join(cells)}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
