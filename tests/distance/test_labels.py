"""Fits with a spin label, of spectra from a generator that shares no code with the engine."""

import csv
import json
import re
from dataclasses import replace

import epreasy
import numpy as np
import pytest

import endor_gui as eg
from endor_gui.cli.main import main
from endor_gui.distance import propose_label
from endor_gui.distance.problem import DistanceProblem
from endor_gui.export.easyspin import easyspin_script
from endor_gui.findings.wording import distance as say
from endor_gui.findings.wording.checks import WEAK_FOR_A_BAND
from endor_gui.spin.mims import mims_pattern
from tests.distance import labelled, shapes
from tests.distance.easyspin import sweep
from tests.distance.labelled import FLUORINE, Sample, fit, five_fields, measure
from tests.distance.test_fitting import AXIS, OFFSETS, direct, near
from tests.distance.test_shape import apart

FIELDS = five_fields(94)
SAMPLE = Sample(10.6, shift=labelled.random_shift(np.random.default_rng(3)))


def spectra_of(sample=SAMPLE, fields=FIELDS, snr=30, **options):
    return measure(sample, fields, snr, np.random.default_rng(0), **options)


def changed(spectrum, **of_run):
    return replace(spectrum, run=replace(spectrum.run, **of_run))


@pytest.mark.parametrize("label", ["nitroxide", "gd"])
def test_the_derivatives_are_those_of_finite_differences(label):
    settings = eg.DistanceSettings("19F", 2, spin_label=label, a_iso_khz=None, lorentzian=None)
    problem = DistanceProblem(spectra_of(fields=FIELDS[1:2]), "¹⁹F", settings)
    rng, start = np.random.default_rng(0), dict(problem.defaults)
    start |= {"log_distance": 2.35, "log_second": 2.5, "centre[0]": FLUORINE * FIELDS[1]}
    start |= {"log_width[0]": -3.8, "share": 0.3, "order_label": 0.8, "order_direction": 0.8}
    for name, each in problem.parameters.items():
        start[name] += each.step * rng.uniform(0.1, 0.4)
    problem.resolve([start])
    point = problem.begin(start, "two")
    rows = problem.curves(0, point.values, point.free)
    for name, slope in zip(point.free, rows[1:], strict=True):
        step = 1e-3 * problem.parameters[name].step
        ends = [
            problem.curves(0, point.values | {name: point.values[name] + x})[0]
            for x in (step, -step)
        ]
        assert (
            np.abs((ends[0] - ends[1]) / (2 * step) - slope).max() < 0.02 * np.abs(slope).max()
        ), name


def test_five_fields_give_the_geometry_of_a_label_that_is_not_quite_as_assumed():
    found = fit(spectra_of(replace(SAMPLE, g=(2.00916, *labelled.G[1:]), field_error=5e-4)))
    assert (found.form, found.adequate, found.mobility) == ("one", True, "rigid")
    assert near(found, 10.6)
    assert found.precision < 0.05
    assert found.quantity("polar").value == pytest.approx(np.degrees(np.arccos(0.64)), abs=4)
    assert found.quantity("field_error").value == pytest.approx(0.5, abs=0.5)
    principal = np.linalg.eigvalsh(found.shift_ppm)
    assert principal == pytest.approx(np.linalg.eigvalsh(SAMPLE.shift), abs=25)
    assert FIELDS[0] - 1e-3 < found.advice.field_tesla < FIELDS[-1] + 3e-3
    assert found.precision_after(2, 4) < found.precision == found.precision_after(2, 1)
    assert "orientation selection" not in found.leaves_out


@pytest.mark.parametrize(("shift_wobbles", "ghz"), [(True, 94), (False, 263)])
def test_a_spread_direction_is_no_spread_of_distances(shift_wobbles, ghz):
    sample = replace(SAMPLE, wobble=22, shift_wobbles=shift_wobbles, ghz=ghz)
    found = fit(spectra_of(sample, five_fields(ghz), 40))
    assert (found.form, found.mobility) == ("one", "spread")
    assert near(found, 10.6)


def test_a_field_too_weak_for_a_band_counts_half_and_raises_no_doubt():
    *sound, edge = spectra_of(fields=FIELDS[[0, 2, 4]])
    doubts = (WEAK_FOR_A_BAND(try_auto=False),)
    found = fit([*sound, replace(edge, data=replace(edge.data, doubts=doubts))])
    assert found.adequate
    assert say.WEAK_RUN.among(found.warnings).numbers["number"] == 3
    assert found.curves[2].error == pytest.approx(2**0.5)


