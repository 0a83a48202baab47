"""The default analysis under a real spectrometer's flaws."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import endor_gui as eg
from tests.evidence import UnavailableError, mean, median, part, rate
from tests.numerics.bench_top import FLAWS, MIXTURES, Bench
from tests.validation import flaw_trials as trials
from tests.validation.models import time_saved

DATA_2D = Path(__file__).parents[3] / "shared/data/bes3t/data_2d.DSC"
BENCHES = FLAWS | MIXTURES
COLUMNS = ("Error", "Points", "Whole", "False line", "False difference", "Not passed", "Withheld")

_HIDDEN_WAVE = (
    "Flicker can hide a large wave in a sweep in order, and so κ's norm. The shape is then right, "
    "and the scale in per cent does not use that norm."
)


def _honesty(page, pairs, **changes):
    """For each bench, an array of (pairs, 2 runs, `COLUMNS`)."""
    return {
        name: page.over_seeds(pairs, trials.honesty, replace(bench, **changes), first=10_000 * i)
        for i, (name, (bench, _)) in page.each(enumerate(BENCHES.items()))
    }


def _cells(pairs, limit=None):
    """A band that is withheld counts neither as holding nor as failing."""
    error, points, whole, line, _, failed, withheld = pairs.reshape(-1, len(COLUMNS)).T
    return (
        median(error, at_most=limit),
        mean(100 * points[withheld == 0], 93, 97),
        rate(whole[withheld == 0], 92),
        rate(line, at_most=8),
        rate(pairs[:, 0, 4], at_most=8),
        rate(failed, at_most=5),
        rate(withheld),
    )


@part("The default on a flawed spectrometer", "default")
def flaws(page):
    """Runs are 100 × 300, made shot by shot by a generator that shares no code with the app's
    simulator. The echo is 570 and |φ| 8 times the noise, with 1.5 rad of drift and 15% of decay.
    The analysis is not told the RF order. The default was developed against this generator, but
    not on these seeds. It has one spectrum and one shape of drift.

    | Flaw | Size |
    |---|---|
    | Gain and phase flicker | 1 and 4 times the receiver's noise, correlated over 30 points |
    | RF pickup | 4 times the noise on a tenth of the axis |
    | Bad shots | One point in 500 loses 10% of its echo, which is 57 standard deviations |
    | Noisy batches | One in 7 has 3 times the noise |

    *Error* is the spectrum's, free of scale and offset, over that of an oracle that is told the
    true echo, phase, noise and bad shots: the median. The other columns are in per cent: points
    that the 95% band holds, whole spectra that the simultaneous band holds, false alarms of the
    two tests, `passed` false, and bands that were marked unreliable."""
    pairs = page.size(50, tiny=1)
    found = _honesty(page, pairs)
    page.table(f"{2 * pairs} runs a row, compared in {pairs} pairs", "Flaw", *COLUMNS)
    rows = {name: _cells(each, BENCHES[name][1]) for name, each in found.items()}
    for name, cells in rows.items():
        why = "Drift within the sweep is then noise in the spectrum, which the oracle is spared."
        page.row(name, *cells, why=why * bool(BENCHES[name][0].lag and cells[0].mark))
    page.row("All of them", *_cells(np.concatenate(list(found.values()))))
    errors, points = ([cells[column].value for cells in rows.values()] for column in (0, 1))
    page.headline(
        f"In {len(rows)} kinds of flawed run, the automatic model's error is {min(errors):.2f} to "
        f"{max(errors):.2f} times that of an ideal fit that knows the true drift and noise, "
        f"and its 95% band holds {min(points):.0f} to {max(points):.0f}% of the points."
    )


@part("Short, long and weak runs", "default")
def other_runs(page):
    """Each row pools all [the kinds of flaw](#the-default-on-a-flawed-spectrometer) above,
    with the same columns. The last two are of the worst kind, and so exaggerated by chance. With 12
    batches and all flaws at once, the spectrum is barely out of the noise, and many bands are
    withheld."""
    page.table("", "Runs", "Sample", *COLUMNS, "Largest error", "Fewest points")
    others = {
        "1,000 batches": (4, {"batches": 1000}),
        "600 batches, |φ| of 2": (5, {"batches": 600, "strength": 2.0}),
        "A cancelled echo": (10, {"cancelled": True}),
        "12 batches": (25, {"batches": 12}),
    }
    for name, (pairs, changes) in page.each(others.items()):
        found = list(_honesty(page, page.size(pairs, tiny=1), **changes).values())
        every, worst = np.concatenate(found), [_cells(each) for each in found]
        cells = _cells(every)
        page.row(
            name,
            2 * len(every),
            *cells,
            f"{max(each[0].value for each in worst):.2f}",
            f"{min((x[1].value for x in worst if np.isfinite(x[1].value)), default=np.nan):.0f}",
            why=_HIDDEN_WAVE * bool(cells[1].mark or cells[2].mark),
        )


def _errors_of_averages(bench, kappa, seed):
    """The default's, and those of the two averages, which are given the true phase."""
    made = trials.measure(bench, seed, kappa=kappa)
    fits = [eg.fit(made.run, model, -bench.lag) for model in ("echo-phased", "averaging")]
    return [made.relative_error(result.spectrum) for result in (eg.fit(made.run), *fits)]


@part("Time saved against averaging", "default")
def averages(page):
    """Measuring time goes with the square of the error. `echo-phased` averaging is what a careful
    lab does now. Both averages are given the true phase, as by an operator who turns it perfectly.
    The saving depends on the size of [each flaw](#the-default-on-a-flawed-spectrometer), and these
    are large."""
    runs = page.size(10, tiny=1)
    page.table(f"Medians of {runs} runs", "Flaw", "Against `echo-phased`", "Against `averaging`")
    rows = [(name, bench, None) for name, (bench, _) in BENCHES.items()]
    rows += [("Broad Davies lines", Bench(), trials.broad_lines(0.3))]
    rows += [("Broad lines, a wave twice their size", Bench(wave=2), trials.broad_lines(2))]
    for name, bench, kappa in page.each(rows):
        ours, *others = np.median(page.over_seeds(runs, _errors_of_averages, bench, kappa), axis=0)
        page.row(name, *(f"{time_saved(ours, other)}%" for other in others))


@part("A spectrum that changes", "default")
def changes(page):
    """How often `passed` is false when a line half as tall as the tallest appears in mid-run, and
    when a baseline grows to twice the band's width."""
    runs = page.size(15, tiny=1)
    page.table(f"Per cent of {runs} runs", "Flaw", "A line appears", "A baseline grows")
    why = "In a sweep in order, flicker is as slow along the axis as these changes are."
    for name, (bench, _) in page.each(BENCHES.items()):
        cells = (rate(found, 90) for found in page.over_seeds(runs, trials.changed, bench).T)
        page.row(name, *cells, why=why * bool(bench.gain_flicker and bench.order != "random"))


@part("Power of the default's tests", "default")
def power(page):
    """How often a line 1.8 standard errors high and 8 points wide is found in a flawless run. The
    default's tests go by the scatter of the batches. They may lose 5 points against tests that go
    by the model's noise, which hold only where the model does."""
    runs = page.size(100, tiny=1)
    page.table(f"Per cent of {runs} runs", "Batches", "Test", "Default", "By the model", "Loss")
    for batches in page.each((100, 12)):
        found = page.over_seeds(runs, trials.power, batches, 8).T.reshape(2, 2, -1)
        for test, (ours, theirs) in zip(("Flatness", "Difference"), found, strict=True):
            loss = mean(100 * (theirs - ours), at_most=5, form=".0f")
            why = "The noise is ill known from so few batches." * (batches == 12)
            page.row(f"{batches} batches", test, rate(ours), rate(theirs), loss, why=why)


@part("Batches that are not plain ones", "default")
def uneven_batches(page):
    """The error over the oracle's, and the points that the 95% band holds, in a sweep upwards."""
    runs = page.size(20, tiny=1)
    page.table(f"{runs} runs a row", "Batches", "Error", "Points, %")
    for how in page.each(trials.SURVIVALS):
        errors, points = page.over_seeds(runs, trials.survival, how).T
        page.row(how, median(errors, at_most=1.08), mean(100 * points, 93, 97))


@part("A real run", "default")
def real_run(page):
    """We know of no public ENDOR run that is saved batch by batch. `data_2d`, from DeerLab's test
    data, is another pulse EPR experiment with the same structure, and stands in: 111 batches of 285
    points. Its batches are split into two halves at random, which should not differ. The test suite
    also holds its homoscedastic fit to the paper's algorithm."""
    if not DATA_2D.is_file():
        raise UnavailableError("The real files are not in ../shared/data.")
    splits = page.size(200, tiny=1)
    differ = page.over_seeds(splits, trials.split_differs, eg.load_run(DATA_2D))
    page.report(f"Halves called different, per cent of {splits} splits", rate(differ, at_most=8))
