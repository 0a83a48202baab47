import errno
import os
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from endor_gui.analysis import Settings, analyse
from endor_gui.distance import DistanceSettings
from endor_gui.errors import InputError
from endor_gui.findings.wording.forecast import HELD_BACK
from endor_gui.formats import ReadOptions, load_run
from endor_gui.live import Simulated, StopRules, Thresholds, Watcher
from endor_gui.live.sources import base
from endor_gui.simulation import PRESETS, simulate, simulate_series
from endor_gui.storage import Saved, open_saved, save
from endor_gui.support.jobs import finish
from tests.live import writer
from tests.live.watching import QUICK, kinds, says, settle, watch_until, watcher_of


class Demo:
    """The simulated spectrometer on a clock that moves only when told to."""

    def __init__(self, monkeypatch):
        self.now = 0.0
        monkeypatch.setattr("endor_gui.live.sources.simulated.monotonic", lambda: self.now)

    def start(self, record=None, preset="davies-263", **more):
        self.watcher = Watcher(Simulated(preset, speed=60), record, **{"settings": QUICK, **more})
        return self.advance(0)

    def advance(self, batches):
        self.now += batches
        return finish(self.watcher.step())


@pytest.fixture
def demo(monkeypatch):
    return Demo(monkeypatch)


@pytest.mark.parametrize(
    ("preset", "model"),
    [
        *((preset, "auto") for preset in PRESETS),
        ("davies-263", "homoscedastic"),
        ("mims-94", "heteroscedastic"),
    ],
)
def test_the_last_live_result_is_a_fresh_fit_to_a_tenth_of_its_error(demo, preset, model):
    demo.start(preset=preset, settings=Settings(model=model))
    for batches in (1, 1, 10, 30, 1, 60, 1, 1):
        live = demo.advance(batches).analysis
    fresh = analyse(live.run, Settings(model=model))
    assert_array_equal(live.run.signal, simulate(preset, batches=113).run.signal)
    sign = np.sign(live.result.spectrum @ fresh.result.spectrum)
    difference = abs(sign * live.result.spectrum - fresh.result.spectrum)
    assert (difference / fresh.band.standard_error).max() < 0.1


def test_nothing_new_gives_no_update_and_a_pile_gives_one(demo):
    assert demo.start().batches == 8
    assert demo.advance(0.5) is None
    assert demo.advance(20).batches == 28
    demo.watcher.set_speed(0)
    assert demo.advance(100).batches == 28


def test_alerts_are_the_same_however_updates_were_merged(demo):
    logs = []
    for steps in ([1] * 14, [14]):
        demo.start()
        demo.advance(12)
        for fault in ("spike", "rf-dropout"):
            demo.watcher.inject(fault)
        *_, update = (demo.advance(step) for step in steps)
        logs.append([(entry.kind, entry.batch, entry.text) for entry in update.saved.log])
    assert logs[0] == logs[1]
    assert [entry[:2] for entry in logs[0]] == [
        ("outlier", 20),
        ("effect-gone", 20),
        ("notice", 30),
    ]


def test_an_alert_stands_until_it_is_over_or_dismissed(demo):
    demo.start()
    demo.advance(12)
    demo.watcher.inject("rf-dropout")
    update = demo.advance(3)
    assert kinds(update.news) == kinds(update.attention) == ["effect-gone"]
    assert "RF amplifier" in update.attention[0].advice
    update = demo.advance(1)
    assert (update.news, kinds(update.attention)) == ((), ["effect-gone"])
    demo.watcher.inject("echo-loss")
    (fallen,) = demo.advance(20).attention
    demo.watcher.dismiss(fallen)
    assert (fallen.kind, demo.advance(0).attention) == ("echo-fallen", ())


def test_an_outlier_is_left_out_by_one_change_of_settings(demo):
    demo.start()
    demo.watcher.inject("spike")
    (outlier,) = demo.advance(2).attention
    demo.watcher.set_settings(replace(QUICK, excluded=(outlier.batch,)))
    update = demo.advance(0)
    assert update.analysis.result.used.tolist() == [*range(8), 9]
    assert update.attention == ()