def test_one_field_or_no_label_is_not_fit_to_quote():
    spectra = spectra_of(fields=FIELDS[2:3])
    alone, unnamed = fit(spectra), fit(spectra, None)
    assert (alone.adequate, unnamed.adequate) == (False, False)
    assert say.ONE_FIELD.among(alone.doubts)
    assert near(alone, 10.6)
    assert say.NO_LABEL.among(unnamed.doubts)
    assert not say.RIVAL_MODEL.among(unnamed.warnings)


@pytest.mark.parametrize(
    ("distance", "shares"), [(10.0, {-0.5: 1, -1.5: 0.17, 0.5: 0.17}), (18.0, {-2.5: 1, -1.5: 0.2})]
)
def test_gadolinium_is_fitted_with_its_neighbours(distance, shares):
    sample = Sample(distance, g=(1.992,) * 3, nitrogen=(0, 0, 0), transitions=tuple(shares.items()))
    spectra, m_s = spectra_of(sample, [3.3716], tau=3.0), next(iter(shares))
    found = fit(spectra, "gd", transition=m_s)
    assert (found.form, found.adequate) == ("one", True)
    assert near(found, distance)
    assert found.curves[0].shares[round(m_s + 3.5)] == pytest.approx(
        1 / sum(shares.values()), abs=0.12
    )
    assert "Opt.Transitions" in easyspin_script(found, {})
    assert propose_label(spectra)[0].name == "gd"
    assert not fit(spectra, None).adequate


def test_gadolinium_beside_its_central_line_is_in_doubt_unless_the_transition_is_named():
    """As a central line, this reads as some 15 Å, and fits."""
    sample = Sample(18.0, g=(1.992,) * 3, nitrogen=(0, 0, 0), transitions=((-1.5, 1), (-0.5, 0.2)))
    spectra = spectra_of(sample, [3.41], 15, tau=3.0)
    assert say.OFF_CENTRAL_LINE.among(fit(spectra, "gd").doubts)
    assert not fit(spectra, "gd", transition=-1.5).doubts


def test_the_easyspin_script_holds_what_saffron_needs_for_the_selected_orientations():
    sample = replace(SAMPLE, shift=np.zeros((3, 3)), field_error=4e-4)
    found = fit(spectra_of(sample, FIELDS[[0, 2, 4]], 60), order=1, shift_span_ppm=0)
    lines = re.findall(
        r"^([\w.]+) = \[?([-\d .;e]+?)\]?;(?:  %|$)", easyspin_script(found, {}), re.M
    )
    told = {name: np.array(text.replace(";", "").split(), float) for name, text in lines}
    curve, d = found.curves[-1], told["d"]
    tensor = told["C"] / told["r"] ** 3 * (3 * np.outer(d, d) - np.eye(3))
    system = {"S": 0.5, "g": told["Sys.g"], "Nucs": "14N,19F", "lwEndor": told["width"][0]}
    system["A"] = np.vstack([told["nitrogen"].reshape(3, 3), tensor])
    experiment = {name: told[f"Exp.{name}"][0] for name in ("tau", "mwFreq", "ExciteWidth")}
    experiment |= sweep(curve.axis - curve.centre_mhz, told["Exp.Field"][0] / 1e3)
    options = {"GridSize": 31, "GridSymmetry": "Ci", "Nuclei": [2]}
    theirs = epreasy.saffron(system, experiment | {"Sequence": "MimsENDOR"}, options)[1].real
    assert apart(theirs, curve.fitted - curve.baseline) < 0.02


def test_runs_that_cannot_be_fitted_are_named_with_the_reason():
    good = spectra_of(fields=FIELDS[[0, 2, 4]])
    protons = replace(good[0].data, axis=good[0].data.axis * 42.577 / FLUORINE)
    bad = [
        changed(good[0], field_tesla=None),
        changed(good[0], parameters={"Sequence": "Davies"}),
        changed(replace(good[0], data=protons), axis=protons.axis),
        changed(good[0], microwave_ghz=95.0),
    ]
    found = fit([*bad, *good])
    reasons = [each.numbers["reason"].code for each in found.left_out]
    assert reasons == [
        x.code for x in (say.NO_FIELD, say.NOT_MIMS, say.OTHER_NUCLEUS, say.OFF_THE_LINE)
    ]
    assert [curve.run for curve in found.curves] == [4, 5, 6]
    assert set(found.left_out) <= set(found.warnings)
    with pytest.raises(eg.InputError, match="field is unknown"):
        fit(bad[:1])
    with pytest.raises(eg.InputError, match="Give no weights"):
        fit(good, weights=[1, 1, 1])


