"""Peaks, splittings, centres, nuclei and sums."""

import numpy as np
import pytest

import endor_gui as eg
from endor_gui.findings.wording.verdicts import joined
from endor_gui.finishing import NUCLEI, Processing, larmor_of, nucleus_named, together, weighted_sum
from endor_gui.finishing.digits import place_of, with_error
from endor_gui.finishing.larmor import axis_for, centred_on
from tests.finishing.truths import AXIS, finished, line

ENDS = ((380.0, 390.0), (410.0, 420.0))
DOUBLET = line(397.03, 0.8) + line(403.13, 0.8)


@pytest.mark.parametrize(
    "steps", [{}, {"smooth": 1.0}, {"mirror": True, "centre": 400.08}], ids=str
)
def test_the_errors_of_peaks_splitting_and_centre_are_their_scatter(steps):
    asked = Processing(1, ENDS, cursors=(397.2, 403.0), **steps)
    height = finished(DOUBLET, asked, noise=1e-6).peaks[0].height
    scores = []
    for seed in range(60):
        shown = finished(DOUBLET, asked, noise=0.05, seed=seed)
        peak, splitting = min(shown.peaks, key=lambda x: abs(x.at - 397)), shown.splitting
        scores.append(
            [
                (peak.at - 397.03) / peak.error,
                (peak.height - height) / peak.height_error,
                (splitting.size - 6.1) / splitting.error,
                (shown.centre.at - 400.08) / shown.centre.error,
            ]
        )
    assert np.sqrt(np.mean(np.square(scores), axis=0)) == pytest.approx(1, abs=0.3)


def test_sharp_broad_and_inverted_lines_are_picked_and_noise_is_not():
    lines = line(390.05, 0.25) + line(400, 2.0, 0.08) + line(410, 0.6, -0.5)
    peaks = finished(lines, Processing(0, ((380.0, 387.0), (414.0, 420.0)))).peaks
    assert [peak.at for peak in peaks] == pytest.approx([390.05, 400, 410], abs=0.5)
    assert [peak.height for peak in peaks] == pytest.approx([1, 0.08, -0.5], abs=0.05)
    empty = [finished(0 * AXIS, seed=seed) for seed in range(40)]
    assert sum(bool(shown.peaks) for shown in empty) <= 3
    assert not any(shown.centre for shown in empty)


def test_a_cursor_beside_the_peaks_stays_where_it_is():
    splitting = finished(DOUBLET, Processing(cursors=(397.0, 412.0))).splitting
    assert (splitting.on_peak, splitting.ends[1]) == ((True, False), 412.0)
    assert splitting.errors[1] == pytest.approx(0.1)


def run_over(low, high, **known):
    return eg.Run(np.ones(11), np.linspace(low, high, 11), **known)


@pytest.mark.parametrize(
    ("run", "nucleus"),
    [
        (run_over(380, 420, field_tesla=9.39), "¹H"),
        (run_over(375.5, 376.1, field_tesla=9.39), "¹⁹F"),
        (run_over(4, 24, field_tesla=0.35), "¹H"),
        (run_over(45, 51.5, field_tesla=1.2), "¹⁹F"),
        (run_over(20, 24, field_tesla=3.35), "²H"),
        (run_over(56, 60, field_tesla=3.35), "³¹P"),
        (run_over(134, 135, microwave_ghz=94.0), "¹⁹F"),
        (run_over(200, 210, field_tesla=9.39), ""),
        (run_over(380, 420), ""),
        (run_over(380, 420, field_tesla=9.39, axis_unit="ns"), ""),
    ],
)
def test_the_nucleus_is_guessed_from_the_field_and_the_range(run, nucleus):
    assert larmor_of(run).nucleus == nucleus


def test_a_centre_corrects_the_field_only_if_a_probe_could_be_so_far_off():
    run, asked = run_over(376, 376.6, field_tesla=9.39), Processing()
    near = larmor_of(run, centred_on(376.3, asked, larmor_of(run)))
    assert (near.frequency, near.field_tesla) == pytest.approx((376.3, 376.3 / 40.07758))
    wide = run_over(380, 420, field_tesla=9.39)
    far = larmor_of(wide, centred_on(412.0, asked, larmor_of(wide)))
    assert (far.nucleus, far.frequency, far.corrected) == ("", 412.0, False)
    assert {nucleus_named(name) for name in ("19F", "f-19", "F", "¹⁹F")} == {"¹⁹F"}