def test_an_outlier_left_out_automatically_shows_and_can_be_put_back_for_good(demo, record):
    demo.start(record, thresholds=Thresholds(leave_out_outliers=True))
    demo.watcher.inject("spike")
    update = demo.advance(2)
    assert 8 not in update.analysis.result.used
    assert "automatically" in update.attention[0].advice
    # A change by someone who had not yet seen that update does not put the batch back.
    demo.watcher.set_settings(replace(QUICK, flip=True), shown=QUICK)
    shown = demo.advance(0).saved.settings
    assert (shown.excluded, shown.flip) == ((8,), True)
    demo.watcher.set_settings(QUICK, shown=shown)
    assert 8 in demo.advance(0).analysis.result.used
    demo.watcher = Watcher.resume(record)
    assert 8 in demo.advance(0).analysis.result.used


def test_a_record_alone_resumes_everything_and_repeats_nothing(demo, record):
    rules = {"thresholds": Thresholds(phase_jump=40), "stop_rules": StopRules(target_snr=6)}
    demo.start(record, **rules)
    demo.watcher.inject("retune")
    demo.advance(5)
    demo.watcher.add_note("<b>refilled</b> helium")
    demo.watcher.set_notes("sample 7")
    before = demo.advance(0).saved
    assert sorted(kinds(before.log)) == ["note", "phase-jump", "stop"]

    demo.watcher = Watcher.resume(record)
    demo.advance(0)
    update = demo.advance(4)
    assert (update.thresholds, update.stop_rules) == tuple(rules.values())
    assert (update.saved.log, update.saved.notes) == (before.log, "sample 7")
    assert update.saved.settings == QUICK
    assert kinds(update.attention) == ["stop", "phase-jump"]
    expected = simulate(batches=17, faults={8: "retune"}).run
    assert_array_equal(load_run(record).signal, expected.signal)
    assert load_run(record).simulated


def test_a_step_can_be_closed_at_any_point(demo, record):
    demo.start(record)
    for stop_after in range(1, 4):
        demo.now += 120
        job = demo.watcher.step()
        for _ in range(stop_after):
            next(job, None)
        job.close()
    assert demo.advance(1).analysis.result.batches == 369
    assert_array_equal(load_run(record).signal, simulate(batches=369).run.signal)


def test_notes_from_another_thread_are_all_kept(demo):
    demo.start()
    notes = [str(number) for number in range(300)]
    thread = threading.Thread(target=lambda: [demo.watcher.add_note(note) for note in notes])
    thread.start()
    while thread.is_alive():
        demo.advance(1)
    assert [entry.text for entry in demo.advance(1).saved.log] == notes


def test_stop_rules_tell_once_and_the_run_goes_on(demo):
    now = time.time()
    demo.start(stop_rules=StopRules(target_snr=25, deadline=now + 7200, least_gain=12))
    told = {}
    for _ in range(30):
        update = demo.advance(10)
        told |= {entry.text.split()[1].strip(","): update for entry in update.news}
    assert kinds(update.saved.log) == ["stop"] * 3
    assert 25 <= told["target"].analysis.snr < 29
    assert told["deadline"].batches in (128, 138)
    # An hour is 60 batches: √(1 + 60/B) < 1.12 from B = 236 on, for a steady run.
    assert 200 < told["more"].batches < 280
    demo.watcher.set_stop_rules(StopRules(target_snr=1000))
    assert demo.advance(1).attention == ()


def test_silence_raises_an_alert_that_ends_with_the_next_batch(folder, signal, monkeypatch):
    monkeypatch.setattr(base, "_WAIT_UNTIL_KNOWN", 0.05)
    writer.save(folder / "scan_1.DSC", signal[0])
    watcher = watcher_of(folder)
    watch_until(watcher, lambda update: update.batches and "no-data" in kinds(update.attention))
    monkeypatch.undo()
    writer.save(folder / "scan_2.DSC", signal[1])
    update = watch_until(watcher, batches=2)
    assert "no-data" not in kinds(update.attention)
    assert "coming again" in update.saved.log[-1].text


