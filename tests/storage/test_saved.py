import errno
import os
from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import endor_gui as eg
from endor_gui.findings.logbook import LogEntry
from endor_gui.findings.wording.reading import NO_EFFECT
from endor_gui.models import MODELS
from endor_gui.storage import opening
from endor_gui.storage.opening import open_steps
from tests.export.samples import SETTINGS, assert_same, contents, full_saved, small_run

texts = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"))
floats = st.floats(allow_nan=False)
regions = st.tuples(floats, floats)
some_settings = st.builds(
    eg.Settings,
    phasing=st.just("maximum") | floats,
    flip=st.booleans(),
    excluded=st.lists(st.integers(0, 23)).map(tuple),
    crop=st.none() | regions,
    seed=st.integers(0, 2**63 - 1),
    flat_regions=st.lists(regions, max_size=3).map(tuple),
)
entries = st.builds(LogEntry, floats, st.integers(-1, 99), texts, texts, texts)


@pytest.fixture
def path(tmp_path):
    eg.save(tmp_path / "saved.h5", full_saved())
    return tmp_path / "saved.h5"


def reopened(saved, folder):
    eg.save(folder / "again.h5", saved)
    return eg.open_saved(folder / "again.h5")


def test_everything_comes_back_to_the_last_bit(path):
    saved = eg.open_saved(path)
    assert_same(saved, full_saved())
    assert saved.analysis.run is saved.run


@given(some_settings, st.lists(entries, max_size=3).map(tuple), texts)
def test_any_settings_log_and_notes_come_back(tmp_path, settings, log, notes):
    saved = reopened(eg.Saved(small_run(), settings, None, log, notes), tmp_path)
    assert (saved.settings, saved.analysis, saved.log, saved.notes) == (settings, None, log, notes)


@pytest.mark.parametrize("model", MODELS)
def test_a_reopened_fit_of_any_model_gives_the_same_bands_and_phasings(model, tmp_path):
    analysis = eg.analyse(small_run(preset="mims-94"), eg.Settings(model, crop=(20.5, 23.2)))
    again = reopened(analysis, tmp_path).analysis
    assert_same(again, analysis)
    for compute in (
        lambda result: eg.confidence_band(result, "asymptotic", 0.8).upper,
        lambda result: eg.confidence_band(result, "bootstrap", replicates=50, seed=2).upper,
        lambda result: eg.rephase(result, "minimum").spectrum,
    ):
        np.testing.assert_allclose(compute(again.result), compute(analysis.result), atol=1e-12)


def test_long_notes_and_the_watchers_state_come_back(tmp_path):
    live = {"target": "{}", "count": 3, "total": np.arange(4) * 1j, "names": np.array(["a", "µ"])}
    saved = eg.Saved(small_run(), notes="ü" * 100_000, live=live)
    assert_same(reopened(saved, tmp_path), saved)


def test_plain_h5py_reads_it(path):
    result = full_saved().analysis.result
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 1
        np.testing.assert_array_equal(file["run/signal"], small_run().signal)
        np.testing.assert_array_equal(file["analysis/spectrum"], result.spectrum)
        np.testing.assert_array_equal(file["analysis/result/phi"], result.phi)
        assert file["settings/excluded"][()].tolist() == [2, 3, 4, 9]
        assert file["log/kind"].asstr()[()].tolist() == ["outlier", "note"]
        assert file["notes"].asstr()[()] == "Probe α,\nsecond line"


def test_load_run_opens_it(path):
    np.testing.assert_array_equal(eg.load_run(path).signal, small_run().signal)


def test_reopening_fits_nothing(path, monkeypatch):
    monkeypatch.delattr(opening, "analyse_steps")
    saved = eg.finish(opening.open_steps([path]))
    assert_same(eg.finish(opening.update_steps(saved, SETTINGS)), full_saved())


def test_new_settings_drop_the_tests_that_were_made_with_the_old(path):
    saved = eg.finish(opening.update_steps(eg.open_saved(path), replace(SETTINGS, excluded=())))
    assert (saved.analysis.result.batches, saved.flatness, saved.model_table) == (24, None, ())
    assert saved.log == full_saved().log


def test_binning_forgets_what_names_a_batch(path):
    saved = eg.finish(opening.open_steps([path], eg.ReadOptions(bin=2)))
    assert (saved.run.batches, saved.settings.excluded, saved.analysis) == (12, (), None)
    assert saved.notes == full_saved().notes


def test_results_for_fewer_batches_than_the_run_has_are_not_saved(tmp_path):
    saved = reopened(replace(full_saved(), run=small_run(batches=25)), tmp_path)
    assert (saved.run.batches, saved.analysis, saved.flatness) == (25, None, None)


def test_a_full_disk_leaves_the_earlier_file(path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(path.parent)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        eg.save(path, eg.Saved(small_run(1)))
    assert contents(path.parent) == before


def test_saving_replaces_no_file_of_another_kind(tmp_path):
    with h5py.File(tmp_path / "theirs.h5", "w") as file:
        file["data"] = small_run().signal
    before = contents(tmp_path)
    with pytest.raises(eg.InputError, match=r"theirs\.h5.*raw data"):
        eg.save(tmp_path / "theirs.h5", full_saved())
    assert contents(tmp_path) == before


def test_a_newer_format_is_refused_by_name(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(eg.InputError, match=r"saved\.h5.*version 3"):
        eg.open_saved(path)


def test_unknown_entries_are_passed_over_and_missing_settings_take_their_default(path):
    with h5py.File(path, "r+") as file:
        file["settings/added_later"] = file["added_later"] = 1
        del file["settings/seed"]
    assert eg.open_saved(path).settings == replace(SETTINGS, seed=eg.Settings().seed)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("analysis/result/kappa", None),
        ("analysis/result/kappa", np.zeros(7, complex)),
        ("analysis/result/used", np.arange(20) + 10),
        ("analysis/band/lower", "text"),
        ("settings/level", "high"),
        ("log/text", np.arange(5)),
        ("notes", h5py.SoftLink("/settings/model")),
    ],
)
def test_an_entry_that_was_edited_wrongly_is_an_input_error(path, name, value):
    with h5py.File(path, "r+") as file:
        del file[name]
        if value is not None:
            file[name] = value
    with pytest.raises(eg.InputError, match=r"saved\.h5.*damaged"):
        eg.open_saved(path)


def test_a_cut_or_corrupted_file_is_refused_or_reads_as_it_was(path):
    whole, rng, refused = path.read_bytes(), np.random.default_rng(0), 0
    for trial in range(60):
        damaged = bytearray(whole)
        place = rng.integers(len(whole))
        if trial % 6:
            damaged[place] ^= 1 << rng.integers(8)
        else:
            del damaged[place:]
        path.write_bytes(damaged)
        try:
            assert_same(eg.open_saved(path), full_saved())
        except eg.InputError as error:
            refused += error.path == str(path)
    assert refused > 20


def test_an_option_that_a_saved_analysis_cannot_follow_is_not_ignored_silently(tmp_path):
    run = eg.simulate(seed=1, batches=8, points=40).run
    eg.save(tmp_path / "s.h5", eg.Saved(run, eg.Settings(excluded=(2,)), notes="Mine."))
    back = eg.finish(open_steps([tmp_path / "s.h5"], eg.ReadOptions(axis_centre=50)))
    assert NO_EFFECT.among(back.run.notices).numbers["option"] == "axis_centre"
    assert (back.settings.excluded, back.notes) == ((2,), "Mine.")