def test_a_sentence_gains_the_offset_of_each_place_but_not_of_a_width():
    run = run_over(376, 376.6)
    axis = axis_for(run, larmor_of(run, Processing(centre=376.3)))
    said = axis.reword(
        joined("A line from", place_of((376.25, 376.34), 0.005, "MHz"), "is 0.02 MHz wide.")
    )
    assert said == "A line from 376.250 to 376.340 MHz (offset −50 to +40 kHz) is 0.02 MHz wide."
    assert axis.reword(said) == said
    assert axis.reword("A line from 376.250 to 376.340 MHz is 0.02 MHz wide.") == said


def test_digits_follow_the_uncertainty():
    assert with_error(10.4237, 0.071, "Å") == "10.42 ± 0.07 Å"
    assert with_error(-0.00312, 0.0142, "%") == "−0.003 ± 0.014%"
    assert with_error(12345, 678) == "12300 ± 700"


def test_runs_at_several_fields_add_up_on_their_larmor_frequencies_with_an_honest_band():
    def at_field(tesla, points, height, seed):
        axis = 42.577478 * tesla + np.linspace(-15, 15, points)
        lines = line(42.577478 * tesla + 2, 1.0, height, axis)
        return finished(lines, axis=axis, seed=seed, tesla=tesla)

    held = []
    for seed in range(0, 40, 2):
        spectra = [at_field(9.39, 151, 1.0, seed), at_field(9.2, 120, 2.0, seed + 1)]
        both = together(spectra)
        total, half = both.sum([3, 1])
        true = line(2, 1.0, 1.25, both.axis)
        held.append(np.mean(np.abs(total - true) < half))
    assert np.mean(held) == pytest.approx(0.95, abs=0.02)
    assert weighted_sum(spectra, [3, 1]).spectrum == pytest.approx(total, abs=1e-6)
    for weights in ([1], [0, 0], [1, -1], [1, np.nan]):
        with pytest.raises(eg.InputError, match="eights"):
            both.sum(weights)


def doublet(middle, half, sd, low, high, tesla, **more):
    axis = np.linspace(low, high, 400)
    lines = line(middle - half, sd, axis=axis) + line(middle + half, sd, 0.8, axis=axis)
    return finished(lines, axis=axis, tesla=tesla, **more)


@pytest.mark.parametrize(
    "name", ["13C", "1H", "14N", "55Mn", "57Fe", "63Cu", "51V", "59Co", "11B", "29Si", "33S"]
)
@pytest.mark.parametrize("tesla", [0.35, -3.35])
def test_the_lines_tell_the_nucleus_wherever_the_sweep_is_centred(name, tesla):
    nucleus = nucleus_named(name)
    larmor = NUCLEI[nucleus] * abs(tesla)
    found = doublet(larmor, 0.1 * larmor, 0.015 * larmor, 0.05 * larmor, 4 * larmor, tesla).larmor
    assert (found.nucleus, found.corrected) == (nucleus, False)
    assert found.frequency == pytest.approx(larmor)


def test_a_strongly_coupled_pair_is_known_by_its_splitting():
    assert doublet(17, 1.37893 * 1.2, 0.2, 10, 25, 1.2).larmor.nucleus == "⁵⁷Fe"


def test_one_line_names_no_rare_nucleus_and_noise_names_none():
    axis = np.linspace(1, 25, 400)
    at_silicon = finished(line(8.4655 * 0.35, 0.2, axis=axis), axis=axis, tesla=0.35)
    assert (
        at_silicon.larmor.nucleus
        == finished(0 * axis, axis=axis, tesla=0.35).larmor.nucleus
        == "¹H"
    )


def test_twin_peaks_get_like_errors():
    """A top that noise had cut short used to give one of them a wild place."""
    for seed in range(100):
        axis = np.linspace(-1, 1, 1000)
        shown = finished(
            line(-0.25, 0.08, axis=axis) + line(0.25, 0.08, axis=axis), axis=axis, seed=seed
        )
        twins = [peak for peak in shown.peaks if peak.height > 0.5]
        np.testing.assert_allclose([peak.at for peak in twins], [-0.25, 0.25], atol=0.015)
        assert max(peak.error for peak in twins) < 0.005
