"""`endor-cli distance`, and each file that it writes."""

import csv
import json
import re
import shutil
import subprocess
from dataclasses import replace

import epreasy
import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.io import loadmat

import endor_gui as eg
from endor_gui.cli.main import main
from endor_gui.export.easyspin import easyspin_script
from endor_gui.formats import write_run
from endor_gui.spin.mims import mims_pattern
from tests.distance.doublets import doublet, gaussian_spread
from tests.distance.test_fitting import AXIS, OFFSETS, direct


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """In a folder with a.DSC, which states its τ of 2 µs, and b.DSC, which has 3 µs unstated."""
    monkeypatch.chdir(tmp_path)
    first = doublet(10.4, 20, 1, axis=AXIS, batches=20)
    write_run(tmp_path / "a.DSC", replace(first, parameters={"Tau": "2 us"}, field_tesla=1.212))
    write_run(tmp_path / "b.DSC", doublet(10.4, 20, 2, 3.0, axis=AXIS, batches=20))

    def run(line, status=0):
        assert main(line.split()) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in line else out

    return run


def rows_of(name):
    with open(name, encoding="utf-8") as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def test_the_command_gives_what_the_function_gives(cli):
    found, told = eg.fit_distance(eg.fit(eg.load_run("a.DSC"))), cli("distance a.DSC --json")
    ends = [told[name] for name in ("distance", "lower", "upper")]
    assert ends == pytest.approx([found.distance, found.lower, found.upper])
    assert (told["passed"], told["tau_us"], told["nucleus"]) == (True, 2, "19F")
    text = cli("distance a.DSC --phase-memory 4")
    assert text.startswith(found.sentence)
    assert all(words in text for words in ("from the file", "noise only", "τ = "))


def test_flags_reach_the_fit(cli):
    told = cli("distance a.DSC --json --fix width=20 --free a_iso --nucleus 1H --level 0.9")
    assert (told["nucleus"], told["level"], told["a_iso_khz"]["fixed"]) == ("1H", 0.9, False)
    assert told["spectra"][0]["width_khz"] == pytest.approx(20)
    assert "Check the nucleus" in told["verdict"]


def test_several_runs_have_their_own_tau(cli):
    told = cli("distance a.DSC b.DSC --tau 2 --tau 3 --json --curve both.csv")
    assert [(s["title"], s["tau_us"]) for s in told["spectra"]] == [("a.DSC", 2), ("b.DSC", 3)]
    assert told["standard_error"] < cli("distance a.DSC --json")["standard_error"]
    assert len(rows_of("both.csv")) == 2 * len(AXIS)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("b.DSC", "b.DSC: The file does not say what τ was. Give it with --tau"),
        ("a.DSC b.DSC --tau 1,2,3", "3 values of τ"),
        ("a.DSC a.DSC", "named twice"),
        ("a.DSC --fix colour=3", "is not one of"),
        ("a.DSC --fix width=-3", "line width in kHz must be"),
        ("a.DSC --fix centre=3", "a.DSC: The centre, 3 MHz, is outside"),
        ("a.DSC --nucleus 14N", "No distance can be fitted for the nucleus"),
        ("a.DSC -o a.DSC", "End the name in"),
        ("a.DSC b.DSC --tau 2,3 --weights 1,1", "same τ"),
        ("missing.DSC", "missing.DSC"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, line, cause):
    assert cause in cli(f"distance {line}", status=2)


def test_tables_hold_the_result_and_the_curve(cli):
    told = cli("distance a.DSC --json -o d.csv -o d.mat --curve c.csv")
    first = rows_of("d.csv")[0]
    assert (first["quantity"], float(first["lower"])) == ("distance", told["lower"])
    assert loadmat("d.mat")["value"][0, 0] == told["distance"]
    curve = {
        name: np.array([float(r[name]) for r in rows_of("c.csv")]) for name in rows_of("c.csv")[0]
    }
    assert np.std((curve["data"] - curve["fit"]) / curve["standard_error"]) == pytest.approx(1, 0.2)
    assert "exists already" in cli("distance a.DSC -o d.csv", status=2)


def test_a_saved_analysis_keeps_the_distance_and_its_settings(cli):
    told = cli("distance b.DSC --tau 3 --free lorentzian --phase-memory 5 --json -o kept.h5")
    saved = eg.open_saved("kept.h5")
    assert (saved.settings.distance.tau_us, saved.settings.distance.lorentzian) == (3, None)
    assert saved.analysis.distance.upper == told["upper"]
    assert cli("distance kept.h5 --json") | {"paths": None} == told | {"paths": None}


