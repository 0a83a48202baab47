"""What keeps the cost of a batch from growing, tried at small sizes."""

import json
import os
import time
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import endor_gui as eg
from endor_gui.analysis import Settings, analyse
from endor_gui.cli.main import main
from endor_gui.export import export_file
from endor_gui.formats import ReadOptions, bin_batches, write_run
from endor_gui.formats.runs.batches import keep_batches
from endor_gui.live import Watcher, following, session
from endor_gui.live.following import Following
from endor_gui.live.sources import folder as folders
from endor_gui.live.sources import listing, reader
from endor_gui.live.sources.derived import Binning
from endor_gui.storage.growing import Growing
from endor_gui.support.jobs import finish
from tests.live import writer
from tests.live.watching import QUICK, settle, watch_until, watcher_of


@pytest.fixture(autouse=True)
def incremental_early(monkeypatch):
    monkeypatch.setattr(following, "LEAST_BATCHES", 100)
    monkeypatch.setattr(following, "_REST", (600, 1))
    monkeypatch.setattr(following, "_TRUSTED", (following.REFIT_SHARE, 0.004))


@pytest.fixture(scope="module")
def long():
    return eg.simulate(batches=260, points=100, seed=2).run


def fill(folder, run, numbers, name="scan_{}.DSC"):
    for number in numbers:
        writer.save(folder / name.format(number), run.signal[number - 1])


def errors_off(live):
    full = analyse(live.run, live.settings)
    sign = np.sign(live.result.spectrum @ full.result.spectrum)
    return (
        abs(sign * live.result.spectrum - full.result.spectrum) / full.band.standard_error
    ).max()


def follow(follower, run, count, settings=None):
    return finish(follower.follow(keep_batches(run, slice(count)), settings or Settings()))


def test_batches_are_added_incrementally_and_the_run_is_refitted_in_the_background(long):
    follower, folded = Following(), []
    for count in range(200, 220):
        shown = follow(follower, long, count)
        folded.append(shown.folded)
        while follower.busy:
            time.sleep(0.01)
            shown = finish(follower.follow(shown.run, Settings()))
        if count % 10 == 9:
            assert errors_off(shown) < 0.1
    assert folded[:3] == [0, 1, 2]
    assert max(folded) <= following.REFIT_SHARE * 220 + 1


@pytest.mark.parametrize("fault", ["rf-dropout", "phase-noise"])
def test_a_batch_that_breaks_with_those_before_it_is_refitted_at_once(fault):
    run = eg.simulate(batches=210, points=100, faults={203: fault}).run
    follower = Following()
    shown = [follow(follower, run, count) for count in range(200, 207)]
    follower.stop()
    assert [each.folded for each in shown[:5]] == [0, 1, 2, 3, 0]
    assert max(map(errors_off, shown)) < 0.1


def test_a_long_run_is_refitted_in_the_background_after_such_batches(monkeypatch):
    monkeypatch.setattr(following, "_BATCHES_AN_OUTLIER", 150)
    run = eg.simulate(batches=210, points=100, faults={203: "rf-dropout"}).run
    follower = Following()
    seen = [(follow(follower, run, count).folded, follower.busy) for count in (200, 203, 206)]
    follower.stop()
    assert seen == [(0, False), (3, False), (6, True)]


def test_a_replaced_newest_batch_and_a_recent_outlier_need_no_full_fit(long):
    follower, rows = Following(), Growing(long.signal[:200])

    def show(settings=QUICK):
        return finish(follower.follow(eg.Run(rows.rows, long.axis), settings))

    show()
    for count in range(200, 204):
        for scale in (0.5, 1):
            rows.put(count, long.signal[count : count + 1] * scale)
            shown = show()
    assert (shown.folded, errors_off(shown) < 0.1) == (4, True)
    shown = show(replace(QUICK, excluded=(202,)))
    assert (shown.folded, shown.result.used[-3:].tolist()) == (4, [200, 201, 203])
    assert 5 not in show(replace(QUICK, excluded=(5,))).result.used


def test_what_is_saved_exported_and_finished_is_the_full_fit(long, folder, record, tmp_path):
    fill(folder, long, range(1, 201))
    watcher = watcher_of(folder, record)
    watch_until(watcher, batches=200)
    fill(folder, long, range(201, 206))
    saved = watch_until(watcher, batches=205).saved
    assert saved.analysis.folded == 5
    full = analyse(saved.run, QUICK, saved.analysis).result.spectrum
    eg.save(tmp_path / "saved.h5", saved)
    export_file(saved, tmp_path / "exported.h5")
    assert watcher.close().analysis.folded == 0
    for path in (tmp_path / "saved.h5", tmp_path / "exported.h5", record):
        analysis = eg.open_saved(path).analysis
        assert (analysis.folded, analysis.result.batches) == (0, 205)
        assert_allclose(analysis.result.spectrum, full, atol=1e-9)