def test_a_record_that_cannot_be_written_gives_a_notice_and_recovers(
    folder, record, signal, monkeypatch
):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    writer.save(folder / "scan_1.DSC", signal[0])
    watcher = watcher_of(folder, record)
    watch_until(watcher, batches=1)
    monkeypatch.setattr(os, "fsync", full)
    writer.save(folder / "scan_2.DSC", signal[1])
    assert watch_until(watcher, says("record cannot be written")).batches == 1
    with pytest.raises(InputError, match="could not be recorded"):
        watcher.close()
    monkeypatch.undo()
    assert not says("record")(watch_until(watcher, batches=2))
    assert_array_equal(load_run(record).signal, signal[:2])


@pytest.mark.parametrize("what", ["data", "text", "analysis", "other run", "cut"])
def test_a_record_is_never_put_over_another_file(tmp_path, folder, record, signal, what):
    writer.save(folder / "run.DSC", signal)
    if what == "data":
        record = folder / "run.DTA"
    elif what == "text":
        record.write_text("my notes")
    elif what == "analysis":
        save(record, Saved(simulate(batches=2).run))
    else:
        settle(Watcher(Simulated(), record, settings=QUICK))
        record.write_bytes(record.read_bytes()[: 2000 if what == "cut" else None])
    before = record.read_bytes()
    with pytest.raises(InputError, match="another name"):
        settle(watcher_of(folder / "run.DSC", record))
    assert record.read_bytes() == before


def test_a_record_with_a_damaged_state_is_refused(demo, record):
    demo.start(record)
    demo.watcher.release()
    saved = open_saved(record)
    for name in ("target", "faults"):
        save(record, replace(saved, live={**saved.live, name: "[1, 2"}))
        with pytest.raises(InputError, match="cannot be resumed"):
            settle(Watcher.resume(record))


def test_settings_that_cannot_be_fitted_are_a_notice_and_recording_goes_on(demo, record):
    demo.start(record)
    demo.watcher.set_settings(replace(QUICK, crop=(1.0, 2.0)))
    update = demo.advance(2)
    assert (update.analysis, load_run(record).batches) == (None, 10)
    assert says("No fit")(update)
    demo.watcher.set_settings(QUICK)
    assert demo.advance(0).analysis.result.batches == 10


def test_only_a_simulation_takes_orders(folder):
    with pytest.raises(InputError, match="simulated"):
        watcher_of(folder).inject("spike")
    with pytest.raises(InputError, match="Unknown fault"):
        Watcher(Simulated()).inject("flood")


@pytest.mark.parametrize("no_data", [5, 0])
def test_there_is_no_time_left_while_no_data_come(folder, monkeypatch, no_data):
    signal = simulate(batches=31).run.signal
    rules = {"stop_rules": StopRules(target_snr=90), "thresholds": Thresholds(no_data=no_data)}
    writer.save(folder / "run.DSC", signal[:30])
    watcher = watcher_of(folder / "run.DSC", **rules)
    assert watch_until(watcher, batches=30).outlook.forecast is not None
    with monkeypatch.context() as patch:
        patch.setattr(base, "_WAIT_UNTIL_KNOWN", 1e-6)
        view = watch_until(watcher, batches=30).outlook
    assert (view.forecast, view.headline, view.snr_target.batches) == (None, "", None)
    assert "no data come" in view.verdict
    writer.save(folder / "run.DSC", signal)
    assert watch_until(watcher, batches=31).outlook.headline.endswith("left")


