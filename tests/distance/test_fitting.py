from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares
from scipy.signal import lfilter

import endor_gui as eg
from endor_gui.distance import Measured, distance_steps
from endor_gui.findings.wording import distance as say
from endor_gui.finishing import Processing
from endor_gui.finishing.larmor import NUCLEI
from endor_gui.inference.uncertainty import Uncertainty
from endor_gui.spin.mims import dipolar_constant, mims_pattern
from tests.distance.doublets import LARMOR, axis_for, doublet, gaussian_spread, run_of
from tests.distance.easyspin import saffron

AXIS = axis_for(10.4, points=200)
OFFSETS = AXIS - LARMOR


def fitted(run, tau=2.0, **settings):
    return eg.fit_distance(eg.fit(run), "19F", tau, **settings)


def near(found, truth):
    return abs(found.distance - truth) < 3.5 * found.standard_error


def direct(pattern, snr=20, seed=0, batches=None, flicker=0.0, axis=AXIS, tau=2.0, **settings):
    """A fit to a spectrum with white noise of known size, or with the scatter of `batches`."""
    rng, size = np.random.default_rng(seed), (batches or 1, len(axis))
    slow = lfilter([0.25], [1, -0.967], rng.standard_normal((size[0], size[1] + 100)))[:, 100:]
    noise = (rng.standard_normal(size) + flicker * slow) * size[0] ** 0.5 / snr
    spectrum = pattern / (np.ptp(pattern) or 1) + noise.mean(axis=0)
    known = (np.full(len(axis), snr**-2.0), np.zeros((0, len(axis))), np.inf)
    if batches:
        rows = (noise - noise.mean(axis=0)) / np.sqrt(batches * (batches - 1))
        known = (np.zeros(len(axis)), rows, batches - 1)
    data = Uncertainty(axis, spectrum, *known, 0j, ())
    measured = Measured(eg.Run(np.ones((1, len(axis))), axis), data, Processing())
    return eg.finish(distance_steps([measured], eg.DistanceSettings("19F", tau, **settings)))


def test_a_spectrum_from_saffron_gives_its_distance():
    pattern = saffron(OFFSETS - 0.02, dipolar_constant() / 9.0**3, 2.0, 0.018, field=1.212)
    found = fitted(run_of(pattern, AXIS, 40))
    assert near(found, 9.0)
    assert found.passed
    assert found.curves[0].centre_mhz == pytest.approx(LARMOR + 0.02, abs=0.001)
    assert found.curves[0].width_khz == pytest.approx(18, abs=1.5)
    assert found.sentence.endswith(" Å; one distance describes the spectrum.")
    assert "noise only" in found.leaves_out


def test_estimate_and_interval_are_those_of_a_plain_profile_likelihood():
    found = direct(mims_pattern(OFFSETS, 15, 2, 0.02), snr=8)
    y = found.curves[0].spectrum

    def chi2(distance):
        def residuals(p):
            shape = mims_pattern(OFFSETS - p[0], distance, 2, p[1], larmor=LARMOR)
            return 8 * (y - p[2] * shape / shape.max() - p[3] - p[4] * OFFSETS)

        return 2 * least_squares(residuals, [0, 0.02, 1, 0, 0], x_scale="jac").cost

    least = chi2(found.distance)
    assert least < min(chi2(found.distance - 0.02), chi2(found.distance + 0.02))
    assert [chi2(found.lower) - least, chi2(found.upper) - least] == pytest.approx([3.84] * 2, 0.03)


@given(st.floats(6.5, 15), st.floats(0.5, 4), st.floats(0.01, 0.03), st.floats(-0.2, 0.2))
def test_it_needs_no_starting_values(distance, tau, width, off_centre):
    axis = axis_for(distance, width, 200)
    offsets = axis - LARMOR - off_centre * (axis[-1] - LARMOR)
    found = direct(mims_pattern(offsets, distance, tau, width), 40, axis=axis, tau=tau, form="one")
    assert abs(found.distance - distance) < 4 * found.standard_error


