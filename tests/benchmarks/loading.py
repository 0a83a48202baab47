"""Loading large files."""

import hashlib
import tempfile
from pathlib import Path

import numpy as np

from endor_gui.formats import load_run, write_run
from endor_gui.run import Run
from tests.benchmarks.measure import best_time, peak_bytes
from tests.evidence import part
from tests.formats.transients import Scope

_POINTS = 1000


def _noisy_run(batches):
    noise = np.random.default_rng(0).standard_normal((batches, 2 * _POINTS)).view(complex)
    return Run(noise + (100 + 30j), np.linspace(390, 410, _POINTS))


def _bes3t(page, folder):
    descriptor, data = write_run(folder / "run.DSC", _noisy_run(page.pick(10_000, tiny=5)))
    ways = (lambda: np.fromfile(data, ">c16").astype(complex), lambda: load_run(descriptor).signal)
    assert np.array_equal(ways[0](), ways[1]().ravel())
    content = data.read_bytes()
    ways += (lambda: hashlib.sha256(content),)
    # In turn, so that a busy spell of the machine falls on all.
    plain, ours, digest = np.min([[best_time(way, 1) for way in ways] for _ in range(7)], axis=0)
    size = len(content)
    page.report(f"{size / 1e6:.0f} MB of BES3T", ours, unit="s")
    page.report("… over `numpy.fromfile` and the byte swap", ours / plain, at_most=3, unit="×")
    page.report("… the SHA-256 alone, over the same", digest / plain, unit="×")
    page.report("… peak memory over the file's size", peak_bytes(ways[1]) / size, unit="×")


def _long_table(page, folder):
    run, path = _noisy_run(page.pick(500, tiny=3)), folder / "long.csv"
    batch, rf = np.meshgrid(np.arange(run.batches), run.axis, indexing="ij")
    table = np.stack([batch, rf, run.signal.real, run.signal.imag], axis=-1).reshape(-1, 4)
    np.savetxt(path, table, "%.8g", ",", header="batch,RF (MHz),Re,Im", comments="")
    page.report(f"A CSV of {len(table):,} rows", best_time(lambda: load_run(path), 2), unit="s")


def _transients(page, folder):
    scope = Scope(1, page.pick(320, tiny=16), 4000, centre=200, width=20, echoes=12, spacing=300)
    seeds = range(page.pick(20, tiny=2))
    cube = np.concatenate([scope.measure(seed)[0].astype(np.complex64) for seed in seeds])
    path = scope.save(folder / "run.exp", cube, "<f4")
    name = f"{cube.nbytes / 1e6:.0f} MB of echo trains in float32, weighted"
    page.report(name, best_time(lambda: load_run(path), 2), unit="s")
    plain = best_time(lambda: load_run(path, echo_window=scope.window), 2)
    page.report("… integrated over a window", plain, unit="s")
    share = peak_bytes(lambda: load_run(path)) / cube.nbytes
    page.report("… peak memory over the file's size", share, at_most=1.2, unit="×")


@part("Loading", "speed", timed=True)
def loading(page):
    """`load_run` on files in the page cache: the best of several times. It includes the SHA-256 of
    the data, so a processor without SHA instructions may miss the target. Transients in MATLAB,
    NumPy and HDF5 files may need a second copy of the array."""
    with tempfile.TemporaryDirectory() as folder:
        for measure in (_bes3t, _long_table, _transients):
            measure(page, Path(folder))