@pytest.mark.parametrize("sample", [{8.5: 1, 13: 1}, 25.0])
def test_every_form_of_result_is_saved_whole(tmp_path, sample):
    settings = eg.Settings(distance=eg.DistanceSettings("19F", 2))
    analysis = eg.analyse(doublet(sample, 30, batches=12), settings)
    eg.save(tmp_path / "kept.h5", analysis)
    found = eg.open_saved(tmp_path / "kept.h5").analysis.distance
    assert (found.sentence, found.upper) == (analysis.distance.sentence, analysis.distance.upper)
    assert np.array_equal(found.curves[0].parts, analysis.distance.curves[0].parts)
    assert np.array_equal(found.components[-1].profile, analysis.distance.components[-1].profile)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is not installed")
def test_the_report_and_the_figure(cli, qapp, tmp_path):
    told = cli("distance a.DSC b.DSC --tau 2,3 --json -o r.pdf -o f.svg")
    text = subprocess.run(["pdftotext", "r.pdf", "-"], capture_output=True, check=True).stdout
    text = " ".join(text.decode().split())
    assert all(words in text for words in (told["verdict"], "noise only", "profile likelihood"))
    assert "Distance (Å)" in (tmp_path / "f.svg").read_text("utf-8")


def run_script(script):
    """What MATLAB would make of the script's last section, with the port's `saffron`."""
    text = re.sub(r"%.*", "", script.replace("...\n", " "))
    value = dict(re.findall(r"^([\w.]+) = (.*?)(?:\.')?;", text, re.MULTILINE))

    def numbers(name):
        return np.array(value[name].strip("[]").split(), float)

    def number(name):
        return float(value[name])

    nucleus, width, field = value["Sys.Nucs"].strip("'"), number("width"), number("Exp.Field")
    larmor = float(np.ravel(epreasy.larmorfrq(nucleus, field))[0])
    half = float(re.fullmatch(r"larmor \+ (\S+) \* \[-1 1\]", value["Exp.Range"])[1])
    experiment = {
        "Sequence": value["Exp.Sequence"].strip("'"),
        "Field": field,
        "tau": number("Exp.tau"),
    }
    experiment |= {"Range": [larmor - half, larmor + half], "nPoints": int(value["Exp.nPoints"])}
    line = {"width": width, "width / 12": width / 12}[value["Sys.lwEndor"]]
    system, pattern = {"S": 0.5, "g": number("Sys.g"), "Nucs": nucleus, "lwEndor": line}, 0
    for distance, share in zip(numbers("r"), numbers("share"), strict=True):
        system["A"] = number("aiso") + number("C") / distance**3 * np.array([-1, -1, 2])
        x, y, *_ = epreasy.saffron(system, experiment, {"GridSize": int(value["Opt.GridSize"])})
        pattern = pattern + share * y
    if "wings" in value:
        away, share = x[:, None] - x, number("lorentzian")
        wings = width / (2 * np.pi) / (away**2 + (width / 2) ** 2)
        core = np.sqrt(4 * np.log(2) / np.pi) / width * np.exp(-4 * np.log(2) * (away / width) ** 2)
        pattern = (share * wings + (1 - share) * core) @ pattern
    pattern = np.abs(CubicSpline(x - larmor + number("centre"), pattern)(numbers("rf")))
    return numbers("baseline") + number("height") * pattern / pattern.max()


@pytest.mark.parametrize(
    ("shares", "settings"),
    [
        ({10.4: 1}, {}),
        ({9: 1, 13: 2}, {}),
        (gaussian_spread(12, 0.7), {"form": "spread"}),
        ({10.4: 1}, {"lorentzian": 0.5, "a_iso_khz": 3, "form": "one"}),
    ],
)
def test_the_easyspin_script_reproduces_the_curve(shares, settings):
    pattern = sum(share * mims_pattern(OFFSETS, r, 2, 0.02) for r, share in shares.items())
    found = direct(pattern, 60, **settings)
    script = easyspin_script(found, {"Title": "Å line\nbreak %{"})
    assert script.isascii()
    assert "% Title: Angstrom line break %{\n" in script
    curve = found.curves[0].fitted
    assert np.abs(run_script(script) - curve).max() < 0.005 * np.ptp(curve)