def test_intervals_hold_under_flicker_with_the_scatter_of_twelve_batches():
    pattern = mims_pattern(OFFSETS, 12, 2, 0.02)
    found = [direct(pattern, 20, seed, batches=12, flicker=1.5) for seed in range(100)]
    assert sum(each.lower <= 12 <= each.upper for each in found) >= 88
    assert 0.7 < np.std([(each.distance - 12) / each.standard_error for each in found]) < 1.25
    assert sum(not each.passed for each in found) <= 7


@pytest.mark.parametrize("distance", [9, 11, 13])
def test_a_large_wave_does_not_shift_it(distance):
    result = eg.fit(doublet(distance, 25, wave=2, batches=30))
    for phasing in ("auto", "maximum"):
        found = eg.fit_distance(eg.rephase(result, phasing), "19F", 2)
        assert found.passed
        assert near(found, distance)
    assert any("set the phasing to" in text for text in found.warnings)


def test_two_distances_are_not_passed_off_as_one():
    found = fitted(doublet({8.5: 1, 13: 1}, 30))
    assert (found.form, found.passed, found.adequate) == ("two", False, True)
    short, long = found.components
    assert short.distance.value == pytest.approx(8.5, abs=0.04)
    assert long.distance.value == pytest.approx(13, abs=0.5)
    assert long.share.value == pytest.approx(0.5, abs=0.08)
    curve = found.curves[0]
    assert curve.parts.sum(axis=0) + curve.baseline == pytest.approx(curve.fitted)
    forced = fitted(doublet({8.5: 1, 13: 1}, 30), form="one")
    assert not forced.passed
    assert not forced.adequate
    assert "the data support two distances" in forced.sentence


def test_a_line_of_distant_nuclei_is_a_second_distance_with_a_limit():
    found = fitted(doublet({9: 1, 30: 300}, 30, batches=20))
    assert (found.form, found.adequate) == ("two", True)
    close, far = sorted((part.distance for part in found.components), key=lambda x: x.value)
    assert close.value == pytest.approx(9, abs=0.1)
    assert 18 < far.lower < 30


def _with_central_line(distance, height):
    pattern = mims_pattern(OFFSETS, distance, 2, 0.02)
    return pattern / pattern.max() + height * 0.5 ** ((2 * OFFSETS / 0.025) ** 2)


def test_wider_lines_do_not_cover_up_a_line_of_distant_nuclei():
    for distance in (10.9, 11.0, 11.1, 11.2):
        found = direct(_with_central_line(distance, 0.2), 30)
        assert found.form == "two"
        assert near(found, distance)


def test_a_second_distance_that_is_too_faint_to_be_sure_of_is_named():
    found = [direct(_with_central_line(12, 0.2), 25, seed) for seed in range(16)]
    named = [x for each in found if (x := say.FAINT_SECOND.among(each.warnings))]
    assert len(named) >= 2
    assert np.median([x.numbers["distance"] for x in named]) == pytest.approx(12, abs=0.12)


def test_a_wrong_tau_is_not_passed_off_as_a_second_distance():
    found = direct(mims_pattern(OFFSETS, 9.5, 2, 0.02), 40, tau=3)
    assert not found.adequate
    assert say.RIVAL_MODEL.among(found.warnings).numbers["rival"] == "tau"


@pytest.mark.parametrize("distance", [10.4, 13])
def test_a_free_distribution_of_a_weak_doublet_holds_its_distance_or_is_in_doubt(distance):
    """The range that the data see then ends near the distance, and cuts the peak short."""
    pattern = mims_pattern(OFFSETS, distance, 2, 0.02)
    found = [direct(pattern, 6, seed, form="distribution") for seed in range(4)]
    assert sum(x.adequate and not x.lower <= distance <= x.upper for x in found) <= 1


