"""From raw files to a study, a subtraction and a report, with the commands alone."""

import numpy as np
import pytest

import endor_gui as eg
from endor_gui.formats import write_run
from tests.finishing.pairs import CENTRE, OWN, SHARED, lines_at, run_of
from tests.plots.test_files import pdf_text

SUBTRACTED = "study x_sample_1.DSC x_control_1.DSC --subtract sample control -o s.h5"


@pytest.fixture
def heights(endor_cli):
    """Writes the runs, and gives their true heights in per cent."""
    made = {"sample": (SHARED + OWN, 5.0), "control": (SHARED, 8.0), "blank": ((), 5.0)}
    found = {}
    for seed, (name, (lines, height)) in enumerate(made.items()):
        run, found[name] = run_of(lines, height, seed, batches=12, points=90 + seed, echo=1500.0)
        write_run(f"x_{name}_1.DSC", run)
    return found


def table(path):
    with open(path, encoding="utf-8") as file:
        return np.genfromtxt([x for x in file if x[0] != "#"], delimiter=",", names=True)


@pytest.mark.parametrize(
    ("flags", "k"), [("", 1.0), ("0.5", 0.5), ("--region 398.3 401.3", None)], ids=str
)
def test_compare_subtracts(endor_cli, heights, flags, k):
    line = f"compare x_sample_1.DSC x_control_1.DSC --json -o d.csv --subtract {flags}"
    found, written = endor_cli(line).only, table("d.csv")
    k = k or heights["sample"] / heights["control"]
    assert found["k"] == pytest.approx(k, abs=0.01)
    truth = lines_at(written["rf_mhz"], SHARED + OWN, heights["sample"])
    truth -= k * lines_at(written["rf_mhz"], SHARED, heights["control"])
    np.testing.assert_allclose(written["effect_percent"], truth, atol=0.2)
    np.testing.assert_allclose(found["effect"], written["sample"] - written["scaled_control"])


def test_the_steps_go_to_the_difference_and_not_to_a_blank(endor_cli, heights, qapp):
    line = "compare x_sample_1.DSC x_blank_1.DSC --subtract --find-centre --mirror --smooth 300"
    done = endor_cli(line, "-o", "d.png", "-o", "d.DSC", "-o", "d.h5")
    assert done.status == 0, done.err
    assert "taken from the echo" in done.err
    assert "undetermined" not in done.err
    study = eg.open_study("d.h5")
    made = study.result(study.derived[0].key)
    assert (made.processing.mirror, made.processing.smooth) == (True, 0.3)
    np.testing.assert_allclose(eg.read_dataset("d.DSC").values[0].real, made.effect)


def test_a_cancelled_echo_names_the_flags(endor_cli):
    for seed in (1, 2):
        write_run(f"c{seed}.DSC", eg.simulate("davies-94", seed=seed, batches=10, points=60).run)
    refused = endor_cli("compare c1.DSC c2.DSC --subtract")
    assert (refused.status, "--subtract SCALE" in refused.err) == (2, True)
    assert endor_cli("compare c1.DSC c2.DSC --subtract 1 --json").only["unit"] == ""