@pytest.mark.parametrize(("model", "stands"), [("auto", []), ("averaging", ["phase-jump"])])
def test_a_retune_that_the_model_has_absorbed_does_not_stand(demo, model, stands):
    demo.start(settings=Settings(model=model))
    demo.advance(12)
    demo.watcher.inject("retune")
    assert kinds(demo.advance(3).attention) == ["phase-jump"]
    update = demo.advance(12)
    assert (kinds(update.attention), kinds(update.saved.log)) == (stands, ["phase-jump"])


def test_a_log_of_words_alone_is_resumed_with_nothing_logged_twice(demo, record, monkeypatch):
    rules = StopRules(target_snr=6.123456789, deadline=1e9, least_gain=99)
    demo.start(record, thresholds=Thresholds(leave_out_outliers=True), stop_rules=rules)
    for fault in ("spike", "rf-dropout", "phase-noise"):
        demo.advance(15)
        demo.watcher.inject(fault)
    before = demo.advance(15)
    demo.watcher.close()
    saved = open_saved(record)
    plain = [replace(e, text="".join(e.text), advice="".join(e.advice)) for e in saved.log]
    plain = [replace(e, batch=e.batch - 2 * (e.kind == "effect-gone")) for e in plain]
    save(record, replace(saved, log=tuple(plain)))
    monkeypatch.setattr("endor_gui.findings.finding.worded", lambda *_: "reworded")
    demo.watcher = Watcher.resume(record)
    update = demo.advance(0)
    assert (update.news, update.attention) == ((), before.attention)
    assert {"stop", "outlier", "effect-gone", "notice", "phase-noise"} == set(kinds(plain))


def test_hum_is_not_taken_for_running_sums(folder):
    run = simulate("in-order", batches=24).run
    shot = np.arange(run.signal.size).reshape(run.signal.shape)
    signal = run.signal * (1 + 0.004 * np.sin(2 * np.pi * shot * (40.02 / run.points)))
    watcher = watcher_of(folder)
    for count in (3, 4, 6, 24):
        for number in range(count):
            writer.save(folder / f"scan_{number}.DSC", signal[number])
        seen = watch_until(watcher, batches=count).saved.run
        assert_array_equal(seen.signal, signal[:count])
    assert seen.notices == ()


@pytest.mark.parametrize("size", [1, 2])
def test_an_unsorted_axis_gives_the_order(folder, record, signal, size):
    order = np.random.default_rng(0).permutation(120)
    watcher = watcher_of(folder, record, options=ReadOptions(bin=size))
    for number, batch in enumerate(signal[:6]):
        table = np.c_[np.linspace(380, 420, 120), batch.real, batch.imag][order]
        np.savetxt(folder / f"{number}.csv", table, delimiter=",", header="RF (MHz),Re,Im")
        if number == 3:
            watch_until(watcher, batches=4 // size)
    for run in (watch_until(watcher, batches=6 // size).saved.run, load_run(record)):
        assert run.stated_order == "listed"
        assert_allclose(run.axis[run.listing], np.linspace(380, 420, 120)[order])


def test_the_target_precision_can_be_that_of_a_joint_distance(demo):
    runs = simulate_series("five-fields", batches=30)
    others = [analyse(runs[name].run) for name in ("gx", "gy")]
    asked = Settings(distance=DistanceSettings(spin_label="nitroxide"))
    watcher = demo.watcher = Watcher(Simulated("five-fields/gz", head_start=30), settings=asked)
    watcher.fit_with(others)
    first = demo.advance(0)
    found = first.joint
    assert (len(found.curves), found.adequate) == (3, True)
    watcher.fit_with(())
    doubled, floor = (found.precision_after(0, factor) for factor in (2, np.inf))
    views = []
    for target in (doubled, 0.9 * floor, 1.01 * found.precision):
        watcher.set_stop_rules(StopRules(target_precision=target))
        watcher.set_joint(found, 0, 30)
        views.append((update := demo.advance(0)).outlook)
    assert views[0].precision.batches == pytest.approx(30, rel=0.2)
    assert HELD_BACK.matches(views[1].obstacle)
    assert kinds(update.attention) == ["stop"]
