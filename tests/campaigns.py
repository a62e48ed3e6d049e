"""What the seeded campaigns share: their verdicts, their count of warnings, and their script."""

import os
import re
import sys
import time
import traceback
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

import skfem_safe as safe

_BROKE = "broke: "


class Verdict(NamedTuple):
    faults: list[str]
    warnings: list[str]

    @property
    def unexcused(self):
        """A warning excuses a wrong result, but not a crash."""
        return [fault for fault in self.faults if not self.warnings or fault.startswith(_BROKE)]


def verdict_of(messages):
    """Run a generator of faults."""
    found, doubts = [], []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", safe.AccuracyWarning)
        warnings.simplefilter("always", RuntimeWarning)
        try:
            found.extend(messages)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            found.append(f"{_BROKE}{error!r} in {Path(place.filename).name}:{place.lineno}")
    for item in caught:
        if issubclass(item.category, safe.AccuracyWarning):
            doubts.append(str(item.message))
        elif issubclass(item.category, RuntimeWarning):
            found.append(f"NumPy warns: {item.message} in {Path(item.filename).name}:{item.lineno}")
    return Verdict(list(dict.fromkeys(found)), list(dict.fromkeys(doubts)))


class NoModes:
    """Stands for a sweep that was refused as empty, which is as much a claim as any result."""

    branches = interactions = ()

    def __init__(self, error, max_attenuation=None):
        if not str(error).startswith("No mode"):
            raise error
        stated = re.search(r"(\S+) dB/m", str(error))
        self.max_attenuation = max_attenuation or (stated and float(stated[1]))

    def at(self, frequency):
        return []


def swept(guide, f_max, bound):
    try:
        return safe.spectrum(guide, f_max=f_max, max_attenuation=bound, progress=False)
    except safe.InputError as error:
        return NoModes(error, bound)


def paired(ours, theirs, allowance):
    """{index in ours: index in theirs}, one to one, each within the `allowance` of theirs."""
    misses = np.abs(np.subtract.outer(ours, theirs)) / allowance
    rows, columns = linear_sum_assignment(np.where(misses < 1, misses, 1e3))
    return {int(a): int(b) for a, b in zip(rows, columns, strict=True) if misses[a, b] < 1}


def shown(mode):
    return f"{mode.label} (k = {mode.k:.7g})"


class Tally:
    """Which seeds warned, kept in files so that every worker of one run sees them."""

    def __init__(self, faults, tmp_path_factory):
        base = tmp_path_factory.getbasetemp()
        run = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
        self.faults, self.folder = faults, run / faults.__module__
        self.folder.mkdir(exist_ok=True)

    def verdict(self, seed):
        verdict = self.faults(seed)
        (self.folder / f"{seed}.{'warned' if verdict.warnings else 'quiet'}").touch()
        return verdict

    def warned(self, seeds):
        """Those that no test has finished yet are run here."""
        for seed in seeds:
            if not any(self.folder.glob(f"{seed}.*")):
                self.verdict(seed)
        return [seed for seed in seeds if (self.folder / f"{seed}.warned").exists()]


def main(case, faults):
    """Print a line for the seed FIRST, or for each from FIRST up to but not including LAST."""
    if len(sys.argv) not in (2, 3):
        sys.exit(f"Usage: python {sys.argv[0]} FIRST [LAST]")
    first = int(sys.argv[1])
    seeds, wrong, warned = range(first, int(sys.argv[2]) if sys.argv[2:] else first + 1), [], []
    for seed in seeds:
        start = time.perf_counter()
        verdict = faults(seed)
        notes = [f"FAULT {text}" for text in verdict.faults]
        notes += [f"WARNS {text}" for text in verdict.warnings]
        took = f"{time.perf_counter() - start:5.1f} s"
        print(f"{seed:3} {took}", case(seed), *(notes or ["ok"]), sep="  ‖ ", flush=True)
        wrong += [seed] * bool(verdict.unexcused)
        warned += [seed] * bool(verdict.warnings)
    print(f"Of {len(seeds)}, {len(wrong)} failed: {wrong}; and {len(warned)} warned: {warned}")
