import shutil
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.wording.live import HOLDS_GUESSED
from endor_gui.formats import ReadOptions, load_run
from endor_gui.formats.options import correction_of
from endor_gui.formats.runs.batches import weights_of
from endor_gui.formats.totals.detection import sum_or_mean
from endor_gui.live import Watcher
from endor_gui.live.sources.saves import Saves
from endor_gui.live.sources.totals import Totals
from endor_gui.run import Run
from endor_gui.simulation import PRESETS, simulate
from tests.live.watching import says, settle, watch_until, watcher_of
from tests.live.writer import save


@pytest.fixture
def path(folder):
    return folder / "run.DSC"


def rows(signal, count, newest=1.0):
    filled = np.zeros_like(signal)
    filled[:count] = signal[:count]
    filled[count - 1] *= newest
    return filled


def total(signal, count, holds):
    return signal[:count].sum(axis=0) / (count if holds == "mean" else 1)


def differences(signal, holds, counts):
    """The batches and their weights, from saves that have no counter."""
    totals = Totals(None, {"holds": holds})
    for count in counts:
        take = totals.advance if totals.run else totals.begin
        take(Run(total(signal, count, holds), np.arange(signal.shape[1])), 0, 0.0)
    return totals.run.signal, weights_of(totals.run).tolist()


def test_the_newest_row_is_replaced_when_it_changes(path, record, signal):
    watcher = watcher_of(path, record)
    blank = np.arange(120) % 3 > 0
    steps = [(1, 0.5, 1), (1, 1, 1), (4, blank, 3), (4, 0.98, 4), (4, 1, 4), (14, 1, 14)]
    for count, newest, expected in steps:
        save(path, rows(signal, count, newest))
        run = settle(watcher).saved.run
        assert_array_equal(run.signal, rows(signal, count, newest)[:expected])
        assert_array_equal(load_run(record).signal, run.signal)
    assert watcher.close() is None


def test_a_real_file_gives_what_loading_it_gives(shared_data):
    for name in ("data_2d.DSC", "example_2dDEER.DSC"):
        path = shared_data / "bes3t" / name
        run = watch_until(watcher_of(path), batches=1).saved.run
        assert_array_equal(run.signal, load_run(path).signal)


@pytest.mark.parametrize("fault", ["new record", "axis", "bytes", "not there"])
def test_a_bad_save_leaves_the_record_and_a_good_one_recovers(
    path, record, signal, impatient, fault
):
    save(path, rows(signal, 4))
    watcher = watcher_of(path, record)
    watch_until(watcher, batches=4)
    if fault == "bytes":
        path.with_suffix(".DTA").write_bytes(b"short")
    elif fault == "not there":
        shutil.rmtree(path.parent)
    else:
        save(path, rows(signal[::-1], 6), start=100.0 if fault == "axis" else 380.0)
    watch_until(watcher, says(fault))
    assert_array_equal(load_run(record).signal, signal[:4])
    path.parent.mkdir(exist_ok=True)
    save(path, rows(signal, 6))
    assert watch_until(watcher, batches=6).attention == ()


@pytest.mark.parametrize("holds", ["sum", "mean"])
@pytest.mark.parametrize("counted", [False, True])
def test_a_running_total_gives_its_batches_with_a_skipped_save_and_a_resume(
    path, record, holds, counted
):
    signal = simulate(batches=7, seed=5).run.signal
    watcher = watcher_of(path, record)
    for count in (1, 2, 3, 5, 6, 7):
        save(path, total(signal, count, holds), scans=count * counted)
        watcher = Watcher.resume(record) if count == 5 else watcher
        settle(watcher)
    run = load_run(record)
    assert run.weights.tolist() == [1, 1, 1, 2, 1, 1]
    assert_allclose(run.signal, [*signal[:3], signal[3:5].mean(axis=0), *signal[5:]])


def test_a_guess_between_sum_and_mean_is_shown_and_can_be_corrected(path, record, signal):
    watcher = watcher_of(path, record)
    for count in (1, 2, 3, 4):
        save(path, total(signal, count, "sum"))
        watcher = Watcher.resume(record) if count == 3 else watcher
        run = settle(watcher).saved.run
    assert [correction_of(notice) for notice in run.notices] == [("rows", ("means",))]
    watcher.close()
    watcher = watcher.successor(options=ReadOptions(rows="sums"))
    settle(watcher)
    save(path, total(signal, 5, "sum"))
    run = settle(watcher).saved.run
    assert (run.weights.tolist(), HOLDS_GUESSED.among(run.notices)) == ([4, 1], None)


