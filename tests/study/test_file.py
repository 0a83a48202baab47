import errno
import os
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import endor_gui as eg
from endor_gui.errors import FileChangedError
from endor_gui.findings.wording import storing as say
from endor_gui.formats import record
from endor_gui.storage import opening
from endor_gui.study import Study, analyse_study, joint, open_steps, open_study, save_study
from endor_gui.support.locks import writer_lock
from tests.export.samples import assert_same, contents
from tests.study.samples import LABELS, described, full_study, runs

STORED = Path(__file__).parents[1] / "storage"


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "compound.h5"
    save_study(path, full_study())
    return path


@pytest.fixture
def path(whole, tmp_path):
    return Path(shutil.copy(whole, tmp_path))


def test_it_opens_with_every_result_as_it_was_and_no_refit(path, monkeypatch):
    monkeypatch.delattr(opening, "analyse_steps")
    monkeypatch.delattr(joint, "distance_steps")
    before, after = full_study(), open_study(path)
    assert (described(after), after.notices) == (described(before), ())
    for old, new in zip(before.members, after.members, strict=True):
        assert_same(new.saved, old.saved)
    assert_same(after.result("Distance"), before.result("Distance"))
    for label in ("Sum", "gx − blank"):
        np.testing.assert_allclose(after.result(label).upper, before.result(label).upper, 1e-12)
    assert analyse_study(after).result("Distance") is after.result("Distance")


def test_an_outdated_joint_result_is_not_saved_as_if_it_held(tmp_path):
    save_study(tmp_path / "a.h5", full_study().apply(["gy"], excluded=(1, 2)))
    again = open_study(tmp_path / "a.h5")
    assert (again.result("Distance"), again["gy"].saved.settings.excluded) == (None, (1, 2))


def test_plain_h5py_reads_it(path):
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 3
        assert file["runs/1/member/label"].asstr()[()] == "gy"
        np.testing.assert_array_equal(file["runs/1/run/signal"], runs()[1].signal)
        effect = file["study/derived/1/result/effect"]
        np.testing.assert_array_equal(effect, full_study().result("gx − blank").effect)


def test_a_study_of_one_is_a_saved_analysis(tmp_path):
    study = analyse_study(full_study().without("gy").without("blank"))
    save_study(tmp_path / "one.h5", study)
    with h5py.File(tmp_path / "one.h5") as file:
        assert file.attrs["format_version"] == 1
    assert_same(eg.open_saved(tmp_path / "one.h5"), study[0].saved)
    assert described(open_study(tmp_path / "one.h5")) == described(study)


@pytest.mark.parametrize("name", ["version-1/analysis.h5", "version-2/record.h5"])
def test_a_saved_analysis_or_a_record_is_a_study_of_one(name):
    study = open_study(STORED / name)
    assert study.labels == [Path(name).stem]
    assert_same(study[0].saved, eg.open_saved(STORED / name))


@pytest.mark.parametrize("read", [eg.open_saved, eg.load_run, eg.read_dataset])
def test_it_is_never_taken_for_one_run(path, read):
    with pytest.raises(eg.InputError, match=r"compound\.h5.*study of several runs"):
        read(path)


def test_one_run_never_replaces_it_and_it_never_replaces_raw_data(path):
    (path.parent / "raw.h5").write_text("1 2 3")
    before = contents(path.parent)
    with pytest.raises(eg.InputError, match="study of several runs"):
        eg.save(path, eg.Saved(runs()[0]))
    with pytest.raises(eg.InputError, match="raw data"):
        save_study(path.parent / "raw.h5", full_study(), overwrite=True)
    assert contents(path.parent) == before


@pytest.mark.parametrize("save", [save_study, lambda path, x: eg.save(path, x[0].saved)])
def test_nothing_is_saved_over_a_record_that_is_being_written(tmp_path, save):
    lock = writer_lock(tmp_path / "record.h5")
    assert lock.take()
    with pytest.raises(eg.InputError, match=r"record\.h5.*being recorded"):
        save(tmp_path / "record.h5", full_study())
    lock.release()
    save(tmp_path / "record.h5", full_study())
    assert [file.name for file in tmp_path.iterdir()] == ["record.h5"]


