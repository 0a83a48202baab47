from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import endor_gui as eg
from endor_gui.findings.wording import storing as say
from endor_gui.formats import write_run
from endor_gui.study import Study, analyse_study, results_steps, short_labels
from tests.study.samples import full_study, runs


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (["d/c1_gx.DSC", "d/c1_gxy.DSC", "d/c1_gz.DSC"], ["gx", "gxy", "gz"]),
        (["mimsENDOR_wt_20K_01.DSC", "mimsENDOR_Y12F_20K_01.DSC"], ["wt", "Y12F"]),
        (["s_tau1.5_a.dta", "s_tau1.75_a.dta"], ["tau1.5", "tau1.75"]),
        (["mimsENDORofSampleAlpha01.DSC", "mimsENDORofSampleBeta01.DSC"], ["Alpha", "Beta"]),
        (["run.h5", "run_blank.h5"], ["run", "run_blank"]),
        (["/data/A/scans", "/data/B/scans"], ["A", "B"]),
        (["A/x_1.csv", "B/x_1.csv", "B/x_2.csv"], ["A 1", "B 1", "2"]),
        (["only one.DSC"], ["only one"]),
        (["", ""], ["Run", "Run (2)"]),
    ],
)
def test_labels_are_the_part_in_which_the_names_differ(names, labels):
    assert short_labels(names) == labels


@given(st.lists(st.text("ab1._/ é", max_size=8), max_size=6))
def test_labels_are_never_empty_or_equal(names):
    labels = short_labels(names)
    assert all(labels)
    assert len(set(labels)) == len(names)


def test_it_is_made_of_paths_runs_and_saved_analyses(tmp_path):
    write_run(tmp_path / "c1_gx.DSC", runs()[0])
    eg.save(tmp_path / "c1_gy.h5", eg.analyse(runs()[1], eg.Settings(level=0.9)))
    study = Study.of([str(tmp_path / "c1_gx.DSC"), tmp_path / "c1_gy.h5"]).add(runs()[2])
    assert study.labels[:2] == ["gx", "gy"]
    for found, given_run in zip(study.runs, runs(), strict=True):
        np.testing.assert_array_equal(found.signal, given_run.signal)
    assert [x and x.settings.level for x in study.analyses] == [None, 0.9, None]


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda s: Study.of(runs(), ["a"]), "3 runs, but 1 labels"),
        (lambda s: Study.of(runs(), "aab"), "label of its own"),
        (lambda s: Study.of([3.0]), "not of a float"),
        (lambda s: s.edit("gx", label="gy"), "gy already"),
        (lambda s: s.edit("gx", weight=-1), "weight of gx"),
        (lambda s: s.edit("gq", weight=1), "nothing called gq"),
        (lambda s: s.apply(smoth=1), "no setting called smoth"),
        (lambda s: s.apply(tau_us=0), "above 0"),
        (lambda s: s.subtract("gx", "gx"), "two different runs"),
        (lambda s: s.subtract("Sum", "gx"), "Sum is not a run"),
        (lambda s: s.sum(["Distance"]), "Distance is not a spectrum"),
    ],
)
def test_a_mistake_is_named(mistake, cause):
    with pytest.raises(eg.InputError, match=cause):
        mistake(full_study())


def current(study):
    return [part.label for part in study.parts if study.result(part.key) is not None]


@pytest.mark.parametrize(
    ("edit", "outdated"),
    [
        (lambda s: s.edit("gx", colour="#000000", shown=False, notes="x"), []),
        (lambda s: s.edit("gy", weight=3), ["Sum"]),
        (lambda s: s.apply(["blank"], excluded=(1,)), ["blank", "gx − blank"]),
        (lambda s: s.apply(["gy"], tau_us=2.5), ["gy", "Sum", "Distance"]),
    ],
)
def test_an_edit_outdates_only_what_rests_on_it(edit, outdated):
    before = full_study()
    edited = edit(before)
    assert [label for label in current(before) if label not in current(edited)] == outdated
    after = analyse_study(edited)
    kept = [label for label in current(after) if after.result(label) is before.result(label)]
    assert kept == current(edited)
    assert current(after) == current(before)


def test_smoothing_a_run_leaves_the_joint_fit():
    study = analyse_study(full_study().apply(smooth=0.02))
    assert study.result("Distance") is full_study().result("Distance")


def test_its_results_are_those_of_the_plain_functions():
    study = full_study()
    first, second, blank = study.analyses
    alone = eg.fit_distance([first, second], tau_us=2.0, form="one")
    assert study.result("Distance").distance == pytest.approx(alone.distance)
    less = eg.subtract(first, blank, smooth=0.01)
    np.testing.assert_allclose(study.result("gx − blank").upper, less.upper)


