"""Files of format version 1 open in every later release. Never write them anew.

All hold simulated runs. The record is of a folder `run_17` with ten batch files. `distance.h5` was
saved by edbaa01, and the others by ea69cc2.
"""

import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import endor_gui as eg
from tests.live import writer
from tests.live.watching import kinds, watch_until, watcher_of

FILES = Path(__file__).parent / "version-1"


def datasets(path):
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        return {name: file[name][()] for name in names if isinstance(file[name], h5py.Dataset)}


@pytest.mark.parametrize("name", ["analysis.h5", "record.h5", "distance.h5"])
def test_nothing_is_lost_by_opening_and_saving(name, tmp_path):
    eg.save(tmp_path / name, eg.open_saved(FILES / name))
    again = datasets(tmp_path / name)
    for key, value in datasets(FILES / name).items():
        if key.startswith("analysis/finished/"):  # A copy, which is worked out on saving.
            np.testing.assert_allclose(again[key], value, atol=1e-12, err_msg=key)
        else:
            np.testing.assert_array_equal(again[key], value, key)


def test_an_analysis_opens_as_it_was_saved():
    saved = eg.open_saved(FILES / "analysis.h5")
    result, band = saved.analysis.result, saved.analysis.band
    assert (result.spectrum[0], band.upper[0]) == (-0.11617466985195114, -0.10258106210347434)
    assert (result.drift, result.noise, result.batches) == ("smooth", "phase", 13)
    assert (band.method, band.replicates, band.seed) == ("bootstrap", 99, 5)
    assert (saved.settings.excluded, saved.settings.crop) == ((2,), (20.5, 23.3))
    assert (saved.run.parameters, saved.notes) == ({"Temperature": "5 K"}, "Probe α,\nsecond line")
    assert (kinds(saved.log), len(saved.model_table)) == (["outlier", "note"], 6)
    assert saved.flatness.regions == ((22.8, 23.3),)
    np.testing.assert_allclose(eg.confidence_band(result).centre, band.centre)


def test_a_default_analysis_opens_with_its_finishing_and_its_distance():
    analysis = eg.open_saved(FILES / "distance.h5").analysis
    result, found, shown = analysis.result, analysis.distance, analysis.finished
    assert (result.model, result.sweep.order, analysis.snr) == ("auto", "random", 6.575699265350972)
    assert (result.spectrum[40], analysis.band.upper[40]) == (
        0.23057135528927494,
        0.4009875933319894,
    )
    assert (shown.effect[40], shown.upper[40]) == pytest.approx((0.54079649, 0.63928040))
    assert (found.lower, found.upper) == (10.15557123616832, 10.482655898977905)
    assert (found.adequate, found.advice.tau_us) == (True, 2.8)
    assert found.sentence == "10.31 ± 0.16 Å; one distance describes the spectrum."
    assert [flaw.kind for flaw in analysis.goodness.flaws] == ["bad shots"]


@pytest.mark.parametrize("name", ["analysis.h5", "distance.h5"])
@pytest.mark.parametrize(
    "change", [{"level": 0.9, "band": "auto"}, {"flip": True}, {"excluded": ()}]
)
def test_each_stage_of_an_old_analysis_can_be_redone(name, change):
    old = eg.open_saved(FILES / name).analysis
    new = eg.analyse(old.run, replace(old.settings, **change), old)
    sign = -1 if new.settings.flip != old.settings.flip else 1
    assert sign * new.result.spectrum @ old.result.spectrum > 0.8 * (old.result.spectrum**2).sum()
    assert np.all(new.band.lower < new.band.upper)


def test_a_record_resumes(tmp_path):
    record, folder = shutil.copy(FILES / "record.h5", tmp_path), tmp_path / "run_17"
    before = eg.load_run(record).signal
    signal = np.vstack([before, before[-1] + 1])
    folder.mkdir()
    for number, batch in enumerate(signal, 1):
        writer.save(folder / f"scan_{number}.DSC", batch)
    watcher = watcher_of(folder, record)
    update = watch_until(watcher, batches=11)
    watcher.close()
    np.testing.assert_array_equal(eg.load_run(record).signal, signal)
    assert watcher.stop_rules.target_snr == 400
    assert {"outlier", "note"} <= set(kinds(update.saved.log))