def test_saving_over_a_colleagues_changes_must_be_asked_for(path):
    mine, theirs = open_study(path), open_study(path)
    save_study(path, theirs.edit("gx", notes="Theirs."))
    save_study(path, theirs.edit("gx", notes="Theirs, again."))
    with pytest.raises(FileChangedError, match=r"compound\.h5.*changed"):
        save_study(path, mine.edit("gx", notes="Mine."))
    assert open_study(path)["gx"].saved.notes == "Theirs, again."
    save_study(path, mine.edit("gx", notes="Mine."), overwrite=True)
    assert open_study(path)["gx"].saved.notes == "Mine."


@pytest.mark.parametrize("room", [0, 5_000, 400_000, None])
def test_a_full_disk_leaves_the_old_file_whole(path, monkeypatch, room):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    def write(file, data):
        return full() if file.tell() + len(data) > room else file.write(data)

    before = contents(path.parent)
    if room is None:
        monkeypatch.setattr(os, "fsync", full)
    else:
        monkeypatch.setattr("endor_gui.formats.record_disk.write_all", write)
    with pytest.raises(OSError, match="No space"):
        save_study(path, Study.of(runs() * 8) if room == 400_000 else full_study())
    assert contents(path.parent) == before


def test_a_later_version_is_refused(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = record.FORMAT_VERSION + 1
    with pytest.raises(eg.InputError, match=r"compound\.h5.*newer ENDOR Drift"):
        open_study(path)


def spoil(path, name):
    with h5py.File(path) as file:
        place = h5py.h5o.get_info(file[name].id).addr
    damaged = bytearray(path.read_bytes())
    damaged[place + 20] ^= 0xFF
    path.write_bytes(damaged)


def test_a_damaged_run_is_named_and_the_others_come_back(path):
    spoil(path, "runs/1/run/signal")
    with pytest.warns(UserWarning, match=r"compound\.h5: The run gy is damaged"):
        study = open_study(path)
    assert study.labels == ["gx", "blank"]
    assert study.result("Distance").distance == full_study().result("Distance").distance
    assert analyse_study(study.edit("gx", weight=3)).result("Sum") is None
    with pytest.raises(FileChangedError, match="Not all of it could be read"):
        save_study(path, study)


def test_damaged_results_cost_neither_the_batches_nor_the_notes(path):
    spoil(path, "runs/1/analysis/result/kappa")
    study = eg.finish(open_steps(path))
    assert (study.labels, say.RESULTS_LOST.among(study.notices).numbers) == (
        LABELS,
        {"label": "gy"},
    )
    assert described(study) == described(full_study())


def test_a_file_that_was_cut_short_gives_the_runs_before_the_cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size - 150_000])
    study = eg.finish(open_steps(path))
    assert_same(study[0].saved, full_study()[0].saved)
    assert say.RUN_LOST.among(study.notices).numbers == {"label": "blank"}


def test_damage_anywhere_is_told_or_harmless(path):
    whole, rng = path.read_bytes(), np.random.default_rng(0)
    for _ in range(12):
        damaged, place = bytearray(whole), rng.integers(4096, len(whole) - 512)
        damaged[place : place + 512] = rng.bytes(512)
        path.write_bytes(damaged)
        study = eg.finish(open_steps(path))
        for member in study.members:
            assert_same(member.saved.run, runs()[LABELS.index(member.label)])
        if not study.notices:
            assert described(study) == described(full_study())
            for old, new in zip(full_study().members, study.members, strict=True):
                assert_same(new.saved, old.saved)


def test_a_shared_control_still_counts_once_after_reopening(tmp_path):
    study = analyse_study(full_study().subtract("gy", "blank"))
    save_study(tmp_path / "s.h5", study)
    before, after = (
        analyse_study(each.sum(["gx − blank", "gy − blank"], "Both")).result("Both")
        for each in (study, open_study(tmp_path / "s.h5"))
    )
    np.testing.assert_allclose(after.upper - after.lower, before.upper - before.lower)


