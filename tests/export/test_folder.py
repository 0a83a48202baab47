import numpy as np
import pytest

import endor_gui as eg
from endor_gui.export import folder_steps
from tests.export.samples import contents, full_saved, numbers, read_csv, small_run, stored_run


@pytest.fixture
def runs(tmp_path):
    folder = tmp_path / "runs"
    folder.mkdir()
    for number in (1, 2, 10):
        stored_run(folder / f"run_{number}.DSC", number, title="=1+1")
    (folder / "run_2.DTA").write_bytes(b"cut")
    return folder


def test_one_bad_file_does_not_stop_the_rest(runs, tmp_path):
    before, steps, out = contents(runs), [], tmp_path / "new" / "out"
    job = folder_steps(runs, out, {"model": "homoscedastic"}, suffixes=[".csv", ".h5"])
    summary = eg.finish(job, steps.append)

    assert [row.file for row in summary.failed] == ["run_2.DSC"]
    assert sorted({(step.done, step.total) for step in steps}) == [(0, 3), (1, 3), (2, 3)]
    names = {"summary.csv", "run_1.csv", "run_1.h5", "run_10.csv", "run_10.h5"}
    assert {path.name for path in out.iterdir()} == names
    assert contents(runs) == before
    wanted = eg.fit(small_run(10), "homoscedastic").spectrum
    np.testing.assert_allclose(numbers(read_csv(out / "run_10.csv")[1]["spectrum"]), wanted)

    table = read_csv(summary.path)[1]
    assert table["file"] == ("run_1.DSC", "run_2.DSC", "run_10.DSC")
    assert table["batches"] == ("24", "", "24")
    assert table["title"][0] == "'=1+1"
    assert "run_2" in table["error"][1]


def test_a_saved_analysis_keeps_the_settings_that_are_not_changed(tmp_path):
    eg.save(tmp_path / "saved.h5", full_saved())
    (row,) = eg.finish(folder_steps(tmp_path, tmp_path / "out", {"level": 0.9})).rows
    assert row.batches == 20
    assert "90%" in row.settings


def test_earlier_exports_are_taken_neither_for_runs_nor_for_batches(tmp_path):
    for number, batch in enumerate(small_run().signal[:3]):
        stored_run(tmp_path / f"scan_{number}.DSC", signal=batch, times=None)
    for name, what in (("scan_3.DSC", None), ("drift.csv", "drift"), ("drift.mat", "drift")):
        eg.export_file(full_saved(), tmp_path / name, what=what)
    assert eg.load_run(tmp_path).batches == 3
    assert len(eg.finish(folder_steps(tmp_path, tmp_path / "out")).rows) == 3
    with pytest.raises(eg.InputError, match="exported results"):
        eg.load_run(tmp_path / "drift.csv")


def test_an_export_in_the_way_is_found_before_any_work(runs, tmp_path):
    (tmp_path / "run_10.csv").write_text("mine")
    with pytest.raises(eg.InputError, match=r"run_10\.csv.*exists"):
        next(folder_steps(runs, tmp_path))


@pytest.mark.parametrize(
    ("folder", "out", "cause"),
    [("runs", "runs", "taken for runs"), ("none", "out", "no such"), (".", "out", "holds no")],
)
def test_a_wrong_folder_is_explained(runs, folder, out, cause, tmp_path):
    with pytest.raises(eg.InputError, match=cause):
        next(folder_steps(tmp_path / folder, tmp_path / out))


def test_cancelling_leaves_only_whole_files(runs, tmp_path):
    job = folder_steps(runs, tmp_path / "out")
    next(step for step in job if step.done == 2)
    job.close()
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["run_1.csv"]
