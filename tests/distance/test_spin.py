"""The physics of labels, against EasySpin's Python port and against sums written plainly."""

import epreasy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import endor_gui as eg
from endor_gui.spin.labels import LABELS, SpinLabel
from endor_gui.spin.oriented import epr_line, labelled_pattern
from tests.distance import labelled
from tests.distance.easyspin import dipolar_tensor, saffron_nitroxide, sweep
from tests.distance.test_shape import apart

OFFSETS = np.linspace(-0.2, 0.2, 160)
NITROXIDE = LABELS["nitroxide"]


def angles_of(direction):
    return np.arccos(direction[2]), np.arctan2(direction[1], direction[0])


@pytest.mark.parametrize(("ghz", "which"), [(34, 4), (94, 3)])
def test_selected_orientations_are_saffrons(ghz, which):
    field, angles = labelled.five_fields(ghz)[which], (1.0, 0.6)
    tensor = dipolar_tensor(labelled.Sample(10.5).coupling, *angles)
    theirs = saffron_nitroxide(OFFSETS, tensor, 2, 0.02, field, ghz, 60, grid=35)
    ours = labelled_pattern(
        OFFSETS, NITROXIDE, 10.5, 2, 0.02, field_tesla=field, ghz=ghz, angles=angles
    )
    assert apart(ours, theirs) < 0.02


@pytest.mark.parametrize(("name", "lower"), [("isotropic", -0.5), ("gd", -0.5), ("gd", -2.5)])
def test_the_shift_tensor_and_the_lines_of_gadolinium_are_salts(name, lower):
    """`salt` has no blind spots, so they are laid on the lines that it would add up."""
    label, field, tau = LABELS[name], 3.37, 2.0
    coupling, shift = labelled.Sample(13, g=label.g).coupling, np.diag([-70.0, 10, 60])
    directions, level = labelled.spiral(500), round(lower + label.spin)
    system = {"S": label.spin, "g": label.g_iso, "Nucs": "19F", "sigma": 1 + 1e-6 * np.diag(shift)}
    system["A"] = dipolar_tensor(coupling, 1.0, 0.6)
    experiment = sweep(OFFSETS, field)
    polar, azimuth = angles_of(directions.T)
    experiment["SampleFrame"] = np.column_stack([0 * polar, -polar, -azimuth])
    pairs = [[2 * k + 1, 2 * k + 2] for k in (level, level + 1)]
    lines = epreasy.endorfrq(system, experiment, {"Transitions": pairs})[0]
    lines = np.reshape(lines, (2, -1)) - np.mean(experiment["Range"])
    weights = np.sin(np.pi * tau * (lines[0] - lines[1])) ** 2
    theirs = (0.5 ** ((2 * (OFFSETS[:, None, None] - lines) / 0.025) ** 2) @ weights).sum(axis=1)
    shares = np.eye(len(label.transitions))[level]
    geometry = {"angles": (1.0, 0.6), "shift_ppm": shift, "shares": shares}
    ours = labelled_pattern(OFFSETS, label, 13, tau, 0.025, field_tesla=field, ghz=94, **geometry)
    assert apart(ours, theirs) < 0.02


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([34, 94, 263]), st.integers(0, 4), st.floats(0.8, 3))
def test_the_engine_is_the_sum_over_directions(seed, ghz, which, tau):
    sample, field = (
        labelled.nitroxide(np.random.default_rng(seed), ghz),
        labelled.five_fields(ghz)[which],
    )
    offsets = sample.sweep()
    ours = labelled_pattern(
        offsets,
        NITROXIDE,
        sample.distance,
        tau,
        sample.width,
        field_tesla=field,
        ghz=ghz,
        angles=angles_of(sample.direction),
        shift_ppm=sample.shift,
        excitation_mhz=sample.excitation,
    )
    assert apart(ours, sample.spectrum(offsets, field, tau)) < 0.01


def test_the_epr_line_is_the_share_that_is_excited():
    fields = labelled.five_fields(94)
    plain = [labelled.Sample().weights(field).mean() for field in fields]
    assert epr_line(NITROXIDE, fields, 94) == pytest.approx(plain, rel=0.02)


@pytest.mark.parametrize(
    "given", [{"g": (2, 2)}, {"g": "high"}, {"a_mhz": -3}, {"spin": 1}, {"spin": 3.5, "a_mhz": 9}]
)
def test_a_label_that_makes_no_sense_is_refused(given):
    with pytest.raises(eg.InputError, match="label"):
        SpinLabel("mine", **given)