@pytest.mark.parametrize("resumed", [False, True])
def test_catching_up_shows_progress_and_an_early_spectrum(
    long, folder, record, monkeypatch, resumed
):
    fill(folder, long, range(1, 201))
    if resumed:
        watch_until(watcher_of(folder, record), batches=200)
    monkeypatch.setattr(folders, "FILES_A_POLL", 30)
    monkeypatch.setattr(session, "BATCHES_A_STEP", 30)
    monkeypatch.setattr(reader, "_SETTLE_PAIRED", 0)  # so that each poll takes all that it may
    watcher, updates = watcher_of(folder, record), []
    watch_until(watcher, lambda update: updates.append(update) or update.batches == 200)
    *early, last = (update for update in updates if update.batches)
    assert early[0].analysis.result.batches == 25
    assert [(u.backlog.done, u.backlog.total) for u in early] == [
        (n, 200) for n in range(30, 200, 30)
    ]
    assert (last.backlog, last.analysis.folded) == (None, 0)
    assert_array_equal(eg.load_run(record).signal, long.signal[:200])


def test_catching_up_lasts_until_its_last_files_have_come_to_rest(long, folder, monkeypatch):
    fill(folder, long, range(1, 81))
    monkeypatch.setattr(folders, "FILES_A_POLL", 30)
    monkeypatch.setattr(reader, "_SETTLE_PAIRED", 0.5)
    done = watch_until(watcher_of(folder), lambda update: update.batches and not update.backlog)
    assert done.batches == 80


def test_catching_up_does_not_wait_for_files_that_keep_coming(long, folder, monkeypatch):
    fill(folder, long, range(1, 81))
    monkeypatch.setattr(folders, "FILES_A_POLL", 60)
    watcher, update = watcher_of(folder), None
    for number in range(81, 261):
        fill(folder, long, [number])
        update = finish(watcher.step()) or update
        if update and update.batches and not update.backlog:
            break
        time.sleep(0.01)
    assert (update.backlog, update.batches >= 80) == (None, True)


def test_a_large_folder_is_not_listed_for_an_expected_file(long, folder, monkeypatch):
    monkeypatch.setattr(listing, "SMALL", 10)
    monkeypatch.setattr(listing, "_ROUTINE", (600, 1))
    fill(folder, long, range(1, 9), "scan_{:02}_rf.DSC")
    watcher = watcher_of(folder)
    watch_until(watcher, batches=8)
    with monkeypatch.context() as patch:
        patch.setattr(os, "listdir", lambda _: pytest.fail("listed"))
        for numbers in ([9], [10, 11, 12]):
            fill(folder, long, numbers, "scan_{:02}_rf.DSC")
            watch_until(watcher, batches=numbers[-1])
    # A gap in the numbers, a late file and another name are found all the same.
    for count, (number, name) in enumerate([(14, "scan_14_rf"), (13, "scan_13_rf"), (15, "z")], 13):
        fill(folder, long, [number], f"{name}.DSC")
        update = watch_until(watcher, batches=count)
    assert_array_equal(update.saved.run.signal, long.signal[:15])


def test_a_pending_file_that_is_deleted_or_renamed_holds_nothing_up(long, folder):
    fill(folder, long, [1, 2, 3, 4])
    (folder / "scan_3.DTA").write_bytes(b"short")
    watcher = watcher_of(folder)
    watch_until(watcher, batches=2)
    for file in folder.glob("scan_3.*"):
        file.unlink()
    assert watch_until(watcher, batches=3).attention == ()
    fill(folder, long, [3])
    assert_array_equal(watch_until(watcher, batches=4).saved.run.signal, long.signal[:4])


