"""`info`, `compare` and `folder`."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import endor_gui as eg
from endor_gui.formats import write_run
from tests.export.samples import full_saved, numbers, read_csv, small_run, stored_run


def test_info_describes_a_run_and_goes_on_after_a_bad_one(endor_cli):
    done = endor_cli("info gone.DSC a.DSC")
    assert done.status == 2
    assert "gone.DSC" in done.err
    assert "379.8 to 419.8" in done.out
    found = endor_cli("info a.DSC --json").only
    assert (found["batches"], found["points"], found["field_tesla"]) == (24, 60, 9.39)
    assert (found["simulated"], found["fitted"]) == (True, False)


def test_info_shows_what_was_saved(endor_cli):
    eg.save("saved.h5", full_saved())
    out = endor_cli("info saved.h5").out
    for text in ("homoscedastic", "3-5, 10", "Probe α", "Topped up the helium"):
        assert text in out


def test_a_title_cannot_steer_the_terminal(endor_cli):
    eg.save("odd.h5", eg.Saved(replace(small_run(), title="red\x1b[31m\nBatches 0")))
    assert "red [31m Batches 0" in endor_cli("info odd.h5").out


def test_compare_gives_the_test_of_python_and_its_table(endor_cli):
    found = endor_cli("compare a.DSC b.DSC --json --region 410 390 -o d.csv -o d.mat").only
    results = [eg.fit(eg.load_run(name)) for name in ("a.DSC", "b.DSC")]
    scan = eg.difference_test(*results, regions=[(390, 410)])
    assert found["p_value"] == pytest.approx(scan.p_value, abs=0.02)
    origin, table = read_csv(Path("d.csv"))
    np.testing.assert_allclose(numbers(table["difference"]), scan.deviation, atol=1e-9)
    np.testing.assert_allclose(loadmat("d.mat")["upper"].ravel(), scan.upper, atol=1e-9)
    assert "a.DSC" in origin["A Source"]
    assert "b.DSC" in origin["B Source"]


@pytest.mark.parametrize("method", ["asymptotic", "bootstrap"])
def test_compare_finds_an_added_line_on_another_grid(endor_cli, method):
    truth = eg.simulate(seed=2, batches=30, points=80, strength=30.0)
    line = 0.15 * np.exp(-0.5 * ((truth.run.axis - 414) / 0.8) ** 2)
    write_run("c.DSC", replace(truth.run, signal=truth.run.signal + np.outer(truth.phi, line)))
    found = endor_cli(f"compare a.DSC c.DSC --json --test-method {method} --replicates 99").only
    assert (found["rejected"], found["method"]) == (True, method)
    assert any(low < 414 < high for low, high in found["where"])


def test_compare_draws_two_runs_or_more(endor_cli, tmp_path, qapp):
    stored_run(tmp_path / "third.DSC", 2)
    assert endor_cli("compare a.DSC b.DSC -o two.svg").status == 0
    assert endor_cli("compare a.DSC b.DSC -o stack.svg --stacked").status == 0
    assert Path("two.svg").read_bytes() != Path("stack.svg").read_bytes()
    done = endor_cli("compare a.DSC b.DSC third.DSC -o three.svg")
    assert len(done.out.splitlines()) == 2
    assert "third" in Path("three.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("compare a.DSC far.DSC", "a.DSC and far.DSC"),
        ("compare a.DSC gone.DSC", "gone.DSC"),
        ("compare a.DSC", "two or more runs"),
        ("compare a.DSC b.DSC -o d.h5", ".png"),
    ],
)
def test_compare_explains_what_it_cannot_do(endor_cli, tmp_path, line, said):
    stored_run(tmp_path / "far.DSC", axis=small_run().axis - 300)
    done = endor_cli(line)
    assert (done.status, done.out) == (2, "")
    assert said in done.err


def test_folder_reports_each_file_and_fails_if_one_does(endor_cli):
    assert endor_cli("folder . --out out --format MAT --decimal-comma").status == 0
    assert Path("out/b.mat").is_file()
    assert "," in read_csv(Path("out/summary.csv"), ";")[1]["snr"][0]
    Path("a.DTA").unlink()
    done = endor_cli("folder . --out out --json --overwrite")
    assert done.status == 2
    assert [(row["file"], row["batches"]) for row in done.objects] == [
        ("a.DSC", None),
        ("b.DSC", 24),
    ]
    assert "a.DTA" in done.err


def test_folder_does_not_take_khz_of_smoothing_for_another_unit(endor_cli, tmp_path):
    (tmp_path / "runs").mkdir()
    run = eg.simulate(batches=4, points=60).run
    write_run(tmp_path / "runs" / "t.DSC", replace(run, axis_name="Time", axis_unit="ns"))
    found = endor_cli("folder runs --out done --smooth 500")
    assert found.status == 2
    assert "--smooth is in kHz" in found.err


def test_watch_says_once_what_was_guessed_of_the_files(endor_cli, tmp_path):
    (tmp_path / "scans").mkdir()
    run = eg.simulate(batches=3, points=60).run
    for number, row in enumerate(run.signal):
        np.savetxt(tmp_path / "scans" / f"{number}.txt", np.c_[1e6 * run.axis, row.real, row.imag])
    notices = eg.load_run(tmp_path / "scans").notices
    said = endor_cli("watch scans --idle-exit 1").err
    assert notices
    assert [said.count(notice) for notice in notices] == [1] * len(notices)
