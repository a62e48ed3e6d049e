"""Work is shared among the cores that we may use, and no more."""

import os
import subprocess
import sys
import threading

import numpy as np
import pytest
import skfem
from guides import STEEL

import skfem_safe as safe
from skfem_safe.solvers import reduced
from skfem_safe.sweep import cores, mesh_check, mesh_error


@pytest.fixture
def two_cores(monkeypatch):
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    monkeypatch.setattr(cores, "_granted_cores", lambda: 2)


def threads_used():
    return set(cores.share(lambda _: threading.get_ident(), range(50)))


def test_items_run_side_by_side_and_come_back_in_order(two_cores):
    both = threading.Barrier(2, timeout=30)

    def square(number):
        both.wait()
        assert threads_used() == {threading.get_ident()}
        return number**2

    assert cores.share(square, range(6)) == [0, 1, 4, 9, 16, 25]


def test_the_first_failure_in_order_is_raised(two_cores):
    second_failed = threading.Event()

    def fail(number):
        if number == 0:
            second_failed.wait(30)
        second_failed.set()
        raise ValueError(f"item {number}")

    with pytest.raises(ValueError, match="item 0"):
        cores.share(fail, range(9))


@pytest.mark.parametrize(("text", "count"), [("1", 1), ("1,4", 1), ("8", 2), ("", 2), ("0", 2)])
def test_a_limit_on_threads_is_kept(two_cores, monkeypatch, text, count):
    monkeypatch.setenv("OMP_NUM_THREADS", text)
    assert cores.usable_cores() == count


def test_an_affinity_or_a_hold_leaves_one_core(two_cores, monkeypatch):
    with cores.one_core():
        assert cores.usable_cores() == 1
    assert cores.usable_cores() == 2
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {1})
    assert cores.usable_cores() == 1


def test_work_starts_early_only_if_that_pays_and_a_core_is_free(two_cores):
    def thread_of(pays):
        with cores.meanwhile(threading.get_ident, pays) as result:
            return result()

    assert thread_of(True) != thread_of(False) == threading.get_ident()
    with cores.one_core():
        assert thread_of(True) == threading.get_ident()


def test_early_work_fails_only_where_it_is_needed(two_cores):
    with cores.meanwhile(lambda: 1 / 0, True) as result, pytest.raises(ZeroDivisionError):
        result()
    with pytest.raises(KeyError), cores.meanwhile(lambda: 1 / 0, True):
        raise KeyError


def test_a_section_has_the_same_curves_on_two_threads(two_cores, monkeypatch):
    monkeypatch.setattr(mesh_error, "SHARED_SIZES", range(10**6))
    monkeypatch.setattr(reduced, "_WORTH_SHARING", 0)
    monkeypatch.setattr(mesh_check, "can_fork", lambda: False)
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda self: (started.append(self), start(self)))
    bar = safe.Section(skfem.MeshQuad().refined(2).scaled([0.01, 0.02]), STEEL, order=2)
    with cores.one_core():
        alone = safe.dispersion(bar, k_max=300, modes=8, accuracy=0.1)
    assert not started
    shared = safe.dispersion(bar, k_max=300, modes=8, accuracy=0.1)
    assert started and alone.labels == shared.labels
    for one, other in zip(alone, shared, strict=True):
        assert np.array_equal(one.frequency, other.frequency)


# It has no __main__ guard, and its functions cannot be imported, as in a notebook.
SCRIPT = """
import os, pathlib, sys, threading, time
import numpy as np, skfem_safe as safe
from skfem_safe.sweep import cores, forks, helpers

print("started")
forks.usable_cores = lambda: 1 if cores._held.get() else 2
if sys.argv[1] == "with a thread":  # as in a notebook, where no copy may be made
    threading.Thread(target=time.sleep, args=[1e3], daemon=True).start()
helpers._WORTH_STARTING = helpers._WORTH_CALLING = helpers._WORTH_SENDING = 0
home = os.getpid()

def tried(name, elsewhere):
    def work(number):
        if os.getpid() != home:
            pathlib.Path(name).touch()
            elsewhere()
        while number == 3 and not os.path.exists(name):
            time.sleep(0.01)
        return number, os.getpid()

    numbers, places = zip(*helpers.spread(work, range(20)))
    print(name, numbers == tuple(range(20)), len(set(places)))

tried("helped", lambda: None)
pipe = safe.Cylinder(safe.Layer("steel", 2e-3), 13e-3, orders=range(10))
with cores.one_core():
    alone = safe.dispersion(pipe, f_max=200e3)
shared = safe.dispersion(pipe, f_max=200e3)
same = all(np.array_equal(a.frequency, b.frequency) for a, b in zip(alone, shared, strict=True))
print("pipe", same, alone.diagnostics.solves == shared.diagnostics.solves)
lock = threading.Lock()
print("unsendable", [n for n, _ in helpers.spread(lambda n: (n, lock), range(6))])
tried("died", lambda: os._exit(1))
print("pool", helpers._pool._owner == home)
"""


