from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import endor_gui as eg
from endor_gui.export import EXPORTS
from endor_gui.export.entries import Entry, stems_of
from tests.export.samples import SETTINGS, contents, full_saved, small_run, stored_run

STARTS = {
    ".csv": b"# Software",
    ".mat": b"MATLAB 5.0",
    ".DSC": b"* ",
    ".pdf": b"%PDF",
    ".png": b"\x89PNG",
    ".svg": b"<?xml",
    ".h5": b"\x89HDF",
}


def refused(saved, path, cause, **details):
    before = contents(path.parent)
    with pytest.raises(eg.InputError, match=cause) as error:
        eg.export_file(saved, path, **details)
    assert path.stem in error.value.path
    assert contents(path.parent) == before


def write_raw(path):
    run = small_run(1)
    if path.suffix == ".csv":
        rows = [
            f"{batch},{rf},{value.real},{value.imag}"
            for batch, sweep in enumerate(run.signal)
            for rf, value in zip(run.axis, sweep, strict=True)
        ]
        path.write_text("\n".join(["batch,RF,Re,Im", *rows]))
    elif path.suffix == ".mat":
        savemat(path, {"data": run.signal, "rf": run.axis})
    elif path.suffix == ".h5":
        with h5py.File(path, "w") as file:
            file["data"], file["rf"] = run.signal, run.axis
    else:
        stored_run(path.with_suffix(".DSC"), 1)


@pytest.mark.parametrize("export", EXPORTS, ids=lambda export: f"{export.kind}-{export.what}")
def test_all_that_is_offered_can_be_written(export, tmp_path, qapp):
    saved = eg.analyse(small_run(preset="distance")) if export.kind == "script" else full_saved()
    for suffix in export.suffixes:
        eg.export_file(saved, tmp_path / f"out{suffix}", what=export.what)
        assert (tmp_path / f"out{suffix}").read_bytes().startswith(STARTS.get(suffix, b"%"))
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("suffix", STARTS)
def test_an_earlier_export_is_replaced_only_when_asked(suffix, tmp_path, qapp):
    path = tmp_path / f"out{suffix}"
    eg.export_file(eg.analyse(small_run(1), SETTINGS), path)
    earlier = contents(tmp_path)
    refused(full_saved(), path, "--overwrite")
    eg.export_file(full_saved(), path, overwrite=True)
    assert contents(tmp_path).keys() == earlier.keys()
    assert contents(tmp_path) != earlier


@pytest.mark.parametrize("name", ["a.csv", "a.mat", "a.h5", "a.DSC", "a.DTA", "a.dsc"])
def test_the_raw_data_of_any_run_is_never_replaced(name, tmp_path):
    write_raw(tmp_path / name)
    refused(full_saved(), tmp_path / name, "raw data", overwrite=True)


def test_half_of_a_raw_pair_is_not_replaced(tmp_path):
    stored_run(tmp_path / "a.DSC").unlink()
    refused(full_saved(), tmp_path / "a.DSC", "raw data", overwrite=True)


def test_the_source_is_known_under_another_name(tmp_path):
    raw = stored_run(tmp_path / "raw.DSC")
    (tmp_path / "link.png").hardlink_to(raw.with_suffix(".DTA"))
    refused(eg.Saved(eg.load_run(raw)), tmp_path / "link.png", "was read from", overwrite=True)


def test_a_file_that_holds_no_run_is_replaced_when_asked(tmp_path):
    (tmp_path / "out.csv").write_text("a shopping list")
    eg.export_file(full_saved(), tmp_path / "out.csv", overwrite=True)
    assert (tmp_path / "out.csv").read_text("utf-8").startswith("# Software")


def test_a_live_record_is_replaced_only_by_a_run_that_holds_its_batches(tmp_path):
    path, run = tmp_path / "record.h5", small_run()
    earlier = replace(run, signal=run.signal[:10], times=None)
    eg.save(path, eg.Saved(earlier, live={"target": "{}"}))
    refused(eg.Saved(small_run(1)), path, "holds batches", overwrite=True)
    eg.export_file(full_saved(), path, overwrite=True)
    np.testing.assert_array_equal(eg.load_run(path).signal, run.signal)


@pytest.mark.parametrize(
    ("name", "what", "cause"),
    [
        ("out.xlsx", None, r"End the name in \.csv"),
        ("out.DSC", "drift", "can hold: spectrum"),
        ("nowhere/out.csv", None, "folder does not exist"),
        ("folder.csv", None, "is a folder"),
    ],
)
def test_a_wrong_target_is_explained(name, what, cause, tmp_path):
    (tmp_path / "folder.csv").mkdir()
    refused(full_saved(), tmp_path / name, cause, what=what, overwrite=True)


def test_runs_get_different_names_even_on_a_disk_that_ignores_case():
    paths = [Path(name) for name in ("a/x.DSC", "b/X.csv", "x-2.mat", "summary.DSC")]
    assert stems_of([Entry((path,)) for path in paths], ["summary"]) == [
        "x",
        "X-2",
        "x-2-2",
        "summary-2",
    ]