def test_steps_that_are_too_coarse_put_it_in_doubt():
    found = fitted(doublet(axis=LARMOR + np.linspace(-5, 5, 200), batches=20))
    assert not found.adequate
    assert "the RF steps of 50.3 kHz are too coarse" in found.sentence


def test_a_spread_is_found_with_its_mean_and_width():
    found = fitted(doublet(gaussian_spread(11, 1), 50))
    assert (found.form, found.passed) == ("spread", False)
    assert near(found, 11)
    assert found.spread.value == pytest.approx(1, abs=0.12)


def test_a_richer_form_than_needed_says_so():
    found = direct(mims_pattern(OFFSETS, 10.4, 2, 0.02), form="spread")
    assert found.passed
    assert found.spread.lower == 0
    assert "one distance would do" in found.sentence


def test_an_unresolved_doublet_gives_a_lower_limit_only():
    found = fitted(doublet(24, 15))
    assert (found.state, found.distance, found.upper) == ("limit", None, np.inf)
    assert 17 < found.lower < 24
    assert found.sentence.startswith("≥ ")


def test_noise_gives_no_number():
    for seed in range(3):
        found = fitted(doublet(10.4, 1e-9, seed, batches=20, axis=AXIS))
        assert (found.state, found.distance, found.lower, found.passed) == (
            "none",
            None,
            None,
            False,
        )


def test_half_a_doublet_is_in_doubt():
    axis = LARMOR + np.linspace(0.0, 0.25, 200)
    found = direct(np.exp(-0.5 * ((axis - LARMOR - 0.04) / 0.01) ** 2), axis=axis)
    assert not found.adequate
    assert "one half of a doublet" in found.sentence


def test_a_foreign_line_is_a_misfit():
    pattern = mims_pattern(OFFSETS, 10.4, 2, 0.02)
    found = direct(pattern / pattern.max() + 0.5 * np.exp(-0.5 * ((OFFSETS - 0.11) / 0.006) ** 2))
    assert not found.passed
    assert not found.adequate
    assert "do not quote" in found.sentence


def test_an_isotropic_coupling_is_suspected_and_can_be_fitted():
    pattern = mims_pattern(OFFSETS, 10.4, 2, 0.015, a_iso=0.03)
    unaware = direct(pattern, 50)
    assert not unaware.passed
    assert "isotropic coupling" in unaware.sentence
    found = direct(pattern, 50, a_iso_khz=None)
    assert found.passed
    assert near(found, 10.4)
    assert found.a_iso_khz.value == pytest.approx(30, abs=2)


def test_lorentzian_lines_are_not_taken_for_more_distances():
    fine = np.linspace(-0.2, 0.2, 1601)
    lines = 1 / (1 + ((OFFSETS[:, None] - fine) / 0.01) ** 2)
    found = direct(lines @ mims_pattern(fine, 10.4, 2, 0.001), 60)
    assert found.passed
    assert near(found, 10.4)
    assert found.lorentzian.lower > 0.7
    assert any("Lorentzian wings" in text for text in found.warnings)


def test_each_quantity_can_be_fixed():
    pattern = mims_pattern(OFFSETS, 10.4, 2, 0.02)
    truths = {"width_khz": 20, "centre_mhz": LARMOR, "scale": 1 / np.ptp(pattern), "offset": 0.0}
    free = direct(pattern)
    for name, value in truths.items():
        found = direct(pattern, **{name: value})
        assert near(found, 10.4)
        assert found.precision < 1.02 * free.precision
        curve = found.curves[0]
        assert getattr(curve, name, curve.baseline) == pytest.approx(value)
    assert direct(pattern, distance=10.4, **truths).passed
    assert not direct(pattern, distance=11).passed


def test_the_parts_of_a_richer_form_can_be_fixed():
    pattern = sum(s * mims_pattern(OFFSETS, r, 2, 0.02) for r, s in ((9, 0.3), (13, 0.7)))
    found = direct(pattern, 50, second=13, share=0.7)
    assert found.adequate
    assert near(found, 9)
    assert [part.share.value for part in found.components] == pytest.approx([0.3, 0.7])
    pattern = sum(
        s * mims_pattern(OFFSETS, r, 2, 0.02) for r, s in gaussian_spread(12, 0.8).items()
    )
    found = direct(pattern, 50, spread=0.8)
    assert found.adequate
    assert near(found, 12)