def test_a_nucleus_is_fitted_as_itself_or_refused():
    def guessed(ratio):
        pattern = mims_pattern(OFFSETS, 10.4, 2, 0.02)
        axis, rng = OFFSETS + 3.35 * ratio, np.random.default_rng(0)
        made = labelled.as_measured(axis, pattern / pattern.max(), 0.03, rng, field_tesla=3.35)
        return eg.finish(eg.distance.distance_steps([made], eg.DistanceSettings(tau_us=2)))

    nitrogen = guessed(4.317267)
    assert nitrogen.nucleus == "¹⁵N"
    assert near(nitrogen, 10.4 * (4.317267 / FLUORINE) ** (1 / 3))
    with pytest.raises(eg.InputError, match=r"¹⁷O.*quadrupole"):
        guessed(5.774236)


def test_the_rf_pulse_sets_the_least_width():
    pattern = mims_pattern(OFFSETS, 10.4, 2, 0.016)
    assert direct(pattern, rf_pulse_us=100).curves[0].width_khz == pytest.approx(16, abs=2)
    held = direct(pattern, rf_pulse_us=40, form="one")
    assert held.curves[0].width_khz == pytest.approx(20, abs=0.02)
    assert say.WIDTH_AT_LEAST.among(held.warnings)
    assert say.WIDTH_TOO_SMALL.among(direct(pattern, rf_pulse_us=50, width_khz=8).doubts)


@pytest.mark.parametrize("form", ["auto", "distribution"])
def test_data_without_noise_fit(form):
    pattern = mims_pattern(OFFSETS, 10.4, 2, 0.02)
    signal = np.exp(1j * np.linspace(0, 1, 10))[:, None] * (100 - 3 * pattern / pattern.max())
    found = eg.fit_distance(eg.fit(eg.Run(signal, AXIS)), "19F", 2, form=form)
    assert found.lower - 0.002 < 10.4 < found.upper + 0.002
    assert say.NOISELESS.among(found.warnings)


def test_a_free_distribution_follows_a_long_tail_that_a_gaussian_misses():
    """The truth has a mean of 12 Å and a standard deviation of 2.2."""
    truth = np.maximum(shapes.R - 8.9, 0) * np.exp(-(shapes.R - 8.9) / 1.55)
    spectra = shapes.spectra_of(truth, 40, np.random.default_rng(0))
    found, gaussian = (fit(spectra, "isotropic", form=x) for x in ("distribution", "spread"))
    shape = found.distribution
    assert (found.adequate, found.passed) == (True, False)
    assert shapes.overlap(shape.r, shape.density, truth) > 0.85
    assert shapes.band_holds(shape, truth) > 0.8
    assert 13 < shape.seen[1] < 18
    assert found.sentence.numbers["seen"] == shape.seen
    assert not gaussian.adequate
    assert say.FREE_DISAGREES.among(gaussian.doubts)


def test_a_gaussian_that_is_true_is_fit_to_quote():
    bell = np.exp(-0.5 * (shapes.R - 11) ** 2)
    found = [
        fit(shapes.spectra_of(bell, 30, np.random.default_rng(x)), "isotropic") for x in range(4)
    ]
    assert sum(each.form == "spread" and each.adequate for each in found) >= 3


def test_the_command_stores_a_joint_fit_in_a_study(tmp_path, monkeypatch, capsys):
    def told(line):
        assert main([*line.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out.splitlines()[-1]) | {"paths": None}

    monkeypatch.chdir(tmp_path)
    assert (
        main(["simulate", "s", "--preset", "five-fields", "--batches", "16", "--points", "100"])
        == 0
    )
    np.savetxt("md.txt", np.column_stack([shapes.R, np.exp(-((shapes.R - 10) ** 2))]))
    paths = "s/gx.DSC s/gxy.DSC s/gy.DSC s/gyz.DSC s/gz.DSC"
    first = told(
        f"distance {paths} --spin-label nitroxide --predicted md.txt -o s.h5 -o t.csv -o e.m"
    )
    assert abs(first["distance"] - 10.4) < 3.5 * first["standard_error"]
    study = eg.open_study("s.h5")
    assert (study.labels[0], len(study.curves)) == ("gx", 1)
    monkeypatch.setattr("endor_gui.study.joint.distance_steps", None)  # It must not fit again.
    assert told("distance s.h5") == first
    with open("t.csv", encoding="utf-8") as file:
        rows = {row["quantity"]: row for row in csv.DictReader(x for x in file if x[0] != "#")}
    assert float(rows["distance"]["r_polar"]) == pytest.approx(float(rows["polar"]["r_distance"]))
    assert float(rows["polar"]["r_polar"]) == pytest.approx(1)
    assert "Opt.Nuclei = 2" in (tmp_path / "e.m").read_text()
