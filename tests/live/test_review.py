from dataclasses import replace

import numpy as np
import pytest

from endor_gui.findings.logbook import LogEntry
from endor_gui.live.review import full_review_steps, review, with_alerts
from endor_gui.run import Run
from endor_gui.simulation import PRESETS, simulate
from endor_gui.support.jobs import finish
from tests.validation.alerts import alerts_in

FAULTS = {20: "spike", 35: "retune", 50: "rf-dropout", 80: "echo-loss"}


@pytest.fixture(scope="module")
def faulty():
    return simulate(batches=100, faults=FAULTS, strength=14.0).run


def test_each_fault_is_found_with_the_batches_that_it_spoils(faulty):
    assert [(alert.kind, alert.batch, alert.spoiled) for alert in review(faulty)] == [
        ("outlier", 20, range(20, 21)),
        ("phase-jump", 35, range(0)),
        ("effect-gone", 50, range(50, 60)),
        ("echo-fallen", 80, range(80, 100)),
    ]


def test_people_and_json_count_from_one(faulty):
    dropout = review(faulty)[2].as_json()
    assert (dropout["batch"], dropout["last_batch"]) == (51, 60)
    assert dropout["text"].startswith("In batches 51 to 60: the ENDOR effect is gone")


@pytest.mark.parametrize("preset", PRESETS)
def test_a_healthy_run_has_none(preset):
    assert review(simulate(preset, batches=150, seed=5).run) == ()


def test_a_short_run_is_not_checked():
    found = finish(full_review_steps(simulate(batches=4).run))
    assert (found.alerts, found.checked) == ((), False)


def test_an_alert_that_was_logged_live_is_not_listed_twice(faulty):
    logged = LogEntry(5.0, 20, "outlier", "as it was said then")
    log = with_alerts((logged,), replace(faulty, started=1000.0), review(faulty))
    assert sorted((entry.batch, entry.time) for entry in log) == [
        (20, 5.0),
        *((batch, 1000 + 60 * batch) for batch in (35, 50, 80)),
    ]


def test_an_alert_for_a_stretch_holds_for_all_of_it():
    run = simulate(batches=200, drift_rad=0).run
    gain = 0.992 ** np.clip(np.arange(200) - 65, 0, None)
    first, second = review(replace(run, signal=run.signal * gain[:, None]))
    assert second.batch == first.end > first.batch + 30
    for alert in (first, second):
        assert alert.text.numbers["share"] == pytest.approx(gain[alert.spoiled].min(), abs=0.05)


def rounded(values, step):
    return step * np.round(values / step)


def clipped(signal):
    rail = np.quantile(abs(signal.real), 0.4)
    return np.clip(signal.real, -rail, rail) + 1j * signal.imag


@pytest.mark.parametrize(
    ("spoil", "advice"), [(clipped, "Lower"), (lambda x: rounded(x, 4 * x[0].std()), "Raise")]
)
def test_a_digitiser_at_the_wrong_gain_is_named_within_three_batches(spoil, advice):
    signal = simulate(batches=40, drift_rad=0, phase_noise_rad=0).run.signal
    signal[:20] = spoil(signal[:20])
    found = [(seen, x) for seen, x in alerts_in(signal) if x.kind == "digitiser"]
    assert [(seen, x.batch, x.text.advice.split()[0]) for seen, x in found] == [(2, 0, advice)]
    (alert,) = (x for x in review(Run(signal, np.arange(300))) if x.kind == "digitiser")
    assert alert.spoiled == range(20)


@pytest.mark.parametrize("counts", [1, 3, 30])
def test_whole_numbers_and_one_overloaded_value_are_no_fault_of_the_gain(counts):
    run = simulate(batches=40).run
    signal = rounded(run.signal * counts / np.diff(run.signal).real.std(), 1)
    signal[25, 100] = 2**31 - 1
    assert [(x.kind, x.batch) for x in review(replace(run, signal=signal))] == [("outlier", 25)]


def test_a_shuffled_axis_gives_the_same_alerts(faulty):
    order = np.random.default_rng(0).permutation(faulty.points)
    listed = replace(faulty, signal=faulty.signal[:, order], axis=faulty.axis[order], order=None)
    assert [x.spoiled for x in review(listed)] == [x.spoiled for x in review(faulty)]
