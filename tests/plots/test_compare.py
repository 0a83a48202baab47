from dataclasses import replace

import numpy as np
import pytest

from endor_gui.analysis import analyse
from endor_gui.simulation import PRESETS
from endor_gui.state.spectra import StudySpectrum
from tests.plots.bench import mark

BUMP = (*PRESETS["davies-263"].lines, (14.0, 0.8, 0.3))


@pytest.fixture
def compare(bench):
    def make(*analyses):
        named = zip(("first", "second", "third"), analyses, strict=False)
        runs = tuple(StudySpectrum(key, *pair, ink=key) for key, pair in enumerate(named, 1))
        return bench("Compare", analyses[0], spectra=runs)

    return make


def test_runs_are_overlaid_stacked_and_ticked_off(compare, fitted):
    at = compare(fitted(), fitted(seed=2), fitted(seed=3, points=90))
    at.press(at.tab.in_percent)
    curves = [mark(at.canvas.figure, f"{name} (simulated)") for name in ("first", "third")]
    assert [curve.y.max() for curve in curves] == pytest.approx([1, 1])
    at.choose(at.tab.mode, "stacked")
    floors = [np.median(mark(at.canvas.figure, name).y) for name in ("first", "second", "third")]
    assert np.all(np.diff(floors) < -1)
    at.update(spectra=[replace(x, shown=x.name != "second") for x in at.view.spectra])
    assert mark(at.canvas.figure, "second") is None
    assert len(at.tab.sheet().analyses) == 2


def test_field_positions_line_up_at_their_larmor_frequencies(compare, fitted):
    at = compare(fitted(), fitted(seed=2, field_tesla=9.2, centre_mhz=391.71))
    for name in ("first", "second"):
        curve = mark(at.canvas.figure, name)
        assert abs(curve.x[curve.y.argmax()]) < 0.3
    at.choose(at.tab.mode, "difference")
    assert "agree" in at.tab.verdict.text()
    assert "aligned" in at.tab.verdict.text()


def test_the_difference_marks_the_lines_that_one_run_lacks(compare, fitted):
    at = compare(fitted(replicates=100), fitted(seed=2, lines=BUMP, points=150, batches=30))
    at.choose(at.tab.mode, "difference")
    regions = mark(at.canvas.figure, "Deviation").regions
    for line in (-14, 14):
        assert any(low < line < high for low, high in regions)
    difference = mark(at.canvas.figure, "First less second")
    assert np.interp(14, difference.x, difference.y) < 0
    at.press(at.tab.tester.button)
    assert "bootstrap" in at.tab.verdict.text()
    assert at.tab.verdict.statement.tone == "warning"


def test_the_difference_can_be_held_to_regions(compare, fitted):
    at = compare(fitted(flat_regions=((395.0, 405.0),)), fitted(seed=2, lines=BUMP))
    at.choose(at.tab.mode, "difference")
    at.press(at.tab.in_regions)
    assert at.view.answers["difference"].value.regions == ((395.0, 405.0),)


def test_runs_that_cannot_be_compared_get_a_reason(compare, fitted):
    at = compare(fitted(), fitted("mims-94"))
    at.choose(at.tab.mode, "difference")
    assert at.canvas.figure is None
    assert at.tab.verdict.statement.tone == "warning"
    at.tab.second.setCurrentIndex(0)
    assert at.tab.verdict.text() == "Choose two different runs."


def test_a_run_on_another_axis_is_named_and_not_drawn(compare, fitted):
    delay = analyse(replace(fitted().run, axis_unit="ns"), fitted().settings)
    at = compare(fitted(), delay, fitted(seed=2))
    assert mark(at.canvas.figure, "second") is None
    assert "second" in at.tab.verdict.text()


def test_closing_one_of_the_pair_moves_on_to_another(compare, fitted):
    at = compare(fitted(), fitted(seed=2), fitted(seed=3))
    at.choose(at.tab.mode, "difference")
    at.update(spectra=at.view.spectra[::2])
    assert mark(at.canvas.figure, "third (simulated), matched")
    at.update(spectra=at.view.spectra[:1])
    assert "second run" in at.tab.verdict.text()
