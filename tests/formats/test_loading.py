"""Folders, selections, joining and binning."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from endor_gui.errors import InputError
from endor_gui.formats import NoBatchesError, ReadOptions, bin_batches, load_run, load_steps
from endor_gui.run import Run
from tests.formats.forms import FORMS
from tests.formats.writers import assert_holds, bes3t_run, measured, said

SIGNAL, RF = measured()


@pytest.fixture
def folder(tmp_path):
    """scan_8.dat to scan_13.dat"""
    return FORMS["text folder"](tmp_path, SIGNAL, RF)


def test_a_selection_of_numbered_batches_is_put_in_order(folder):
    assert_holds(load_run(sorted(folder.iterdir())), SIGNAL, RF)


def test_runs_are_joined_in_the_order_given(tmp_path):
    late = bes3t_run(tmp_path / "a1.DSC", SIGNAL[4:], RF, B0VL=9.4)
    early = bes3t_run(tmp_path / "a2.DSC", SIGNAL[:4], RF, B0VL=9.3)
    run = load_run([early, late])
    assert_holds(run, SIGNAL, RF)
    assert len(run.sources) == 4
    assert "different fields" in said(run)


def test_each_batch_has_the_time_in_its_descriptor(tmp_path):
    for n, batch in enumerate(SIGNAL):
        bes3t_run(tmp_path / f"{n}.DSC", batch, RF, DATE="03/04/21", TIME=f"05:{n * n:02}:00")
    np.testing.assert_array_equal(load_run(tmp_path).times, 60 * np.arange(6) ** 2)


@pytest.mark.parametrize(("step", "believed"), [(90, True), (0.01, False), (-90, False)])
def test_file_times_are_used_unless_the_files_were_copied(folder, step, believed):
    for n in range(6):
        os.utime(folder / f"scan_{n + 8}.dat", (0, 1.7e9 + n * step))
    run = load_run(folder)
    if believed:
        assert (run.started, run.times.tolist()) == (1.7e9, [0, 90, 180, 270, 360, 450])
    else:
        assert run.times is None


def test_what_else_lies_in_a_folder_is_left_out_with_a_notice(folder):
    (folder / "notes.txt").write_text("Retuned at noon.")
    (folder / "field sweep.txt").write_text("3300 1.5\n3301 2.5\n3302 1.0\n")
    (folder / "log.txt").write_text("1 2\n2 x\n3 4\n")
    (folder / ".scan_14.dat").write_text("half written")
    (folder / "photo.png").write_bytes(b"\x89PNG")
    np.save(folder / "result.npy", SIGNAL)
    run = load_run(folder)
    assert_holds(run, SIGNAL, RF)
    assert run.title == "scans"
    assert all(name in said(run) for name in ("notes", "field sweep", "log", "result"))


def test_a_batch_named_unlike_the_others_is_pointed_out(folder):
    (folder / "scan_13.dat").rename(folder / "total.dat")
    assert "not named like the other files: total.dat" in said(load_run(folder))


@pytest.mark.parametrize("text", ["", "1 2 3\n2 3 4\n3 4 6\n"])
def test_a_damaged_batch_or_one_with_another_axis_is_named(folder, text):
    (folder / "scan_10.dat").write_text(text)
    with pytest.raises(InputError, match=r"scan_10\.dat"):
        load_run(folder)


def test_a_text_export_beside_its_pair_is_not_a_second_batch(tmp_path):
    folder = FORMS["specman folder"](tmp_path, SIGNAL, RF)
    (folder / "scan_8.dat").write_text("1 2\n3 4\n")
    assert_holds(load_run(folder), SIGNAL, RF)


def test_loading_reports_each_file(folder):
    steps = [(step.done, step.total) for step in load_steps(folder)]
    assert steps == [(n, 6) for n in range(6)]


def test_bins_are_means_and_a_smaller_last_one_weighs_less(folder):
    run = load_run(folder, bin=4)
    np.testing.assert_allclose(run.signal, [SIGNAL[:4].mean(axis=0), SIGNAL[4:].mean(axis=0)])
    assert run.weights.tolist() == [1, 0.5]
    assert load_run(folder, bin=3).weights is None


def test_bins_honour_weights_and_times():
    run = bin_batches(Run([[0], [4], [1], [1]], [1], times=[0, 8, 10, 12], weights=[1, 3, 1, 1]), 2)
    assert (run.signal.tolist(), run.times.tolist()) == ([[3], [1]], [6, 11])
    assert run.weights.tolist() == [2, 1]


def test_paths_that_hold_no_run(tmp_path):
    with pytest.raises(NoBatchesError, match="holds no data file"):
        load_run(tmp_path)
    with pytest.raises(InputError, match=r"gone\.DSC: There is no such file"):
        load_run(tmp_path / "gone.DSC")
    (tmp_path / "run.xlsx").write_bytes(b"PK")
    with pytest.raises(InputError, match=r"\.xlsx file cannot be read. These can: \.dsc"):
        load_run(tmp_path / "run.xlsx")


@pytest.mark.parametrize(
    "wrong", [{"bin": 0}, {"channel": "a"}, {"layout": "tall"}, {"echo_window": (5, 2)}]
)
def test_a_wrong_option_names_its_flag(wrong):
    with pytest.raises(InputError, match="--" + next(iter(wrong)).replace("_", "-")):
        ReadOptions(**wrong)


def test_importing_the_readers_loads_no_heavy_library():
    code = "import sys, endor_gui.formats; print({'scipy', 'h5py', 'PySide6'} & {*sys.modules})"
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).strip() == b"set()"


@pytest.mark.parametrize("sizes", [(3, 6), (6, 6), (6, 3), (6, 2, 4)])
def test_saves_of_one_matrix_count_once_in_any_order(tmp_path, sizes):
    signal, rf = measured()
    signal[0, 7] = np.nan
    for n, size in enumerate(sizes):
        bes3t_run(tmp_path / f"save_{n}.DSC", signal[:size], rf)
    np.testing.assert_array_equal(load_run(tmp_path).signal, signal)
