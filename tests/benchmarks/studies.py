"""How long a study takes to open, and how much memory."""

import os
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import h5py

import endor_gui as eg
from endor_gui.study import Study, open_study, save_study
from tests.benchmarks.measure import best_time, peak_bytes
from tests.evidence import part


def save_copies(path, member, count):
    save_study(path, Study(tuple(replace(member, label=str(n), key=str(n)) for n in range(count))))


def read_plainly(path):
    values = []
    with h5py.File(path) as file:
        file.visititems(lambda _, x: values.append(x[()]) if isinstance(x, h5py.Dataset) else None)


def own_seconds():
    return os.times().user


@part("Opening a study", "speed")
def study_opening(page):
    """A study of fitted runs is opened, against plain h5py reading every dataset of the same file.
    Times are the processor's, with the file in the system's cache. The growth to 200 runs is given
    in the program's own time, and with the system's, most of which goes into handing out 2.5 GB of
    fresh memory. Memory is the peak of Python's and NumPy's allocations."""
    few, many = page.pick((20, 200), tiny=(2, 3))
    size = page.pick({"batches": 1000, "points": 500}, tiny={"batches": 12, "points": 40})
    member = Study.of([eg.analyse(eg.simulate("mims-94", seed=1, **size).run)])[0]
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "study.h5"
        opening, plain = partial(open_study, path), partial(read_plainly, path)
        save_copies(path, member, few)
        took, own = (best_time(opening, 3, clock) for clock in (time.process_time, own_seconds))
        held = path.stat().st_size
        page.report(f"{few} runs of 1,000 × 500, a file of {held / 1e6:.0f} MB", took, unit="s")
        ratio = took / best_time(plain, 3, time.process_time)
        page.report("… over h5py's time", ratio, at_most=3, unit="×")
        page.report(
            "… memory over the file's size", peak_bytes(opening) / held, at_most=2, unit="×"
        )
        save_copies(path, member, many)
        start = time.process_time()
        growth = best_time(opening, 1, own_seconds) / max(own, 0.01) * few / many
        whole = (time.process_time() - start) / took * few / many
        page.report(f"Time a run with {many}, over that with {few}", growth, at_most=1.3, unit="×")
        page.report("… with the system's time", whole, unit="×")