def test_a_study_is_made_edited_and_used_without_its_raw_files(endor_cli, heights, tmp_path, qapp):
    offsets = np.linspace(-9000, 9000, 400)
    np.savetxt("model.txt", np.c_[offsets, lines_at(CENTRE + offsets / 1000, OWN, 70.0)])
    made = endor_cli("study x_*.DSC --name Probe --json -o s.h5").only
    assert [run["label"] for run in made["runs"]] == ["blank", "control", "sample"]
    for raw in tmp_path.glob("x_*"):
        raw.unlink()

    in_place = "study s.h5 -o s.h5 --overwrite --json"
    edits = "--set control label=D2O colour=#aa2288 weight=2 --set all tau=2.5"
    endor_cli(f"{in_place} --subtract sample control --region 398.3 401.3 {edits}").only  # noqa: B018
    label = "sample − D2O"
    endor_cli(f"{in_place} --smooth 200 --only sample --overlay model.txt", label).only  # noqa: B018
    study = eg.open_study("s.h5")
    assert (study.title, study.labels) == ("Probe", ["blank", "D2O", "sample"])
    assert (study["D2O"].colour, study["D2O"].weight) == ("#aa2288", 2)
    assert [x.settings.processing.smooth for x in study.analyses] == [0, 0, 0.2]
    assert {x.experiment.tau_us for x in study.analyses} == {2.5}

    assert endor_cli("study s.h5 -o d.csv --part", label).status == 0
    written = table("d.csv")
    assert np.nanstd(written["residual_1"]) < 1.5 * written["effect_error"].mean()
    assert endor_cli("study s.h5 -o r.pdf -o all.svg --export runs runs.csv").status == 0
    text = pdf_text(tmp_path / "r.pdf")
    order = ["Probe", "Runs", "with k = ", "Methods", "τ = 2.5 µs", "Run blank", "Run sample"]
    assert sorted(order, key=text.index) == order
    assert "#aa2288" in (tmp_path / "all.svg").read_text("utf-8")

    fitted = endor_cli("fit s.h5 --json -o {name}.csv").objects
    assert [each["label"] for each in fitted] == study.labels
    assert (tmp_path / "D2O.csv").exists()
    assert endor_cli("fit s.h5 --only D2O --exclude 1 -o s.h5 --overwrite").status == 0
    again = eg.open_study("s.h5")
    assert [x.result.batches for x in again.analyses] == [12, 11, 12]
    assert again.result(label).derivation.terms[1].batches == 11
    less = endor_cli("compare s.h5 --only sample --only blank --subtract --json").only
    assert (less["a"], less["b"]) == ("s.h5: sample", "s.h5: blank")
    rows = endor_cli("folder . --out out --json").objects
    assert {"s.h5: D2O", "a.DSC"} <= {row["file"] for row in rows}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--labels one", "2 runs, but 1 labels"),
        ("--set c weight=1", "nothing called c"),
        ("--set a weight=-1", "at least 0"),
        ("--set a colour=red", "#rrggbb"),
        ("--set a height=1", "NAME=VALUE"),
        ("--set a label=b", "already"),
        ("--subtract a", "a sample and a control"),
        ("--remove a --remove b", "no runs left"),
        ("--region 1 2", "needs --subtract"),
        ("--region 1 2 --subtract a b 0.5", "without a K"),
        ("-o a.DSC --overwrite", "one of the files to read"),
        ("--export drift x.csv", "cannot hold"),
    ],
)
def test_a_slip_is_refused_before_anything_is_written(endor_cli, tmp_path, flags, cause):
    refused = endor_cli(f"study a.DSC b.DSC -o s.h5 {flags}")
    assert (refused.status, cause in refused.err) == (2, True), refused.err
    assert not (tmp_path / "s.h5").exists()


def test_merged_copies_of_a_study_keep_their_own_parts(endor_cli, heights):
    assert endor_cli(SUBTRACTED).status == 0
    copy = (
        eg.open_study("s.h5").apply("sample", excluded=(0, 1)).edit("sample − control", scale=0.5)
    )
    eg.save_study("copy.h5", copy.sum())
    assert endor_cli("study s.h5 copy.h5 --labels a,b,c,d -o both.h5").status == 0
    both = eg.open_study("both.h5")
    made = [([both[key].label for key in x.parts], x.scale) for x in both.derived]
    assert made == [(["a", "b"], None), (["c", "d"], 0.5), (["c", "d"], None)]


def test_swapped_labels_reach_the_name_of_a_subtraction(endor_cli, heights):
    assert endor_cli(SUBTRACTED).status == 0
    swapped = endor_cli("study s.h5 --labels control,sample --json").only
    assert list(swapped["derived"]) == ["control − sample"]


def test_a_distance_reaches_its_runs_through_a_sum_of_subtractions(endor_cli, heights):
    study = eg.Study.of([f"x_{name}_1.DSC" for name in heights], list(heights))
    study = study.subtract("sample", "control", label="a").subtract("sample", "blank", label="b")
    eg.save_study("s.h5", study.sum(["a", "b"]))
    found = endor_cli("distance s.h5 --only Sum --nucleus 1H --tau 0.2 --form one --json")
    assert found.status != 2
    assert "distance" in found.only
