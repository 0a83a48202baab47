"""Figures and reports, read back by other programs than the one that wrote them."""

import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QLocale
from PySide6.QtGui import QImage

from endor_gui import inference
from endor_gui.analysis import Settings, analyse
from endor_gui.errors import InputError
from endor_gui.export import export_comparison, export_file
from endor_gui.export.report import write_report
from endor_gui.export.report_text import methods_paragraph
from endor_gui.findings.logbook import LogEntry
from endor_gui.finishing import Processing
from endor_gui.live.review import review
from endor_gui.plots.catalogue import FIGURES
from endor_gui.plots.theme import PAPER
from endor_gui.run import Source
from endor_gui.storage import Saved, save
from tests.numerics.bench_top import measure
from tests.plots.bench import painted_in

pytestmark = pytest.mark.usefixtures("qapp")

TITLE = "<b>x</b> & =1+1"
CHECKSUM = "0123456789abcdef" * 4


def poppler(tool, *arguments):
    if shutil.which(tool) is None:
        pytest.skip(f"{tool}, from poppler-utils, is not installed")
    done = subprocess.run([tool, *map(str, arguments)], capture_output=True, check=True)
    assert not done.stderr
    return done.stdout.decode()


def pdf_text(path):
    return " ".join(poppler("pdftotext", "-raw", path, "-").split())


def svg_text(path):
    return " ".join(" ".join(ElementTree.parse(path).getroot().itertext()).split())


@pytest.fixture(scope="module")
def saved(fitted):
    first = fitted(excluded=(2, 3, 4), flat_regions=((412.0, 419.0),), seed=1)
    sources = (Source("/data/<i>run & co.DSC", CHECKSUM),)
    run = replace(first.run, title=TITLE, sources=sources, parameters={"Temperature": "5 K"})
    analysis = analyse(run, first.settings)
    flatness = inference.flatness_test(analysis.result, first.settings.flat_regions)
    log = (LogEntry(0, 6, "note", "Refilled <u>helium</u>"),)
    return Saved(run, first.settings, analysis, log, "Second sample", flatness)


@pytest.mark.parametrize("name", FIGURES)
def test_each_figure_is_on_white_and_says_where_it_came_from(saved, fitted, tmp_path, name):
    if name == "distance":
        run = replace(fitted("distance").run, title=TITLE, sources=saved.run.sources)
        saved = Saved(run, analysis=analyse(run, Settings(excluded=saved.settings.excluded)))
    for suffix in ("png", "svg", "pdf"):
        export_file(saved, tmp_path / f"f.{suffix}", what=name)
    image = QImage(tmp_path / "f.png")
    assert image.width() / image.dotsPerMeterX() == pytest.approx(0.17, abs=0.001)
    assert image.dotsPerMeterX() * 0.0254 == pytest.approx(300, abs=0.1)
    assert image.pixelColor(0, 0).name() == "#ffffff"
    assert painted_in(image.scaledToWidth(700), PAPER.colour(0)).sum() > 100
    for told in (image.text("Description"), svg_text(tmp_path / "f.svg")):
        assert CHECKSUM in told
        assert TITLE in told
        assert "Batches left out: 3-5" in told
    metadata = ElementTree.fromstring(poppler("pdfinfo", "-meta", tmp_path / "f.pdf"))
    assert CHECKSUM in "".join(metadata.itertext())
    assert "SIMULATED · <i>run & co.DSC" in pdf_text(tmp_path / "f.pdf")


def test_a_spectrum_is_vector_art_with_real_text(saved, tmp_path):
    export_file(saved, tmp_path / "f.svg", what="spectrum")
    export_file(saved, tmp_path / "f.pdf", what="spectrum")
    assert "<image" not in (tmp_path / "f.svg").read_text(encoding="utf-8")
    assert "Larmor frequency (MHz)" in svg_text(tmp_path / "f.svg")
    assert "Larmor frequency (MHz)" in pdf_text(tmp_path / "f.pdf")
    assert len(poppler("pdfimages", "-list", tmp_path / "f.pdf").splitlines()) == 2


def test_a_comparison_names_both_runs(fitted, tmp_path):
    runs = [("<g_x>", fitted()), ("g_z", fitted(seed=2))]
    scan = inference.difference_test(fitted().result, fitted(seed=2).result)
    for options in ({}, {"stacked": True}, {"difference": scan}):
        export_comparison(runs, tmp_path / "c.svg", overwrite=True, **options)
        assert all(f"{name} (simulated)" in svg_text(tmp_path / "c.svg") for name, _ in runs)


def test_the_report_has_all_that_a_colleague_needs(saved, tmp_path):
    write_report([saved, saved], tmp_path / "r.pdf")
    assert re.search(r"Pages:\s+4\n", poppler("pdfinfo", tmp_path / "r.pdf"))
    told, analysis = pdf_text(tmp_path / "r.pdf"), saved.analysis
    for expected in (
        TITLE,
        "SIMULATED",
        CHECKSUM,
        "37 of 40",
        "3-5",
        "Temperature 5 K",
        "Refilled <u>helium</u>",
        "Second sample",
        "Wiechers",
        analysis.goodness.verdict,
        analysis.drift.verdict,
        saved.flatness.verdict,
        methods_paragraph(analysis, saved.flatness),
    ):
        assert expected in told


