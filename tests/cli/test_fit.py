import json
import math
from pathlib import Path

import numpy as np
import pytest

import endor_gui as eg
from endor_gui.formats import write_run
from endor_gui.models import MODELS
from tests.export.samples import contents, full_saved, numbers, read_csv, small_run, stored_run


@pytest.mark.parametrize("model", MODELS)
def test_json_holds_what_python_gives(endor_cli, model):
    found = endor_cli(f"fit a.DSC --json --model {model}").only
    result = eg.fit(eg.load_run("a.DSC"), model)
    for name in ("model", "batches", "points", "converged"):
        assert found[name] == getattr(result, name)
    for name in ("log_likelihood", "phase_noise_rad", "axis", "spectrum", "wave"):
        np.testing.assert_allclose(found[name], getattr(result, name), atol=1e-9)
    np.testing.assert_allclose(found["upper"], eg.confidence_band(result).upper, atol=1e-9)
    assert set(found["notices"]) >= set(result.notices)


def test_the_real_run_gives_the_papers_fit(endor_cli, shared_data):
    expected = json.loads((shared_data / "expected.json").read_text("utf-8"))
    wanted = expected["bes3t/data_2d.DSC"]["homoscedastic_fit"]
    line = "fit --json --model homoscedastic --phasing maximum -o real.csv"
    done = endor_cli(line, shared_data / "bes3t" / "data_2d.DSC")
    assert done.only["batches"] == 111
    assert done.only["log_likelihood"] == pytest.approx(wanted["log_likelihood"], abs=0.01)
    assert done.only["spectrum"][:5] == pytest.approx(wanted["spectrum_first_five"], abs=1e-5)
    assert "189" in done.err
    assert next(iter(read_csv(Path("real.csv"))[1])).endswith("_ns")


def test_every_real_file_gives_a_result_or_its_name_and_status_2(endor_cli, shared_data):
    for path in sorted(shared_data.glob("*/*")):
        if path.suffix.lower() in (".dsc", ".exp"):
            done = endor_cli("fit --json", path)
            assert (done.status, len(done.objects)) in ((0, 1), (2, 0)), path
            assert done.status == 0 or path.stem in done.err


def test_the_text_for_people_has_the_verdicts(endor_cli):
    done = endor_cli("fit a.DSC --flat 395 405 --model-table --singular-values")
    analysis = eg.analyse(eg.load_run("a.DSC"))
    for text in ("(simulated)", "24 of 24", analysis.goodness.verdict, "Flatness", *MODELS):
        assert text in done.out


def test_each_flag_reaches_the_settings(endor_cli):
    done = endor_cli(
        "fit a.DSC -o a.h5 --model homoscedastic --phasing=-30deg --flip --exclude 1,5-6 "
        "--crop 415 385 --noise-floor 2 --flat 412 415 --flat 385 388 --band bootstrap "
        "--level 0.9 --simultaneous --replicates 60 --seed 4"
    )
    assert done.status == 0, done.err
    saved = eg.open_saved("a.h5")
    regions = ((412, 415), (385, 388))
    assert saved.settings == eg.Settings(
        *("homoscedastic", pytest.approx(-math.pi / 6), True, (0, 4, 5), (385, 415), 2),
        *("bootstrap", 0.9, True, 60, 4, regions),
    )
    assert (saved.analysis.result.batches, saved.analysis.band.replicates) == (21, 60)
    flatness = eg.flatness_test(saved.analysis.result, regions, seed=4)
    assert saved.flatness.p_value == flatness.p_value


def test_tests_by_bootstrap_and_the_covariance(endor_cli):
    line = "fit a.DSC --json --flat 395 405 --test-method bootstrap --replicates 99 --covariance"
    found = endor_cli(line).only
    assert (found["flatness"]["method"], found["flatness"]["rejected"]) == ("bootstrap", True)
    assert np.shape(found["covariance"]) == (60, 60)


def test_a_verdict_depends_on_the_other_runs_only_when_asked(endor_cli):
    def level(line):
        return endor_cli(f"fit --json {line}").objects[0]["goodness"]["ks_level"]

    assert level("a.DSC b.DSC") == level("a.DSC") == 2 * level("a.DSC b.DSC --bonferroni")


