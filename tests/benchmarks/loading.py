"""Loading a 160 MB BES3T run, against reading its bytes with NumPy and swapping them.

    python -m tests.benchmarks.loading

The files are in the page cache. Our time includes the descriptor and the SHA-256 of the data.
"""

import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np

from endor_gui.formats import load_run, write_run
from endor_gui.run import Run
from tests.benchmarks.measure import best_time, report

_BATCHES, _POINTS = 10_000, 1_000
_ROUNDS = 7


def noisy_run(batches):
    noise = np.random.default_rng(0).standard_normal((batches, 2 * _POINTS)).view(complex)
    return Run(noise + (100 + 30j), np.linspace(390, 410, _POINTS))


def plain_read(path):
    return np.fromfile(path, ">c16").astype(complex)


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def bes3t(folder):
    descriptor, data = write_run(folder / "run.DSC", noisy_run(_BATCHES))
    assert np.array_equal(load_run(descriptor).signal.ravel(), plain_read(data))
    # In turn, so that a busy spell of the machine falls on both.
    rounds = [
        (best_time(lambda: plain_read(data), 1), best_time(lambda: load_run(descriptor), 1))
        for _ in range(_ROUNDS)
    ]
    plain, ours = np.min(rounds, axis=0)
    report("numpy.fromfile and the byte swap, 160 MB", plain, unit="s")
    report("load_run, 160 MB of BES3T", ours, unit="s")
    peak = peak_bytes(lambda: load_run(descriptor))
    report("peak memory of load_run over the file's size", peak / data.stat().st_size, unit="×")
    return report("load_run over NumPy", ours / plain, at_most=3, unit="×")


def long_table(folder):
    run = noisy_run(500)
    batch, rf = np.meshgrid(np.arange(run.batches), run.axis, indexing="ij")
    table = np.stack([batch, rf, run.signal.real, run.signal.imag], axis=-1).reshape(-1, 4)
    path = folder / "long.csv"
    np.savetxt(path, table, "%.8g", ",", header="batch,RF (MHz),Re,Im", comments="")
    report("load_run, a CSV of 500,000 rows", best_time(lambda: load_run(path), 2), unit="s")


def main():
    with tempfile.TemporaryDirectory() as root:
        met = bes3t(Path(root))
        long_table(Path(root))
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
