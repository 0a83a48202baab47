import json
import time
from datetime import datetime

import eprpy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from endor_gui.cli.main import main
from endor_gui.cli.watch import parse_time
from endor_gui.formats import load_run, write_run
from endor_gui.simulation import PRESETS, simulate, simulate_series
from endor_gui.storage import open_saved
from tests.live import writer


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        code = main(line.split())
        out, err = capsys.readouterr()
        assert code == status, err
        return out, err

    return call


@pytest.mark.parametrize("preset", PRESETS)
def test_simulate_writes_bes3t_that_another_reader_opens(cli, preset):
    cli(f"simulate run.DSC --preset {preset} --batches 5 --seed 4 --fault spike@2")
    expected = simulate(preset, batches=5, seed=4, faults={1: "spike"}).run
    assert_array_equal(eprpy.load("run.DSC").data, expected.signal)
    run = load_run("run.DSC")
    assert (run.simulated, run.field_tesla) == (True, expected.field_tesla)


def test_simulate_writes_a_folder_over_time(cli):
    cli("simulate run --batches 4 --every 0.05")
    run = load_run("run")
    assert_array_equal(run.signal, simulate(batches=4).run.signal)
    assert_allclose(run.times, [0, 0.05, 0.1, 0.15], atol=1e-5)
    assert time.time() >= run.started + 0.15


@pytest.mark.parametrize(("form", "reduce"), [("sum", np.sum), ("mean", np.mean)])
def test_simulate_writes_running_totals(cli, form, reduce):
    cli(f"simulate run.DSC --batches 3 --every 0 --form {form}")
    assert_allclose(load_run("run.DSC").signal[0], reduce(simulate(batches=3).run.signal, axis=0))


def test_simulate_overwrites_only_simulations_and_only_when_told(cli, signal):
    cli("simulate run --batches 3")
    assert "--overwrite" in cli("simulate run --batches 2", 2)[1]
    cli("simulate run --batches 2 --overwrite")
    assert load_run("run").batches == 2
    writer.save("real.DSC", signal)
    assert "not a simulation" in cli("simulate real.DSC --overwrite", 2)[1]
    assert_array_equal(load_run("real.DSC").signal, signal)


@pytest.mark.parametrize(
    "line",
    [
        "simulate a.DSC --fault flood@3",
        "simulate a.DSC --fault spike@900",
        "simulate a.DSC --batches 999999999",
        "simulate a --form sum",
        "simulate no/such/a.DSC",
        "watch",
        "watch nothing --idle-exit 0",
        "watch no/such/folder",
        "watch --record nothing.h5",
        "watch . --record notes.txt",
        "watch . --record no/such/record.h5",
        "watch . --deadline 25:00",
        "watch . --echo-fall 200",
    ],
)
def test_bad_usage_ends_with_2_and_writes_nothing(cli, tmp_path, line):
    assert "error" in cli(line, 2)[1]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("path", ["run", "run.DSC"])
def test_watch_needs_no_flag_and_reports_alerts(cli, path):
    cli(f"simulate {path} --batches 30 --fault spike@20")
    out, err = cli(f"watch {path} --idle-exit 0 --json --leave-out-outliers --target-snr 50")
    last = json.loads(out.splitlines()[-1])
    assert (last["batches"], last["excluded"], last["simulated"]) == (30, [20], True)
    assert [(entry["kind"], entry["batch"]) for entry in last["attention"]] == [("outlier", 20)]
    assert last["seconds_left_range"][0] < last["seconds_left"] < last["seconds_left_range"][1]
    assert "ALERT: Batch 20 is an outlier" in err
    saved = open_saved(f"{path}.record.h5")
    assert_array_equal(saved.analysis.result.spectrum, last["spectrum"])


def test_watch_resumes_with_the_records_settings_unless_flags_change_them(cli):
    cli("simulate run --batches 6")
    cli("watch run --record r.h5 --idle-exit 0 --model homoscedastic --exclude 2 --target-snr 70")
    out, _ = cli("watch --record r.h5 --idle-exit 0 --flip")
    assert "to reach 70" in out
    settings = open_saved("r.h5").settings
    assert (settings.model, settings.excluded, settings.flip) == ("homoscedastic", (1,), True)


def test_watch_can_end_at_a_stop_rule(cli):
    out, err = cli("watch --demo --speed 6000 --target-snr 15 --stop-exit --model homoscedastic")
    assert "The target of 15 is reached" in out.splitlines()[-1]
    assert "does not touch the spectrometer" in err


def test_watch_aims_at_the_distance_of_several_runs(cli):
    for name, each in simulate_series("five-fields", batches=20).items():
        write_run(f"{name}.DSC", each.run)
    flags = "--spin-label nitroxide --target-precision 0.3 --idle-exit 0 --json"
    out, err = cli(f"watch gz.DSC --with gx.DSC gy.DSC {flags}")
    assert json.loads(out.splitlines()[-1])["distance"]["distance"] == pytest.approx(10.4, abs=0.3)
    assert "±0.3 Å is reached" in err


def test_deadlines_in_each_form():
    assert parse_time("+1.5h") == pytest.approx(time.time() + 5400, abs=60)
    assert parse_time("2030-05-17T08:30") == datetime(2030, 5, 17, 8, 30).timestamp()
    morning = parse_time("8:30")
    assert 0 < morning - time.time() <= 25 * 3600
    assert time.localtime(morning)[3:5] == (8, 30)
