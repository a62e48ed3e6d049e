"""A file that is made on another core is the same file, and its failure the same failure."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import os, sys, time, warnings
from pathlib import Path
from skfem_safe.jobs import aside
from skfem_safe.sweep import forks

forks.usable_cores = lambda: 2
folder, here = Path(sys.argv[1]), os.getpid()

def says_where(path):
    path.write_text(f"{os.getpid() == here} " * 100_000)

def fails(path):
    raise KeyError(os.getpid() == here)

def warns(path):
    warnings.warn("doubt")
    says_where(path)

for write in (says_where, fails, warns):
    with aside.made_aside({"a.txt": write}) as made:
        try:
            made["a.txt"](folder / "a.txt")
            print(*set((folder / "a.txt").read_text().split()), (folder / "a.txt").stat().st_size)
        except KeyError as error:
            print(error)
with aside.made_aside({"a.txt": lambda path: time.sleep(1e4)}):
    time.sleep(0.2)

def numbered(number):
    def write(path):
        if number == 2 and os.getpid() != here:
            raise KeyError
        path.write_text(f"{number} {os.getpid() == here}")
    return write

with aside.made_aside({f"{n}.txt": numbered(n) for n in range(4)}) as made:
    for write in made.values():
        write(folder / "a.txt")
        print((folder / "a.txt").read_text())

prepared = []

def says_if_prepared(path):
    path.write_text(f"prepared {bool(prepared)}")

# The second cannot be sent.
for write in (says_if_prepared, lambda path: says_if_prepared(path)):
    with aside.prepared_aside("a.txt", lambda: prepared.append(1)) as start:
        start(write)(folder / "a.txt")
    print((folder / "a.txt").read_text())
with aside.prepared_aside("a.txt", int):
    pass
"""


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a fork is not safe")
def test_a_copy_makes_the_file_unless_it_fails_warns_or_is_not_needed(tmp_path):
    command = [sys.executable, "-c", SCRIPT, tmp_path]
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=100)
    expected = ["False 600000", "True", "True 500000", "0 False", "1 False", "2 True", "3 True"]
    expected += ["prepared True", "prepared False"]
    assert done.stdout.splitlines() == expected
    assert done.stderr.count("UserWarning: doubt") == 1
    assert os.listdir(tmp_path) == ["a.txt"]