def test_axis_order_gaps_and_sign_do_not_matter():
    run = doublet(10.4, 20, axis=AXIS)
    plain = fitted(run)
    kept = np.random.default_rng(0).permutation(200)[:190]
    assert near(fitted(eg.Run(run.signal[:, kept], run.axis[kept])), 10.4)
    flipped = eg.fit_distance(eg.fit(run, flip=True), "19F", 2)
    assert flipped.distance == pytest.approx(plain.distance, abs=1e-3)
    assert any("upside down" in text for text in flipped.warnings)


def test_smoothing_and_mirroring_do_not_touch_it():
    run, asked = doublet(axis=AXIS), eg.Settings(distance=eg.DistanceSettings("19F", 2))
    plain = eg.analyse(run, asked)
    steps = Processing(smooth=0.03, mirror=True, centre=LARMOR + 0.011, bin=3)
    smoothed = eg.analyse(run, replace(asked, processing=steps))
    assert (smoothed.distance.lower, smoothed.distance.upper) == (
        plain.distance.lower,
        plain.distance.upper,
    )
    assert eg.analyse(run, replace(asked, processing=steps), plain).distance is plain.distance


@pytest.mark.parametrize("nucleus", ["¹H", "²H", "¹³C", "³¹P"])
def test_the_nucleus_is_told_from_the_field(nucleus):
    constant = dipolar_constant(NUCLEI[nucleus])
    distance = (constant / 0.07) ** (1 / 3)
    pattern = mims_pattern(OFFSETS, distance, 2, 0.02, constant=constant)
    run = run_of(pattern, OFFSETS + 3.35 * NUCLEI[nucleus], 20, batches=20)
    result = eg.fit(replace(run, field_tesla=3.35))
    found = eg.fit_distance(result, tau_us=2)
    assert found.nucleus == nucleus
    assert near(found, distance)
    assert ("quadrupole" in found.leaves_out) == (nucleus == "²H")
    assert "Check the nucleus" in eg.fit_distance(result, "19F", 2).sentence


def test_tau_comes_from_the_file_and_can_be_corrected():
    run = doublet(axis=AXIS, batches=20)
    with pytest.raises(eg.InputError, match="tau_us"):
        eg.fit_distance(eg.fit(run))
    assert eg.analyse(run, eg.Settings(distance=eg.DistanceSettings())).distance.state == "no-tau"
    result = eg.fit(replace(run, parameters={"Tau": "2 us"}))
    found = eg.fit_distance(result)
    assert (found.tau_us, found.curves[0].tau_from_file) == (2, True)
    assert any("the file says 2 µs" in text for text in eg.fit_distance(result, tau_us=3).warnings)


@pytest.mark.parametrize(
    ("field", "ghz", "doubted"),
    [
        (3.35, 94, True),
        (3.372, 94, True),
        (1.217, 34, True),
        (0.3455, 9.7, False),
        (0.349, 9.7, True),
    ],
)
def test_without_a_label_it_is_in_doubt_where_orientations_may_be_selected(field, ghz, doubted):
    run = run_of(
        mims_pattern(OFFSETS, 10.4, 2, 0.02), OFFSETS + field * NUCLEI["¹⁹F"], 20, batches=20
    )
    result = eg.fit(replace(run, field_tesla=field, microwave_ghz=ghz))
    found = eg.fit_distance(result, "19F", 2)
    assert (found.passed, found.adequate) == (True, not doubted)
    assert bool(say.NO_LABEL.among(found.doubts)) == doubted
    assert eg.fit_distance(result, "19F", 2, spin_label="isotropic").adequate