def test_bins_made_bit_by_bit_are_those_made_at_once(long):
    binning = Binning(4)
    for count in (1, 2, 4, 5, 8, 9, 23, 24):
        part = keep_batches(long, slice(count))
        ours, theirs = binning.of(part), bin_batches(part, 4)
        for name in ("signal", "times", "weights", "notices", "sweeps"):
            assert_array_equal(getattr(ours, name), getattr(theirs, name))


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize("kind", ["sums", "means"])
def test_a_folder_of_running_totals_gives_its_batches(long, folder, record, kind, counted):
    signal = long.signal[:50]
    totals = signal.cumsum(axis=0) / (np.arange(1, 51)[:, None] if kind == "means" else 1)
    watcher, made = watcher_of(folder, record), 0
    for count in (10, 42, 43, 50):
        for number in range(made + 1, count + 1):
            writer.save(folder / f"scan_{number}.DSC", totals[number - 1], scans=number * counted)
        watcher, made = Watcher.resume(record) if count == 43 else watcher, count
        run = watch_until(watcher, batches=count).saved.run
        assert_allclose(run.signal, signal[:count])
    assert sum(f"running {kind}" in text for text in run.notices) == 1
    assert_allclose(eg.load_run(record).signal, eg.load_run(folder).signal)


def test_a_matrix_that_is_saved_under_a_new_name_each_time_doubles_nothing(long, folder):
    watcher = watcher_of(folder)
    for count in (3, 5, 9):
        writer.save(folder / f"save_{count}.DSC", long.signal[:count])
        assert_array_equal(
            watch_until(watcher, batches=count).saved.run.signal, long.signal[:count]
        )
    assert settle(watcher) is None


def test_a_second_series_in_the_folder_is_named_or_left_out(long, folder):
    fill(folder, long, [1, 2, 3], "sampleA_{}.DSC")
    watcher = watcher_of(folder)
    watch_until(watcher, batches=3)
    fill(folder, long, [4, 5], "sampleB_{}.DSC")
    assert "--series sampleB_#" in " ".join(watch_until(watcher, batches=5).analysis.notices)
    one = watcher_of(folder, options=ReadOptions(series="sampleB"))
    assert_array_equal(watch_until(one, batches=2).saved.run.signal, long.signal[3:5])


def test_a_file_from_another_field_raises_a_notice(long, folder):
    watcher = watcher_of(folder)
    for number, tesla in enumerate([1.2, 1.2, 1.3]):
        batch = eg.Run(long.signal[number], long.axis, field_tesla=tesla)
        write_run(folder / f"scan_{number}.DSC", batch)
        update = watch_until(watcher, batches=number + 1)
    assert ["different fields" in entry.text for entry in update.attention] == [True]


@pytest.mark.parametrize("count", [12, 45])
def test_a_matrix_of_running_sums_holds_back_its_unfinished_row(long, folder, count):
    totals, path = long.signal[:count].cumsum(axis=0), folder / "run.DSC"
    begun = totals.copy()
    begun[-1, 60:] = totals[-2, 60:]
    watcher = watcher_of(path)
    for rows, batches in ((begun, count - 1), (totals, count)):
        writer.save(path, rows)
        assert_allclose(settle(watcher).saved.run.signal, long.signal[:batches])


@pytest.mark.parametrize(("fault_at", "refits"), [(20, False), (199, True)])
def test_a_recent_fault_brings_the_refit_forward(long, fault_at, refits):
    follower = Following()
    follower.fault_at = fault_at
    for count in (200, 203):
        follow(follower, long, count, QUICK)
    assert follower.busy == refits
    follower.stop()


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_the_command_tells_of_catching_up_and_ends_only_after_it(
    long, folder, record, monkeypatch, capsys, flags
):
    fill(folder, long, range(1, 81))
    monkeypatch.setattr(folders, "FILES_A_POLL", 25)
    words = ["--record", str(record), "--model", "homoscedastic", "--idle-exit", "0", *flags]
    assert main(["watch", str(folder), *words]) == 0
    first, *_, last = capsys.readouterr().out.splitlines()
    if flags:
        assert [json.loads(line)["backlog"] for line in (first, last)] == [55, 0]
    else:
        assert "25 of about 80. So far: SNR" in first
    assert eg.open_saved(record).analysis.result.batches == 80


@pytest.mark.parametrize(("strayed", "refits"), [(0.01, False), (1.0, True)])
def test_refits_come_sooner_where_updates_have_strayed(long, monkeypatch, strayed, refits):
    monkeypatch.setattr(following, "_errors_apart", lambda *_: strayed)
    follower = Following()
    for count in (200, 211):
        shown = follow(follower, long, count, QUICK)
    while follower.busy:
        time.sleep(0.01)
        finish(follower.follow(shown.run, QUICK))
    follow(follower, long, 212, QUICK)
    assert follower.busy == refits
    follower.stop()