def test_a_study_of_one_with_damaged_results_gives_its_batches_and_notes_back(tmp_path):
    path, member = tmp_path / "one.h5", full_study()["gy"]
    save_study(path, Study.of([member], ["gy"]))
    spoil(path, "analysis/result/kappa")
    with pytest.warns(UserWarning, match="gy"):
        study = open_study(path)
    assert say.RESULTS_LOST.among(study.notices)
    assert (study.analyses, study[0].saved.notes) == ([None], member.saved.notes)
    assert np.array_equal(study.runs[0].signal, runs()[1].signal)
    assert np.allclose(analyse_study(study).result("gy").effect, full_study().result("gy").effect)


def test_values_as_scripts_write_them_come_back(tmp_path):
    path, loose = tmp_path / "loose.h5", {"flip": 1, "replicates": 1e3, "excluded": range(2)}
    study = Study.of(runs(), LABELS).apply(crop=np.array([48.3, 48.7]), mirror=1, **loose)
    save_study(path, study.edit("gx", shown=0))
    assert described(open_study(path)) == described(study.edit("gx", shown=False))
    eg.save(path := tmp_path / "one.h5", eg.Saved(runs()[0], eg.Settings(**loose)))
    with pytest.raises(eg.InputError, match="flip"):
        eg.save(path, eg.Saved(runs()[0], eg.Settings(flip="yes")))
    assert eg.open_saved(path).settings == eg.Settings(flip=True, replicates=1000, excluded=(0, 1))


def test_it_does_not_replace_the_only_copy_of_other_batches(tmp_path):
    eg.save(path := tmp_path / "record.h5", eg.Saved(runs()[0], live={"source": "scans"}))
    with pytest.raises(eg.InputError, match="holds batches"):
        save_study(path, Study.of(runs()[1:]))
    with pytest.raises(eg.InputError, match="holds batches"):
        save_study(path, Study.of([path], options=eg.ReadOptions(bin=2)))
    save_study(path, Study.of(runs(), LABELS))
    assert open_study(path).labels == LABELS


def test_a_script_for_saved_analyses_keeps_the_rest_of_a_study_of_one(tmp_path):
    path, study = tmp_path / "one.h5", full_study().without("gy").without("blank")
    study = save_study(path, analyse_study(study))
    eg.save(path, replace(eg.open_saved(path), notes="More"))
    assert described(back := open_study(path)) == described(study.edit("gx", notes="More"))
    assert back.result("Distance").distance == study.result("Distance").distance
    eg.save(path, eg.analyse(runs()[0], eg.Settings(excluded=(0, 1, 2, 3))))
    assert open_study(path).result("Distance") is None
    eg.save(path, eg.Saved(runs()[1]))
    assert not open_study(path).joints


def test_a_saved_analysis_that_was_read_into_a_study_is_watched_for_changes(tmp_path):
    eg.save(path := tmp_path / "one.h5", eg.Saved(runs()[0]))
    studies = Study.of([path]), Study.of(runs()[1]).add(path)
    eg.save(path, eg.Saved(runs()[0], notes="A colleague's"))
    for study in studies:
        with pytest.raises(FileChangedError):
            save_study(path, study)


@pytest.mark.skipif(os.name == "nt", reason="Windows lets few users make links")
def test_saving_through_a_link_changes_the_file_behind_it(path):
    (link := path.with_name("link.h5")).symlink_to(path)
    save_study(link, open_study(link).edit("gx", notes="Through the link"))
    assert link.is_symlink()
    assert open_study(path)["gx"].saved.notes == "Through the link"


def test_what_outlives_a_damaged_run_can_be_exported(path):
    spoil(path, "runs/1/run/signal")
    study = eg.finish(open_steps(path))
    eg.export_file(study, table := path.with_name("all.csv"))
    assert "sum_lower" in table.read_text("utf-8").lower()
    eg.export_file(study, path.with_name("distance.csv"), what="distance")
    with pytest.raises(eg.InputError, match="One of its runs is missing"):
        eg.export_file(study.edit("gx", weight=3), path.with_name("sum.csv"), part="Sum")