def test_several_tau_share_the_distance():
    taus = (1.0, 2.0, 3.5)
    results = [
        eg.fit(doublet(10.4, 10, k, tau, axis=AXIS, batches=30)) for k, tau in enumerate(taus)
    ]
    found = eg.fit_distance(results, "19F", taus)
    alone = [eg.fit_distance(result, "19F", tau) for result, tau in zip(results, taus, strict=True)]
    assert near(found, 10.4)
    expected = sum(each.standard_error**-2 for each in alone) ** -0.5
    assert found.standard_error == pytest.approx(expected, rel=0.15)
    twice = eg.fit_distance([results[1]] * 2, "19F", 2)
    assert (len(twice.left_out), twice.precision) == (1, alone[1].precision)
    empty = eg.fit(doublet(10.4, 1e-9, axis=AXIS, batches=30))
    assert "Run 2 shows no signal" in eg.fit_distance([results[1], empty], "19F", 2).warnings[0]


def test_the_sum_across_fields_undoes_orientation_selection():
    cosines, results = (np.arange(400) + 0.5) / 400, []
    splitting = dipolar_constant() / 10**3 * (3 * cosines**2 - 1)
    lines = sum(
        np.exp(-0.5 * ((OFFSETS[:, None] + s * splitting) / 0.008) ** 2) for s in (-0.5, 0.5)
    )
    lines *= np.sin(2 * np.pi * splitting) ** 2
    for seed, (field, share) in enumerate(((3.345, cosines**2), (3.352, 1 - cosines**2))):
        pattern = lines @ share / share.sum()
        run = run_of(
            pattern, OFFSETS + field * NUCLEI["¹⁹F"], 150 * np.ptp(pattern), seed, wave=0.1
        )
        results.append(eg.fit(replace(run, field_tesla=field)))
    assert not eg.fit_distance(results[0], "19F", 2).passed
    found = eg.fit_distance(results, "19F", 2, weights=[1, 2])
    assert found.passed
    assert near(found, 10)
    assert not found.adequate


def test_the_advice_is_as_much_faster_as_it_says():
    wide, memory = LARMOR + np.linspace(-0.4, 0.4, 300), 5.0

    def measured(tau, axis):
        pattern = mims_pattern(axis - LARMOR, 11, tau, 0.02)
        snr = 100 * np.ptp(pattern) * np.exp(-2 * tau / memory)
        return direct(pattern, snr, axis=axis, tau=tau, phase_memory_us=memory, form="one")

    first = measured(1.0, wide)
    better = measured(first.advice.tau_us, np.linspace(*first.advice.rf_range, 300))
    assert first.advice.speed > 5
    assert (first.precision / better.precision) ** 2 == pytest.approx(first.advice.speed, rel=0.2)
    assert "about as fast" in better.advice.sentence


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"nucleus": "14N"}, "Choose from 19F"),
        ({"tau_us": -1}, "τ in µs must be"),
        ({"tau_us": float("nan")}, "τ in µs must be"),
        ({"tau_us": [1, 2]}, "2 values of τ"),
        ({"form": "three"}, "Unknown form"),
        ({"form": "one", "second": 12}, "belong to the form"),
        ({"centre_mhz": 10}, "outside the sweep"),
        ({"distance": 3}, "outside the sweep"),
        ({"weights": [1]}, "field is unknown"),
    ],
)
def test_bad_input_names_its_cause(given, cause):
    result = eg.fit(doublet(axis=AXIS, batches=6))
    with pytest.raises(eg.InputError, match=cause):
        eg.fit_distance(result, **{"tau_us": 2, **given})


def test_an_axis_that_is_no_rf_is_refused_and_the_analysis_goes_on():
    run = replace(doublet(axis=AXIS, batches=6), axis_unit="ns")
    found = eg.analyse(run, eg.Settings(distance=eg.DistanceSettings(tau_us=2))).distance
    assert (found.state, found.distance) == ("refused", None)
    assert "RF axis" in found.sentence