def test_a_sum_that_began_earlier_starts_with_one_heavy_batch(path, signal):
    watcher = watcher_of(path)
    for count in (9, 10):
        save(path, total(signal, count, "sum"))
        run = settle(watcher).saved.run
    assert run.weights.tolist() == [9, 1]
    assert_allclose(run.signal, [signal[:9].mean(axis=0), signal[9]])


def test_where_the_data_do_not_tell_sum_from_mean_it_asks(path, record):
    signal = simulate("davies-94", batches=41, points=40).run.signal
    watcher = watcher_of(path, record)
    save(path, total(signal, 40, "mean"), scans=40)
    settle(watcher)
    save(path, total(signal, 41, "mean"), scans=41)
    with pytest.raises(AmbiguousInputError, match="--holds mean"):
        settle(watcher)
    run = settle(watcher_of(path, record, holds="mean")).saved.run
    assert_allclose(run.signal[1], signal[40])


@pytest.mark.parametrize("holds", ["sum", "mean"])
def test_a_total_that_starts_afresh_is_not_added(path, record, signal, impatient, holds):
    watcher = watcher_of(path, record, holds=holds)
    for count in (13, 14, 1):
        save(path, total(signal if count > 1 else signal[::-1], count, holds))
        update = settle(watcher)
    assert says("afresh")(update)
    assert load_run(record).batches == 2


def test_a_sum_saved_in_mid_scan_is_not_a_batch(path, signal, impatient):
    watcher = watcher_of(path, holds="sum")
    save(path, signal[0])
    settle(watcher)
    save(path, signal[0] + np.where(np.arange(120) < 100, signal[1], 0))
    assert settle(watcher).batches == 1
    save(path, total(signal, 2, "sum"))
    assert_allclose(settle(watcher).saved.run.signal, signal[:2])


@given(
    preset=st.sampled_from(list(PRESETS)),
    holds=st.sampled_from(["sum", "mean"]),
    count=st.integers(1, 60),
    seed=st.integers(0, 10**6),
)
def test_sum_or_mean_is_never_wrong_and_knows_when_there_is_an_echo(preset, holds, count, seed):
    signal = simulate(preset, batches=count + 1, seed=seed).run.signal
    found = sum_or_mean(total(signal, count, holds), total(signal, count + 1, holds))
    assert found == holds or (found is None and preset == "davies-94" and count > 1)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("holds", ["sum", "mean"])
def test_no_fault_is_taken_for_a_skipped_save(preset, holds):
    faults = {10: "spike", 20: "retune", 30: "phase-noise", 40: "rf-dropout", 55: "echo-loss"}
    signal = simulate(preset, batches=70, faults=faults).run.signal
    batches, _ = differences(signal, holds, range(1, 71))
    assert_allclose(batches, signal, atol=1e-6)


@pytest.mark.parametrize("preset", ["davies-263", "davies-94"])
@pytest.mark.parametrize("holds", ["sum", "mean"])
def test_skipped_saves_are_counted_from_the_data_and_no_scan_is_lost(preset, holds):
    counts, right = [*range(1, 21), 22, 23], 0
    for seed in range(20):
        signal = simulate(preset, batches=23, seed=seed).run.signal
        batches, weights = differences(signal, holds, counts)
        right += weights == np.diff(counts, prepend=0).tolist()
        held = weights @ batches / (sum(weights) if holds == "mean" else 1)
        assert_allclose(held, total(signal, 23, holds))
    assert right >= 16


def saves_of(signal, holds, plan, order=None):
    """Feed (scans, counter) pairs. The fraction of a scan is how far that scan has got."""
    saves, points = Saves(None, {"holds": holds}, "run"), signal.shape[1]
    for scans, counter in plan:
        reached = (np.arange(points) if order is None else order) < scans % 1 * points
        values = signal[: int(scans)].sum(axis=0) + reached * signal[int(scans)]
        values = values / (int(scans) if holds == "mean" else 1)
        stored = Run(values, np.arange(points), parameters={"NbScansDone": str(counter)})
        with suppress(InputError):
            saves.take(stored, 0.0)
    return saves


def assert_batches(run, signal, weights):
    assert (np.ones(run.batches) if run.weights is None else run.weights).tolist() == weights
    *parts, _ = np.split(signal, np.cumsum(weights))
    assert_allclose(run.signal, [part.mean(axis=0) for part in parts])