def test_the_report_opens_with_the_spectrum_and_the_experiment_and_owns_up_to_flaws(tmp_path):
    told = {"Sequence": "Mims", "Tau": "2 us", "RepetitionTime": "5 ms", "SomeKey": "17"}
    run = measure(batches=60, points=200, order="up", late_line=0.8, pickup=4, jump=2.0).run
    asked = Processing(1, ((380, 388), (416, 420)), True, 0.4, 2, nucleus="1H", field_tesla=9.3946)
    analysis = analyse(replace(run, parameters=told), Settings(processing=asked))
    write_report([Saved(analysis.run, analysis.settings, analysis)], tmp_path / "r.pdf")
    text = pdf_text(tmp_path / "r.pdf")
    order = ["ENDOR effect (%)", "Mims ENDOR", "Repetition time 5 ms", "Methods", "Drift and noise"]
    assert sorted(order, key=text.index) == order
    assert "SomeKey" not in text
    assert analysis.goodness.flaws
    for flaw in analysis.goodness.flaws:
        assert analysis.finished.shown_axis.reword(flaw.text) in text
    for part in ("Early and late", "Late, batches", review(run)[0].text):
        assert part in text
    methods = methods_paragraph(analysis)
    steps = ("a straight line", "mirror image", "400 kHz", "binned by 2", "9.3946 T", "per cent")
    for part in (*steps, "τ = 2 µs", "swept upwards", "% of the time", "checks of the fit failed"):
        assert part in methods


def test_the_fullest_report_stays_on_its_two_pages(saved, tmp_path):
    long = "A very long remark that goes on and on. " * 40
    run = replace(
        saved.run,
        title=long,
        notices=tuple(f"{n} {long}" for n in range(9)),
        parameters={f"Parameter {n}": long for n in range(99)},
        sources=tuple(Source("/" + "folder" * 90, CHECKSUM) for _ in range(4)),
    )
    regions = tuple((381.123456 + n, 381.987654 + n) for n in range(30))
    settings = replace(saved.settings, flat_regions=regions, excluded=tuple(range(0, 40, 2)))
    analysis = analyse(run, settings)
    table = inference.model_table(analysis.result)
    full = Saved(run, settings, analysis, saved.log * 50, long, saved.flatness, table)
    write_report([full], tmp_path / "r.pdf")
    words = poppler("pdftotext", "-bbox", tmp_path / "r.pdf", "-")
    assert words.count("<page ") == 2
    boxes = re.findall(r'xMax="([\d.]+)" yMax="([\d.]+)"', words)
    assert max(float(right) for right, _ in boxes) < 560
    assert max(float(bottom) for _, bottom in boxes) < 825
    told = pdf_text(tmp_path / "r.pdf")
    assert all(part in told for part in ("Wiechers", "Notes", "heteroscedastic", "was "))


def test_the_methods_paragraph_says_what_was_done(fitted):
    plain = methods_paragraph(fitted())
    assert "40 simulated batches of 120 points from 379.8 to 419.8 MHz" in plain
    assert "extension" not in plain
    changed = {"model": "smooth", "band": "bootstrap", "replicates": 100, "phasing": 0.5}
    other = methods_paragraph(fitted(**changed))
    for part in ("Gaussian process", "extension", "100 replicates, seed 1", "28.6°"):
        assert part in other
    assert "did not support" in methods_paragraph(fitted(strength=0.0))


def test_a_german_locale_and_a_worker_thread_change_nothing(saved, tmp_path):
    export_file(saved, tmp_path / "plain.svg", what="spectrum")
    before = QLocale()
    QLocale.setDefault(QLocale("de_DE"))
    try:
        with ThreadPoolExecutor() as pool:
            pool.submit(export_file, saved, tmp_path / "german.svg").result()
    finally:
        QLocale.setDefault(before)
    assert (tmp_path / "german.svg").read_bytes() == (tmp_path / "plain.svg").read_bytes()


def test_drawing_needs_no_display(saved, tmp_path):
    save(tmp_path / "s.h5", saved)
    script = "import sys, endor_gui as eg; eg.export_file(eg.open_saved(sys.argv[1]), sys.argv[2])"
    unset = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    subprocess.run(
        [sys.executable, "-c", script, tmp_path / "s.h5", tmp_path / "r.pdf"],
        env={name: value for name, value in os.environ.items() if name not in unset},
        cwd=Path(__file__).parents[2],
        check=True,
    )
    assert TITLE in pdf_text(tmp_path / "r.pdf")


def test_what_cannot_be_written_is_refused_and_leaves_no_file(saved, tmp_path):
    with pytest.raises(InputError, match=r"f\.gif.*\.png"):
        export_file(saved, tmp_path / "f.gif", what="spectrum")
    with pytest.raises(InputError, match="can hold: spectrum"):
        export_file(saved, tmp_path / "f.png", what="pie")
    with pytest.raises(InputError, match="not been fitted"):
        write_report([Saved(saved.run)], tmp_path / "r.pdf")
    with pytest.raises(FileNotFoundError):
        write_report([saved], tmp_path / "absent" / "r.pdf")
    assert not list(tmp_path.iterdir())
