import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import endor_gui as eg
from endor_gui.errors import FileChangedError
from endor_gui.findings.wording import storing as say
from endor_gui.formats import write_run
from endor_gui.study import Aside, Study, analyse_study, left_behind, open_study, save_study
from tests.export.samples import contents
from tests.study.samples import described, full_study, runs


def recovered(root):
    (unsaved,) = left_behind(root)
    study = eg.finish(unsaved.steps())
    unsaved.aside.leave()
    return study


def kept_and_left(root, study):
    aside = Aside(root)
    aside.keep(study)
    aside.leave()


def test_runs_that_are_in_no_file_are_written_once(tmp_path):
    aside, study = Aside(tmp_path), full_study()
    aside.keep(study)
    first = {path: path.stat().st_mtime_ns for path in aside.folder.glob("*.h5")}
    study = study.edit("gx", label="g_x", notes="Later.")
    aside.keep(study)
    assert {path: path.stat().st_mtime_ns for path in aside.folder.glob("*.h5")} == first
    aside.leave()
    back = recovered(tmp_path)
    assert (described(back), back.notices, len(first)) == (described(study), (), 3)
    again = analyse_study(back).result("Distance")
    assert again.distance == analyse_study(study).result("Distance").distance


def test_a_saved_study_is_neither_copied_nor_touched_and_lends_its_results(tmp_path):
    folder, root = tmp_path / "mine", tmp_path / "aside"
    folder.mkdir()
    save_study(folder / "s.h5", full_study())
    before, study, aside = contents(folder), open_study(folder / "s.h5"), Aside(root)
    aside.note_file(study, folder / "s.h5")
    study = study.apply(["blank"], excluded=(4,)).edit("gx", notes="New.")
    aside.keep(study, folder / "s.h5")
    aside.leave()
    assert (contents(folder), list(root.rglob("*.h5"))) == (before, [])
    back = recovered(root)
    assert described(back) == described(study)
    assert (back.result("blank"), back.result("Distance") is not None) == (None, True)
    save_study(folder / "s.h5", back)


def test_a_run_that_is_brought_back_after_a_save_without_it_is_copied(tmp_path):
    path, aside = tmp_path / "s.h5", Aside(tmp_path / "aside")
    study = full_study().edit("blank", paths=(str(tmp_path / "long gone.DSC"),))
    for saved in (study, study.without("blank")):
        aside.note_file(save_study(path, saved), path)
    aside.keep(study, path)
    aside.leave()
    back = recovered(tmp_path / "aside")
    assert (described(back), back.notices) == (described(study), ())


def test_raw_files_are_read_again_and_changes_are_named(tmp_path):
    paths = [tmp_path / f"{name}.DSC" for name in ("same", "grown", "gone")]
    for path, run in zip(paths, runs(), strict=True):
        write_run(path, run)
    kept_and_left(tmp_path / "aside", Study.of(paths).apply(excluded=(1,)))
    longer = eg.Run(np.vstack([runs()[1].signal, runs()[0].signal]), runs()[1].axis)
    for suffix in (".DSC", ".DTA"):
        paths[1].with_suffix(suffix).unlink()
    write_run(paths[1], longer)
    paths[2].unlink()
    back = recovered(tmp_path / "aside")
    assert [(x.saved.run.batches, x.saved.settings.excluded) for x in back.members] == [
        (16, (1,)),
        (32, (1,)),
    ]
    assert [(x.code, x.numbers["label"]) for x in back.notices] == [
        (say.RUN_CHANGED.code, "grown"),
        (say.RUN_GONE.code, "gone"),
    ]


def test_only_the_work_of_a_window_that_is_gone_is_offered_and_to_one_window(tmp_path):
    code = (
        "import sys, pathlib, endor_gui as eg; from endor_gui.study import Aside, Study\n"
        "aside = Aside(pathlib.Path(sys.argv[1]))\n"
        "aside.keep(Study.of([eg.Run([[1, 2], [3, 4]], [1, 2])], ['gx']))\n"
        "print(flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": Path(__file__).parents[2]}
    with subprocess.Popen([sys.executable, "-c", code, tmp_path], **pipes) as other:
        other.stdout.readline()
        assert list(left_behind(tmp_path)) == []
        other.kill()
    (unsaved,) = left_behind(tmp_path)
    assert (unsaved.labels, list(left_behind(tmp_path))) == (("gx",), [])
    unsaved.aside.drop()
    assert list(tmp_path.iterdir()) == []


def test_recovered_work_survives_a_second_kill(tmp_path):
    kept_and_left(tmp_path, Study.of(runs()))
    (unsaved,) = left_behind(tmp_path)
    study = replace(eg.finish(unsaved.steps()), title="Again")
    unsaved.aside.keep(study)
    unsaved.aside.leave()
    assert described(recovered(tmp_path)) == described(study)


def test_what_cannot_be_read_is_passed_over_and_left(tmp_path):
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken" / "work.json").write_text('{"work": [')
    assert list(left_behind(tmp_path)) == []
    assert (tmp_path / "broken" / "work.json").exists()


def test_a_study_that_was_saved_over_its_first_run_gives_each_run_back(tmp_path):
    path, aside = tmp_path / "gx.h5", Aside(tmp_path / "aside")
    eg.save(path, eg.Saved(runs()[0]))
    study = save_study(path, open_study(path).add(runs()[1]))
    aside.note_file(study, path)
    aside.keep(study.edit(0, notes="New."), path)
    aside.leave()
    back = recovered(tmp_path / "aside")
    assert back.notices == ()
    assert np.array_equal(back.runs[1].signal, runs()[1].signal)


@pytest.mark.parametrize("then", ["nothing", "an edit", "an edit and a colleague's save"])
@pytest.mark.parametrize("saves", [1, 2])
def test_a_kill_at_the_very_end_of_a_save(tmp_path, then, saves):
    path, root = tmp_path / "s.h5", tmp_path / "aside"
    study, aside = save_study(path, Study.of(runs())).edit(0, notes="Saved."), Aside(root)
    aside.keep(study, path)
    unheard = replace(study, seen=dict(study.seen))  # The kept study never hears of its saves.
    for _ in range(saves):
        save_study(path, unheard)
    if then != "nothing":
        aside.keep(study.edit(0, notes="During the save."), path)
    aside.leave()
    if then == "nothing":
        assert (list(left_behind(root)), list(root.iterdir())) == ([], [])
    elif then == "an edit":
        save_study(path, recovered(root))
        assert open_study(path)[0].saved.notes == "During the save."
    else:
        save_study(path, open_study(path).edit(1, notes="Mine."))
        with pytest.raises(FileChangedError):
            save_study(path, recovered(root))


def test_a_save_to_another_file_does_not_supersede_the_work(tmp_path):
    study, aside = save_study(tmp_path / "part.h5", Study.of(runs())), Aside(tmp_path / "aside")
    aside.keep(study, tmp_path / "whole.h5")
    save_study(tmp_path / "part.h5", study.without(0))
    aside.leave()
    assert described(recovered(tmp_path / "aside")) == described(study)


@pytest.mark.parametrize("root", ["aside", "here/../aside"])
def test_work_comes_back_from_a_folder_with_a_roundabout_name(root, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path)
    aside = Aside(Path(root))
    aside.keep(full_study())
    aside.leave()
    unsaved = next(left_behind(Path(root)))
    back = eg.finish(unsaved.steps())
    unsaved.aside.drop()
    assert (back.labels, back.notices) == (full_study().labels, ())