def test_a_saved_analysis_keeps_what_no_flag_changes(endor_cli):
    eg.save("saved.h5", full_saved())
    found = endor_cli("fit saved.h5 --json").only
    assert found["spectrum"] == full_saved().analysis.result.spectrum.tolist()
    assert found["flatness"]["p_value"] == full_saved().flatness.p_value
    flipped = endor_cli("fit saved.h5 --json --flip -o saved.h5 --overwrite").only
    np.testing.assert_allclose(flipped["spectrum"], -np.array(found["spectrum"]))
    saved = eg.open_saved("saved.h5")
    assert (saved.settings.flip, saved.notes) == (True, full_saved().notes)


def test_several_runs_get_a_line_and_a_file_each_and_a_bad_one_stops_none(endor_cli, qapp):
    done = endor_cli("fit a.DSC gone.DSC b.DSC --json -o {name}.csv -o out.mat -o all.pdf")
    assert done.status == 2
    assert "gone.DSC" in done.err
    assert [found["path"] for found in done.objects] == ["a.DSC", "b.DSC"]
    assert numbers(read_csv(Path("b.csv"))[1]["spectrum"]).tolist() == done.objects[1]["spectrum"]
    assert all(Path(name).is_file() for name in ("a.csv", "out_a.mat", "out_b.mat", "all.pdf"))


def test_runs_can_be_joined_and_binned(endor_cli):
    assert endor_cli("fit a.DSC b.DSC --join --bin 4 --json").only["batches"] == 12


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("fit cut.DSC", "cut.D"),
        ("fit half.DSC", "half.DTA"),
        ("fit a.DSC --model best", "auto"),
        ("fit a.DSC --phasing sideways", "sideways"),
        ("fit a.DSC --level 95", "0.9999"),
        ("fit a.DSC --replicates 100001", "100000"),
        ("fit a.DSC --crop nan 3", "nan"),
        ("fit a.DSC --crop 1 2", "a.DSC"),
        ("fit a.DSC --flat 1 2", "a.DSC"),
        ("fit a.DSC --exclude 1-24", "a.DSC"),
        ("fit a.DSC --exclude 25", "a.DSC"),
        ("fit a.DSC --covariance", "--json"),
        ("fit a.DSC -o good.csv -o out.xlsx", "out.xlsx"),
        ("fit a.DSC -o twice.csv -o twice.csv", "twice.csv"),
        ("fit a.DSC -o a.DTA --overwrite", "raw data"),
        ("fit a.DSC -o b.DSC --overwrite", "raw data"),
        ("fit a.DSC -o good.csv -o mine.png", "--overwrite"),
        ("fit a.DSC --export nonsense out.csv", "drift"),
        ("", "COMMAND"),
    ],
)
def test_bad_input_gives_status_2_and_the_cause_and_writes_nothing(endor_cli, tmp_path, line, said):
    stored_run(tmp_path / "cut.DSC").with_suffix(".DTA").write_bytes(bytes(100))
    stored_run(tmp_path / "half.DSC").with_suffix(".DTA").unlink()
    Path("mine.png").write_text("mine")
    before = contents(tmp_path)
    done = endor_cli(line)
    assert (done.status, done.out) == (2, "")
    assert said in done.err
    assert contents(tmp_path) == before


def test_an_ambiguous_file_names_the_flag_that_settles_it(endor_cli):
    np.savez("two.npz", one=small_run().signal, other=small_run(1).signal, rf=small_run().axis)
    done = endor_cli("fit two.npz")
    assert done.status == 2
    assert "--variable other" in done.err
    assert endor_cli("fit two.npz --variable other --json").only["batches"] == 24


def _odd_signals():
    signal = small_run().signal
    holed = signal.copy()
    holed[3, 7] = np.nan
    return {
        "one batch": signal[:1],
        "two batches": signal[:2],
        "real": signal.real,
        "constant": np.ones_like(signal),
        "noise-free": 5 + np.outer(np.exp(0.1j * np.arange(24)), signal.mean(axis=0)),
        "NaN": holed,
    }


@pytest.mark.parametrize("kind", _odd_signals())
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_odd_data_give_all_their_exports_or_a_clear_message(endor_cli, kind, qapp):
    write_run("odd.DSC", eg.Run(_odd_signals()[kind], small_run().axis))
    done = endor_cli("fit odd.DSC -o o.csv -o o.pdf -o o.h5 --export drift o.mat --model-table")
    if kind == "constant":
        assert done.status == 2
        assert "odd.DSC" in done.err
    else:
        assert done.status == 0, done.err
        assert np.isfinite(endor_cli("fit o.h5 --json").only["spectrum"]).all()