def lines_from(script, folder, *arguments):
    (folder / "script.py").write_text(script)
    command = [sys.executable, "script.py", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


@pytest.mark.parametrize("setting", ["alone", "with a thread"])
def test_helper_processes_change_no_result_even_if_they_die(tmp_path, setting):
    assert lines_from(SCRIPT, tmp_path, setting) == [
        "started",
        "helped True 2",
        "pipe True True",
        "unsendable [0, 1, 2, 3, 4, 5]",
        "died True 1",
        f"pool {setting != 'alone' or sys.platform != 'linux'}",
    ]


CREW = """
import os, pathlib, warnings
import numpy as np, psutil, skfem, skfem_safe as safe
from skfem_safe.solvers import davidson, reduced
from skfem_safe.sweep import cores, forks

forks.usable_cores = lambda: 1 if cores._held.get() else 3
reduced._WORTH_DEALING = 0
home, add = os.getpid(), davidson.DavidsonBasis._add
bar = safe.Section(skfem.MeshQuad().refined(2).scaled([0.01, 0.02]), "steel", order=3)

def solved(name, elsewhere):
    def added(basis, vectors):
        if os.getpid() != home and len(basis._needed) == 2:
            pathlib.Path(f"{name} {os.getpid()}").touch()
            elsewhere()
        return add(basis, vectors)

    davidson.DavidsonBasis._add = added
    curves = safe.dispersion(bar, f_max=150e3, accuracy=0.1)
    values = [np.hstack([b.frequency, b.at(k=b.k[-1]).unknowns.ravel()]) for b in curves]
    return np.hstack(values).tobytes(), curves.diagnostics.factorizations

with cores.one_core():
    alone = solved("alone", None)
trials = {"helped": int, "died": lambda: os._exit(1), "warned": lambda: warnings.warn("doubt")}
for name, elsewhere in trials.items():
    print(name, solved(name, elsewhere) == alone, len(list(pathlib.Path().glob(f"{name} *"))))
davidson.Pencil.count_below = lambda *_: 1 / 0
try:
    solved("failed", int)
except ZeroDivisionError:
    print("left", psutil.Process().children())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a fork is not safe")
def test_bases_grown_in_copies_of_the_process_are_the_same_whatever_befalls_them(tmp_path):
    expected = ["helped True 2", "died True 2", "warned True 2", "left []"]
    assert lines_from(CREW, tmp_path) == expected


ASIDE = """
import os, pathlib, warnings
import numpy as np, psutil, skfem, skfem_safe as safe
from skfem_safe.solvers import local_bases
from skfem_safe.sweep import cores, follow, forks, job, mesh_check, mesh_error

forks.usable_cores = lambda: 1 if cores._held.get() else 2
follow._WORTH_DEALING, mesh_error.SHARED_SIZES = 0, range(10**6)
local_bases._LEAST_SIZE = local_bases._LEAST_RATIO = 0
home = os.getpid()
# Its order is free, and the first one tried is too low.
bar = safe.Section(skfem.MeshQuad().refined(3).scaled([1, 4]), "steel")
tracks, track = [], job._Job._track
job._Job._track = lambda *a: tracks.append(1) or track(*a)

def solved():
    curves = safe.dispersion(bar, f_max=1700, accuracy=2e-5)
    report, places = curves.diagnostics, [item.k for item in curves.interactions]
    counts = [report.discretization_error, report.solves, report.factorizations]
    return np.hstack([counts, places, *(b.frequency for b in curves)]).tobytes()

def tried(owner, name, elsewhere):
    def work(*arguments):
        if os.getpid() != home:
            pathlib.Path("away").touch()
            elsewhere()
        return real(*arguments)

    real = getattr(owner, name)
    setattr(owner, name, work)
    tracks.clear()
    print(solved() == alone, len(tracks) > 1, os.path.exists("away"))
    setattr(owner, name, real)
    pathlib.Path("away").unlink(missing_ok=True)

with cores.one_core():
    alone = solved()
for mesh_check._BRIEF_TRACKING, *place in [(99, mesh_error, "_falls"), (0, follow, "track")]:
    for elsewhere in (int, lambda: os._exit(1)):
        tried(*place, elsewhere)
print("left", psutil.Process().children())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a fork is not safe")
def test_a_check_or_tracking_in_a_copy_changes_nothing_even_if_the_mesh_then_fails(tmp_path):
    expected = ["True True True"] * 2 + ["True False True"] * 2 + ["left []"]
    assert lines_from(ASIDE, tmp_path) == expected