def test_a_corrected_tau_reaches_the_joint_fit():
    study = analyse_study(full_study().apply(["gy"], tau_us=2.5))
    assert [curve.tau_us for curve in study.result("Distance").curves] == [2.0, 2.5]


def test_removing_a_run_takes_with_it_what_cannot_do_without():
    study = full_study().without("gx")
    assert [part.label for part in study.parts] == ["gy", "blank", "Sum", "Distance"]
    assert study["Distance"].parts == study["Sum"].parts == (study["gy"].key,)
    assert [part.label for part in study.without("gy").parts] == ["blank"]


def test_what_cannot_be_made_says_why():
    study = eg.finish(results_steps(full_study().apply(["gy"], excluded=(0,))))
    assert say.PART_NOT_FITTED.matches(study.results[study["Sum"].key].refusal)
    study = analyse_study(study.edit("gx", weight=0).edit("gy", weight=0))
    assert study.result("Sum") is None
    assert "not all 0" in study.results[study["Sum"].key].refusal


def test_two_columns_are_taken_in(tmp_path):
    (tmp_path / "easyspin.txt").write_text("RF (MHz);y\n48,4;0\n48,5;1,5\n48,6;0\n")
    curve = full_study().overlay(tmp_path / "easyspin.txt", "gy")["easyspin"]
    assert (curve.x, curve.y, curve.unit) == ((48.4, 48.5, 48.6), (0, 1.5, 0), "MHz")


def test_renaming_a_run_renames_it_in_the_joint_result_with_no_refit():
    study = full_study().apply(["blank"], sequence="Davies").fit_together(label="All", form="one")
    before = analyse_study(study)
    after = analyse_study(before.edit("gx", label="g_x").edit("blank", label="control"))
    old, new = before.result("All"), after.result("All")
    assert new.components is old.components
    assert [curve.title for curve in new.curves] == ["g_x", "gy"]
    assert new.left_out == (old.left_out[0].replace("blank", "control"),)
    assert new.left_out[0] in new.warnings


def test_runs_from_two_copies_of_a_study_stay_apart():
    first = full_study()["gx"]
    other = replace(first, saved=full_study()["gy"].saved)
    for study in (Study.of([first, other], "ab"), Study.of([first], "a").add(other)):
        assert study[study.sum()["Sum"].parts[1]].saved is other.saved


def test_a_derived_spectrum_has_the_kind_of_band_of_its_first_run():
    study = analyse_study(full_study().apply(["gx"], simultaneous=True))
    assert study.result("gx − blank").simultaneous
    assert not full_study().result("gx − blank").simultaneous


def test_a_joint_result_outlives_new_names_and_steps_below_its_derived_spectra():
    before = analyse_study(full_study().fit_together(["gx − blank"], "Of it", form="one"))
    edited = before.edit("blank", label="control").apply("gx − control", smooth=0.02)
    after = analyse_study(edited)
    assert after.result("Of it").components is before.result("Of it").components
    assert [curve.title for curve in after.result("Of it").curves] == ["gx − control"]
    assert after.result("gx − control").processing.smooth == 0.02
    assert after.edit("gx − control", scale=0.5).result("Of it") is None


def test_a_subtraction_follows_its_runs_names_unless_it_has_its_own():
    study = full_study().subtract("gy", "blank", label="mine").edit("blank", label="control")
    assert [part.label for part in study.derived] == ["Sum", "gx − control", "mine"]


@pytest.mark.parametrize(
    "edit",
    [
        lambda study: study.apply(mirror=48.5),
        lambda study: study.apply(crop=(1.0, 2.0, 3.0)),
        lambda study: study.apply("Sum", model="smooth"),
        lambda study: study.edit("gx", notes=None),
        lambda study: study.edit("gx", colour=(1, 0, 0)),
        lambda study: study.edit("gx", color="#ff0000"),
    ],
)
def test_an_edit_that_no_file_could_give_back_is_refused_at_once(edit):
    with pytest.raises(eg.InputError):
        edit(full_study())


def test_a_joint_fit_does_not_take_spectra_with_one_control_for_independent():
    study = full_study().subtract("gy", "blank")
    both = [part.key for part in study.derived[1:]]
    study = study.fit_together(both, "Apart", form="one").sum(both, "Both")
    study = analyse_study(study.fit_together("Both", "Summed", form="one"))
    assert say.SHARED_RUN.among(study.result("Apart").doubts)
    assert not any(say.SHARED_RUN.among(study.result(x).doubts) for x in ("Summed", "Distance"))
