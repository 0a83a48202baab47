import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from endor_gui.errors import InputError
from endor_gui.findings.wording.live import ADVICE
from endor_gui.formats import load_run
from endor_gui.live import ALERTS, Simulated, StopRules, Thresholds
from endor_gui.simulation import FAULTS, PRESETS, simulate
from tests.numerics.bench_top import FLAWS, MIXTURES, Bench, measure
from tests.validation.alerts import EXPECTED, alerts_in, rf_failure


def found(signal, **thresholds):
    return [(f.kind, f.batch) for _, f in alerts_in(signal, Thresholds(**thresholds))]


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_raises_its_own_alert_and_no_other_within_three_batches(preset, fault):
    # In a batch of the weak doublet the whole effect is two standard deviations, and three
    # batches cannot show that it has gone. Twice as strong, five can. Flicker hides as much.
    stronger = fault == "rf-dropout" and preset in ("fluorine", "in-order")
    strength = PRESETS[preset].strength * (1 + stronger)
    signal = simulate(preset, batches=66, faults={60: fault}, strength=strength).run.signal
    ((seen_at, finding),) = alerts_in(signal)
    assert finding.kind == EXPECTED[fault]
    assert 60 <= seen_at <= 62 + 2 * stronger


@pytest.mark.parametrize("preset", ["davies-263", "mims-94", "davies-94"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_flagged_as_soon_as_the_demo_has_begun(preset, fault):
    at = Simulated().head_start
    signal = simulate(preset, batches=at + 3, faults={at: fault}).run.signal
    assert [kind for kind, _ in found(signal)] == [EXPECTED[fault]]


@pytest.mark.parametrize("preset", PRESETS)
def test_healthy_runs_raise_nothing(preset):
    # An echo that decays for long enough has truly fallen.
    runs = (simulate(preset, batches=500, seed=seed, decay=0).run for seed in (0, 1))
    assert [found(run.signal) for run in runs] == [[], []]


@pytest.mark.parametrize("name", [*FLAWS, "All at once, RF upwards", "All at once, random order"])
def test_flaws_that_the_fit_deals_with_raise_nothing(name):
    assert found(measure((FLAWS | MIXTURES)[name][0]).run.signal) == []


def test_a_spike_stands_out_among_bad_shots_and_so_does_a_crowd_of_them():
    signal = measure(Bench(shots=1 / 500, order="random")).run.signal
    signal[40, 100] *= 1.1
    signal[70, 50:62] *= 0.9
    assert found(signal) == [("outlier", 40), ("outlier", 70)]


def test_noise_that_rises_in_every_direction_is_not_called_phase_noise():
    signal = simulate(batches=60).run.signal
    signal[40:] += 150 * np.random.default_rng(0).standard_normal((20, 300, 2)) @ [1, 1j]
    ((seen_at, finding),) = alerts_in(signal)
    assert (seen_at, finding.batch) == (42, 40)
    assert finding.text.startswith("The noise has risen")
    assert "not phase noise" in finding.text.advice


def test_a_weak_rf_failure_is_noticed_about_as_soon_as_is_said_and_as_is_possible():
    taken, said, ideal = np.array([rf_failure("fluorine", seed, 150) for seed in range(24)]).T
    assert taken.mean() < 2 * ideal.mean()
    assert taken.mean() == pytest.approx(said.mean(), rel=0.35)


@pytest.mark.parametrize(
    "changes",
    [
        *({"strength": strength} for strength in (0.0, 4.0, 1e4)),
        *({"points": 24}, {"wave": 3.0}, {"echo": 2.0}, {"phase_noise_rad": 0.005}),
    ],
    ids=str,
)
@pytest.mark.parametrize("preset", ["davies-263", "mims-94", "davies-94"])
def test_unusual_but_healthy_runs_raise_nothing(preset, changes):
    assert found(simulate(preset, batches=120, **changes).run.signal) == []


def test_a_real_run_raises_no_alert(shared_data):
    signal = load_run(shared_data / "bes3t" / "data_2d.DSC").signal
    assert found(signal) == []


@given(
    scale=st.sampled_from([1e-9, 1.0, 1e6]),
    turn=st.floats(0, 6.28),
    at=st.integers(0, 25),
    size=st.sampled_from([2e3, 1e5, 1e9]),
)
def test_a_spike_is_found_anywhere_in_any_units_and_leaves_no_trace(scale, turn, at, size):
    signal = simulate(batches=40, points=100).run.signal
    signal[at, 50] += size
    assert found(signal * scale * np.exp(1j * turn)) == [("outlier", at)]


@pytest.mark.parametrize("preset", ["davies-263", "davies-94"])
def test_fast_drift_is_not_taken_for_jumps(preset):
    signal = simulate(preset, batches=70).run.signal
    signal *= np.exp(1j * np.radians(12) * np.clip(np.arange(70) - 30, 0, None))[:, None]
    assert [kind for kind, _ in found(signal)] == ["phase-drift"]


@pytest.mark.parametrize("strength", [8, 40])
@pytest.mark.parametrize("shift", [-30, 12])
def test_lines_that_move_with_the_field_are_not_gone_but_can_still_go(strength, shift):
    signal = simulate(batches=80, strength=strength, faults={60: "rf-dropout"}).run.signal
    signal[30:] = np.roll(signal[30:], shift, axis=1)
    assert found(signal) == [("effect-gone", 60)]


def test_weak_lines_that_move_with_the_field_are_seldom_called_gone():
    """One run in ten still is. Without the odds that they have moved, it is four in ten."""
    alarms = 0
    for seed in range(40):
        signal = simulate("fluorine", batches=90, seed=seed).run.signal
        signal[75:] = np.roll(signal[75:], [15, -40][seed % 2], axis=1)
        alarms += any(batch > 65 for _, batch in found(signal))
    assert alarms <= 11


@pytest.mark.parametrize("seed", [1217, 1347])
def test_flicker_in_one_weak_batch_is_not_taken_for_lines_that_have_moved(seed):
    """Each of these healthy runs has such a batch, after which the lines would seem gone."""
    assert found(simulate("in-order", seed=seed, batches=40, decay=0).run.signal) == []


def test_a_slow_fall_of_the_echo_is_noticed():
    signal = simulate(batches=300, drift_rad=0).run.signal * np.linspace(1, 0.6, 300)[:, None]
    ((kind, batch),) = found(signal)
    assert (kind, batch) == ("echo-fallen", pytest.approx(228, abs=8))


@pytest.mark.parametrize("factor", [0.3, 1j])
def test_one_odd_batch_is_an_outlier_and_not_a_change_of_state(factor):
    signal = simulate(batches=40).run.signal
    signal[20] *= factor
    assert found(signal) == [("outlier", 20)]


@pytest.mark.parametrize(
    ("fault", "name", "lenient"),
    [
        ("retune", "phase_jump", 150),
        ("echo-loss", "echo_fall", 80),
        ("phase-noise", "noise_rise", 400),
        ("spike", "outlier", 100),
        ("rf-dropout", "effect_fall", 0),
    ],
)
def test_thresholds_can_be_widened_or_turned_off(fault, name, lenient):
    signal = simulate(batches=40, faults={25: fault}).run.signal
    assert found(signal)
    for value in (lenient, 0):
        assert found(signal, **{name: value, "phase_drift": 0}) == []


def test_awkward_data_raise_nothing():
    healthy = simulate(batches=30, drift_rad=0).run.signal
    holes = healthy.copy()
    holes[10], holes[:, 7] = np.nan, np.nan
    noise_free = np.tile(healthy[0], (30, 1))
    for signal in (healthy.real + 0j, holes, noise_free, np.ones_like(holes), healthy[:, :3]):
        with np.errstate(all="raise"):
            assert found(signal) == []


@given(
    spoil=st.sampled_from([0, 7 + 1j, np.linspace(-1, 1, 32), np.inf, 1e30]),
    start=st.integers(0, 15),
    length=st.integers(1, 16),
    preset=st.sampled_from(["davies-263", "davies-94"]),
)
def test_sweeps_without_noise_do_not_stop_the_monitor(spoil, start, length, preset):
    signal = simulate(preset, batches=20, points=32).run.signal
    signal[start : start + length] = spoil
    assert all("nan" not in finding.text for _, finding in alerts_in(signal))


def test_every_alert_has_advice_and_every_setting_a_range():
    assert set(ADVICE) == set(ALERTS)
    with pytest.raises(InputError, match="Echo fall"):
        Thresholds(echo_fall=100)
    with pytest.raises(InputError, match="Target SNR"):
        StopRules(target_snr=float("nan"))
