"""Rows that are not independent batches, and files that are not one experiment."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.formats import join_runs, load_run, read_batches
from endor_gui.formats.runs.independence import independent_batches
from endor_gui.run import Run
from tests.formats import writers
from tests.formats.forms import FORMS
from tests.formats.sweeps import KINDS, batches_of, running
from tests.formats.writers import assert_holds, bes3t_run, measured, said

SIGNAL, RF = measured(points=60)
FOREIGN = [name for name in FORMS if name != "record"]


def scans(folder, rows, name="scan_{}", counters=None, extra="", **keys):
    for n, row in enumerate(rows):
        counter = f".DVC recorder\nNbScansDone {counters[n]}\n" if counters else ""
        path = folder / f"{name.format(n + 1)}.DSC"
        bes3t_run(path, row, RF[: len(row)], counter + extra, **keys)
    return folder


@pytest.mark.parametrize("kind", ["sums", "means"])
@pytest.mark.parametrize("form", FOREIGN)
def test_running_totals_become_their_batches(tmp_path, form, kind):
    path = FORMS[form](tmp_path, running(SIGNAL, kind), RF)
    run = load_run(path)
    np.testing.assert_allclose(run.signal, SIGNAL)
    assert f"running {kind}" in said(run)
    assert run.weights is None
    assert_holds(load_run(path, rows="batches"), running(SIGNAL, kind), RF)


@settings(max_examples=250, derandomize=True)
@given(st.sampled_from(KINDS), st.integers(2, 30), st.integers(8, 200), st.integers(0, 2**32))
def test_independent_batches_are_left_as_they_are(kind, batches, points, seed):
    run = Run(batches_of(kind, batches, points, seed), np.arange(points))
    np.testing.assert_array_equal(independent_batches(run).signal, run.signal)


@pytest.mark.parametrize("held", ["sums", "means"])
@pytest.mark.parametrize("kind", ["weak", "cancelled echo", "strong", "phase noise", "retuned"])
def test_totals_are_found_with_any_echo(kind, held):
    signal = batches_of(kind, 10, 150, 0)
    run = independent_batches(Run(running(signal, held), np.arange(150)))
    np.testing.assert_allclose(run.signal, signal, atol=1e-6)


@pytest.mark.parametrize("kind", ["hum", "cancelled echo and hum"])
def test_hum_is_neither_taken_for_totals_nor_hides_them(kind):
    warned = found = 0
    for seed in range(20):
        signal = batches_of(kind, 12, 120, seed)
        warned += bool(independent_batches(Run(signal, np.arange(120))).notices)
        undone = independent_batches(Run(running(signal, "means"), np.arange(120)))
        found += np.allclose(undone.signal, signal)
    # A detector that ignores hum warns of 4 in 10.
    assert warned <= 2
    assert found >= 17


def test_a_real_run_is_left_alone_and_its_totals_are_undone(shared_data):
    run = load_run(shared_data / "bes3t" / "data_2d.DSC")
    for start in range(0, 100, 5):
        for count in (2, 3, 5, 11):
            part = Run(run.signal[start : start + count], run.axis)
            assert independent_batches(part) is part
    for kind in ("sums", "means"):
        undone = independent_batches(Run(running(run.signal, kind), run.axis))
        np.testing.assert_allclose(undone.signal, run.signal)


@pytest.mark.parametrize(("kind", "counted"), [("sums", True), ("sums", False), ("means", True)])
def test_a_late_start_and_a_skipped_save_give_weights(tmp_path, kind, counted):
    signal, saves = measured(12, 60)[0], [3, 4, 5, 6, 8, 9, 10, 11]
    rows = running(signal, kind)[np.array(saves) - 1]
    run = load_run(scans(tmp_path, rows, counters=saves if counted else None))
    assert run.weights.tolist() == [3, 1, 1, 1, 2, 1, 1, 1]
    np.testing.assert_allclose(run.signal[[0, 4]], [signal[:3].mean(0), signal[6:8].mean(0)])
    assert run.sweeps == (1 if counted else None)


def test_a_counter_that_rises_over_independent_scans_changes_nothing(tmp_path):
    assert_holds(load_run(scans(tmp_path, SIGNAL, counters=range(1, 7))), SIGNAL, RF)


def test_a_sum_that_is_saved_twice_or_started_again(tmp_path):
    signal = measured(12, 60)[0]
    first, second = running(signal[:7], "sums"), running(signal[7:], "sums")
    run = load_run(scans(tmp_path, [*first, first[-1], *second]))
    np.testing.assert_allclose(run.signal, signal)


@pytest.mark.parametrize("kind", ["sums", "means"])
@pytest.mark.parametrize("kept", [0, 1])
def test_a_stopped_matrix_of_totals_loses_its_unfinished_row(tmp_path, kind, kept):
    rows = np.vstack([running(SIGNAL, kind), np.zeros((3, 60))])
    rows[5, 25:] = kept * rows[4, 25:]
    run = load_run(bes3t_run(tmp_path / "run.DSC", rows, RF))
    np.testing.assert_allclose(run.signal, SIGNAL[:5])
    assert read_batches(tmp_path / "run.DSC").batches == 6


def test_rows_that_share_noise_in_another_way_are_pointed_out(tmp_path):
    signal = measured(40, 60)[0]
    smoothed = sum(signal[n : n + 30] for n in range(5))
    run = load_run(bes3t_run(tmp_path / "run.DSC", smoothed, RF))
    assert_holds(run, smoothed, RF)
    assert "share their noise" in said(run)


EXTRA_ROWS = {
    "sum last": [*SIGNAL, SIGNAL.sum(0)],
    "rounded average first": [SIGNAL.mean(0).round(), *SIGNAL],
    "both": [*SIGNAL, SIGNAL.sum(0), SIGNAL.mean(0)],
    "a copy": [*SIGNAL, SIGNAL[2]],
}


@pytest.mark.parametrize("extra", EXTRA_ROWS)
@pytest.mark.parametrize("form", ["bes3t", "specman", "long", "wide", "npz", "text folder"])
def test_a_total_or_a_copy_among_the_rows_is_left_out(tmp_path, form, extra):
    run = load_run(FORMS[form](tmp_path, np.array(EXTRA_ROWS[extra]), RF))
    assert_holds(run, SIGNAL, RF)
    assert "left out" in said(run)


def test_a_file_with_the_average_is_named_once(tmp_path):
    run = load_run(scans(scans(tmp_path, SIGNAL), [SIGNAL.mean(0)], "average"))
    assert_holds(run, SIGNAL, RF)
    assert said(run).count("average.DSC") == 1


@pytest.mark.parametrize("names", ["Re sum,Im sum", "mean Re,mean Im", "Total (re),Total (im)"])
def test_columns_called_totals_are_left_out_whatever_they_hold(tmp_path, names):
    header = ",".join([*writers.wide_header(6), names])
    rows = writers.wide_rows(np.vstack([SIGNAL, 1j * SIGNAL.sum(0)]), RF)
    run = load_run(writers.table(tmp_path / "run.csv", header, rows))
    assert_holds(run, SIGNAL, RF)
    assert "totals" in said(run)


def test_batches_may_all_be_called_averages(tmp_path):
    header = ",".join(writers.wide_header(6)).replace(" 1", " avg 1").replace(" 2", " avg 2")
    for n in "3456":
        header = header.replace(f"e {n}", f"e avg {n}").replace(f"m {n}", f"m avg {n}")
    path = writers.table(tmp_path / "run.csv", header, writers.wide_rows(SIGNAL, RF))
    assert_holds(load_run(path), SIGNAL, RF)


def test_earlier_saves_of_a_growing_matrix_are_not_joined_to_it(tmp_path):
    for count in (2, 4, 6):
        bes3t_run(tmp_path / f"run_{count}.DSC", SIGNAL[:count], RF)
    assert_holds(load_run(tmp_path), SIGNAL, RF)


@pytest.mark.parametrize(
    "names", [("sampleA_{}", "sampleB_{}"), ("s1_{}", "s2_{}"), ("{}_50K", "{}_80K")]
)
def test_two_series_in_a_folder_are_named_and_one_can_be_chosen(tmp_path, names):
    scans(scans(tmp_path, SIGNAL[:4], names[0]), SIGNAL[4:], names[1])
    first, second = (name.format("#") for name in names)
    assert f"{first} (4 files), {second} (2 files)" in said(load_run(tmp_path))
    assert_holds(load_run(tmp_path, series=second), SIGNAL[4:], RF)
    with pytest.raises(InputError, match=f"no series.*{first}"):
        load_run(tmp_path, series="other")


def test_runs_with_different_names_are_named(tmp_path):
    bes3t_run(tmp_path / "apo.DSC", SIGNAL[:3], RF)
    bes3t_run(tmp_path / "holo.DSC", SIGNAL[3:], RF)
    assert "different names are joined as one run: apo.DSC, holo.DSC" in said(load_run(tmp_path))


def test_series_with_different_axes_are_a_question(tmp_path):
    scans(scans(tmp_path, SIGNAL[:3], "a_{}"), SIGNAL[3:, :30], "b_{}")
    with pytest.raises(AmbiguousInputError, match="--series a_#"):
        load_run(tmp_path)
    assert_holds(load_run(tmp_path, series="a"), SIGNAL[:3], RF)


def test_clock_times_in_names_make_no_series(tmp_path):
    for n, row in enumerate(SIGNAL):
        bes3t_run(tmp_path / f"scan_{12 + n // 3}_{n % 3 * 20:02}.DSC", row, RF)
    assert load_run(tmp_path).notices == ()


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ({"MWFQ": 94.0e9}, {"MWFQ": 94.1e9}, "microwave frequencies, from 94 to 94.1"),
        ({"MWFQ": 94.0e9}, {"MWFQ": 94.003e9}, ""),
        ({"ShotRepTime": "1 ms"}, {"ShotRepTime": "2000 us"}, "1 ms in a_1.DSC but 2 ms in a_2"),
        ({"ShotRepTime": "1 ms"}, {"ShotRepTime": "1000 us", "TIME": "12:00:00"}, ""),
        ({"SAMP": "wild type"}, {"SAMP": "mutant"}, "The sample is wild type"),
        ({"STMP": "50 K"}, {"STMP": "80 K"}, "temperatures"),
        ({"STMP": "50 K"}, {"STMP": "50.4 K"}, ""),
        ({"TITL": "'apo 1'"}, {"TITL": "'holo 2'"}, "apo 1"),
        ({"TITL": "'apo 1'"}, {"TITL": "'apo 2'"}, ""),
    ],
)
def test_files_measured_differently_are_pointed_out(tmp_path, first, second, words):
    run = load_run(scans(scans(tmp_path, SIGNAL[:1], "a_1", **first), SIGNAL[1:2], "a_2", **second))
    assert words in said(run)
    assert bool(run.notices) == bool(words)


@pytest.mark.parametrize(
    ("key", "values"), [("PulseSPEL.d2", ("2 ns", "3 ns")), ("params.t", ("1 us", "2 us"))]
)
def test_any_delay_of_a_pulse_program_counts(key, values):
    runs = [Run(SIGNAL, RF, parameters={key: x, "params.n": x[0]}) for x in values]
    assert said(join_runs(runs)).count(" but ") == 1
