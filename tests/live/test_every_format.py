"""The same run gives the same batches in each format, as a folder and as one file."""

import struct

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from endor_gui.formats import ReadOptions, load_run, read_batches
from endor_gui.live import Watcher
from endor_gui.live.sources import reader
from endor_gui.live.sources.reader import echo_from
from endor_gui.storage import open_saved
from tests.formats.transients import Scope
from tests.live import writer
from tests.live.watching import watch_until, watcher_of

AXIS = writer.START + np.linspace(0, writer.WIDTH, 120)


@pytest.fixture(autouse=True)
def quick_to_settle(monkeypatch):
    monkeypatch.setattr(reader, "_SETTLE_OTHER", 0.01)


def specman(path, rows):
    rows = np.atleast_2d(rows)
    shape = struct.pack("<6i", 2, rows.shape[1], len(rows), 1, 1, rows.size)
    streams = rows.real.astype("<f8").tobytes() + rows.imag.astype("<f8").tobytes()
    path.with_suffix(".d01").write_bytes(struct.pack("<2I", 2, 0) + 2 * shape + streams)
    path.write_text(
        f"[sweep]\ntransient = I,1,1,a,b\nsweep0 = X,120,1,RF\nsweep1 = Y,{len(rows)},1,n\n"
        f"[params]\nRF = 380 MHz to 420 MHz;p\nn = 1 step 1;p\n[streams]\nnames = Re, Im\n"
    )


def wide_lines(rows):
    rows = np.atleast_2d(rows)
    header = ["RF (MHz)", *(f"{part} {b + 1}" for b in range(len(rows)) for part in ("Re", "Im"))]
    table = np.c_[AXIS, np.ascontiguousarray(rows.T).view(float)]
    return [",".join(header), *(",".join(map(str, line)) for line in table)]


def wide(path, rows):
    path.write_text("\n".join(wide_lines(rows)) + "\n")


def long_german(path, rows):
    lines = [
        f"{b + 1};{rf * 1e3};{z.real};{z.imag}".replace(".", ",")
        for b, row in enumerate(np.atleast_2d(rows))
        for rf, z in zip(AXIS[::-1], row[::-1], strict=True)
    ]
    path.write_text("\r\n".join(["Probe 7", "", "batch;RF [kHz];Re;Im", *lines]), "utf-16")


def xepr_text(path, row):
    lines = [
        f"{n + 1:6}{rf:26.12f}{z.real:26.12f}{z.imag:26.12f}"
        for n, (rf, z) in enumerate(zip(AXIS, row, strict=True))
    ]
    header = "index      RF [MHz]      Intensity (Real) []      Intensity (Imag) []"
    path.write_text("\n".join([header, "", *lines, ""]))


def hdf5(path, rows):
    with h5py.File(path, "w") as file:
        file["scan/echo"], file["scan/rf_mhz"] = rows, AXIS


WRITERS = {
    "bes3t": (".DSC", writer.save),
    "specman": (".exp", specman),
    "wide": (".csv", wide),
    "long": (".txt", long_german),
    "mat": (".mat", lambda path, rows: savemat(path, {"y": rows.T, "rf_mhz": AXIS})),
    "npz": (".npz", lambda path, rows: np.savez(path, y=rows, rf_mhz=AXIS)),
    "npy": (".npy", np.save),
    "hdf5": (".h5", hdf5),
}


def assert_recorded(record, path, expected):
    run = load_run(record)
    assert_allclose(run.signal, expected, rtol=1e-9)
    loaded = load_run(path)
    assert_allclose(run.axis, loaded.axis)
    assert run.axis_unit == loaded.axis_unit


@pytest.mark.parametrize("name", [*WRITERS, "xepr text"])
def test_a_file_a_batch(name, folder, record, signal):
    suffix, write = WRITERS.get(name, (".txt", xepr_text))
    watcher = watcher_of(folder, record)
    for numbers in (range(9), range(9, 11)):
        for number in numbers:
            write(folder / f"scan_{number + 1}{suffix}", signal[number])
        watch_until(watcher, batches=numbers.stop)
        watcher = Watcher.resume(record)
    assert_recorded(record, folder, signal[:11])


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("padded", [False, True], ids=["growing", "filling"])
def test_one_file_of_rows(name, padded, folder, record, signal):
    suffix, write = WRITERS[name]
    path = folder / f"run{suffix}"
    watcher = watcher_of(path, record)
    for count in (1, 5, 14):
        write(path, signal * (np.arange(14) < count)[:, None] if padded else signal[:count])
        watch_until(watcher, batches=count)
    assert_recorded(record, path, signal)


@pytest.mark.parametrize("name", [*WRITERS, "xepr text"])
def test_one_file_with_the_running_sum(name, folder, record, signal):
    suffix, write = WRITERS.get(name, (".txt", xepr_text))
    path = folder / f"run{suffix}"
    watcher = watcher_of(path, record)
    for count in (1, 2, 3):
        write(path, signal[:count].sum(axis=0))
        watch_until(watcher, batches=count)
    assert_recorded(record, path, signal[:3])


def test_a_table_that_was_cut_short_when_first_seen_is_replaced(folder, record, signal):
    path = folder / "run.csv"
    path.write_text("\n".join(wide_lines(signal[:5])[:80])[:-9])
    watcher = watcher_of(path, record)
    assert watch_until(watcher, batches=5).saved.run.points == 79
    wide(path, signal[:6])
    watch_until(watcher, batches=6)
    assert_recorded(record, path, signal[:6])


def test_reading_options_hold_for_every_file_and_after_a_resume(folder, record, signal):
    options = ReadOptions(variable="b", axis_unit="kHz")
    watcher = watcher_of(folder, record, options=options)
    for number in range(3):
        np.savez(folder / f"{number}.npz", a=signal[-1], b=signal[number], rf=AXIS * 1e3)
        run = watch_until(watcher, batches=number + 1).saved.run
        watcher = Watcher.resume(record)
    loaded = load_run(folder, options)
    assert_allclose(run.signal, loaded.signal)
    assert_allclose(run.axis, AXIS)


@pytest.mark.parametrize("form", ["folder", "rows"])
def test_transients_keep_the_weights_that_were_learnt_first(form, folder, record):
    scope = Scope()
    cube = scope.measure()[0]
    path = folder if form == "folder" else folder / "run.exp"
    for made, count in ((0, 3), (3, len(cube))):
        if form == "rows":
            scope.save(path, cube[:count])
        for number in range(made, count) if form == "folder" else ():
            scope.save(folder / f"scan_{number}.exp", cube[number][None])
        watch_until(watcher_of(path, record), batches=count)
    saved = open_saved(record)
    whole = scope.save(folder.parent / "whole.exp", cube)
    assert_allclose(saved.run.signal, read_batches(whole, echo=echo_from(saved.live)).signal)
    assert sum("weighted" in text for text in saved.run.notices) == 1