@given(
    holds=st.sampled_from(["sum", "auto", "mean"]),
    part=st.floats(0.03, 0.97),
    scattered=st.booleans(),
    case=st.sampled_from(
        [
            ([1, 2, 3, -4, 5, 6], [1, 1, 1, 2, 1]),
            ([1, -2, 3, 4], [1, 2, 1]),
            ([-2, 4, 5], [4, 1]),
            ([-2, 3, 4], [3, 1]),
        ]
    ),
)
def test_a_save_from_mid_scan_is_passed_over_though_every_point_changed(
    signal, holds, part, scattered, case
):
    order = np.random.default_rng(1).permutation(120) if scattered else None
    plan = [(abs(scans) + part * (scans < 0), abs(scans)) for scans in case[0]]
    assert_batches(saves_of(signal, holds, plan, order).run, signal, case[1])


def test_a_sum_from_mid_scan_is_passed_over_with_no_counter_and_the_operator_is_told(
    path, signal, impatient
):
    watcher = watcher_of(path)
    for count in (1, 2, 3):
        save(path, total(signal, count, "sum"))
        settle(watcher)
    save(path, total(signal, 4, "sum") + np.where(np.arange(120) < 50, signal[4], 0))
    assert watch_until(watcher, says("middle of a scan")).batches == 3
    save(path, total(signal, 5, "sum"))
    assert_batches(settle(watcher).saved.run, signal, [1, 1, 1, 2])


@pytest.mark.parametrize("whole", [0, 3])
def test_saves_that_all_come_at_one_point_of_the_scan_give_whole_batches(signal, whole):
    plan = [(n + 0.41 * (n > whole), n) for n in range(1, 9)]
    saves = saves_of(signal, "sum", plan)
    assert abs(np.diff(saves.run.signal.mean(axis=0))).max() < 0.1 * abs(signal.mean())
    assert saves.run.batches >= 6
    assert "left out" in saves.notices[0]


@pytest.mark.parametrize(
    ("plan", "weights"),
    [
        ([(3, 4), (4, 4), (5, 5)], [3, 1, 1]),
        ([(3, 4), (5, 5), (6, 6)], [3, 2, 1]),
        ([(1, 2), (2, 3), (3, 4), (5, 6)], [1, 1, 1, 2]),
        ([(1, 1), (2, 2), (3, 4), (4, 4), (5, 5)], [1, 1, 1, 1, 1]),
        ([(3, 2), (4, 4), (5, 5)], [3, 1, 1]),
        ([(8, 8), (9, 9), (11, 11)], [8, 1, 2]),
    ],
)
def test_a_counter_that_is_one_off_is_put_right_by_the_data(signal, plan, weights):
    assert_batches(saves_of(signal, "auto", plan).run, signal, weights)


@pytest.mark.parametrize("preset", PRESETS)
def test_no_fault_is_taken_for_a_save_from_mid_scan(preset):
    faults = {5: "spike", 10: "retune", 15: "phase-noise", 20: "rf-dropout", 35: "echo-loss"}
    signal = simulate(preset, batches=45, faults=faults).run.signal
    assert_batches(saves_of(signal, "sum", [(n, n) for n in range(1, 45)]).run, signal, [1] * 44)


def test_a_sum_whose_last_points_are_never_measured_is_followed(path, signal):
    watcher = watcher_of(path, options=ReadOptions(rows="sums"))
    for count in (1, 2, 3, 4):
        save(path, signal[:count].sum(axis=0) * (np.arange(120) < 116))
        update = settle(watcher)
    assert_allclose(update.saved.run.signal, signal[:4, :116])


@pytest.mark.parametrize("holds", ["sum", "mean"])
def test_rows_is_followed_though_the_first_save_was_from_mid_scan(path, signal, holds, impatient):
    watcher = watcher_of(path, options=ReadOptions(rows=f"{holds}s"))
    extra = np.where(np.arange(120) < 50, signal[2], 0)
    uneven = (total(signal, 2, "sum") + extra) / (3 if holds == "mean" else 1)
    for values in (uneven, *(total(signal, count, holds) for count in (4, 5, 6))):
        save(path, values)
        run = settle(watcher).saved.run
    assert_batches(run, signal, [4, 1, 1])
    assert HOLDS_GUESSED.among(run.notices) is None
