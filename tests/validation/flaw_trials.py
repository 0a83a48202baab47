"""One trial of each claim about the default analysis on a flawed spectrometer."""

from dataclasses import replace

import numpy as np

import endor_gui as eg
from tests.numerics.bench_top import Bench, measure
from tests.numerics.kinds import axis_of, gaussian
from tests.validation.trials import FLAT, line


def held(band, truth):
    return (band.lower <= truth) & (truth <= band.upper)


def honesty(bench, seed):
    """Two runs of one sample. For each: error, points held, all held, false line, false
    difference, not passed, band withheld."""
    made = [measure(bench, 2 * seed + which) for which in (0, 1)]
    fits = [eg.fit(each.run) for each in made]
    differ, rows = eg.difference_test(*fits, seed=seed).rejected, []
    for each, result in zip(made, fits, strict=True):
        band, whole = (eg.confidence_band(result, simultaneous=flag) for flag in (False, True))
        rows.append(
            (
                each.relative_error(result.spectrum),
                held(band, each.spectrum).mean(),
                held(whole, each.spectrum).all(),
                eg.flatness_test(result, FLAT, seed=seed).rejected,
                differ,
                not eg.goodness_of_fit(result).passed,
                not band.reliable,
            )
        )
    return rows


def broad_lines(wave):
    """A Davies pattern with no sharp line, and a wave that is orthogonal to it."""
    axis = axis_of(300)
    lines = gaussian(np.abs(axis - 400), 6, 3.5)
    lines = (lines - lines.mean()) / np.linalg.norm(lines - lines.mean())
    ripple = np.sin(2 * np.pi * (axis - 400) / 15) + (axis - 400) / 50
    return lines + 1j * wave * ripple / np.linalg.norm(ripple)


def changed(bench, seed):
    """Whether `passed` is false after a line has appeared, and after a baseline has grown."""
    band = eg.confidence_band(eg.fit(measure(bench, seed).run))
    width = np.median(band.upper - band.lower)
    return [
        not eg.goodness_of_fit(eg.fit(measure(bench, seed, **change).run)).passed
        for change in ({"late_line": 0.5}, {"heating": 2 * width})
    ]


def power(batches, width, seed):
    """On a flawless run with a weak line: flatness and difference, by scatter and by model."""
    bench, axis = Bench(batches, strength=8 * np.sqrt(100 / batches)), axis_of(300)
    error = 1 / (bench.strength * np.sqrt(batches) * (1 - bench.decay / 2))
    other = eg.fit(measure(bench, seed + 10**6).run)
    weak, stronger = (
        eg.fit(measure(bench, seed, line(axis, size * error, width)).run)
        for size in (1, np.sqrt(2))
    )
    return [
        test(method).rejected
        for test in (
            lambda method: eg.flatness_test(weak, FLAT, method, seed=seed),
            lambda method: eg.difference_test(stronger, other, method, seed=seed),
        )
        for method in ("auto", "asymptotic")
    ]


def regrouped(run, sizes):
    """As binning makes them, or a running sum that is saved now and then."""
    starts = np.cumsum([0, *sizes[:-1]])
    signal = np.add.reduceat(run.signal, starts) / np.array(sizes)[:, None]
    return eg.Run(signal, run.axis, times=run.times[np.cumsum(sizes) - 1], weights=sizes)


def survival(how, seed):
    """The error and the points held, for a sweep upwards whose batches are not plain ones."""
    made, rng = measure(Bench(order="up", shots=0.001), seed), np.random.default_rng(seed)
    run, left_out = made.run, ()
    if how == "Binned in fours":
        run = replace(regrouped(run, [4] * 25), weights=None)
    elif how == "A running sum, saved every 1 to 4 scans":
        run = regrouped(
            run, list(np.diff(np.unique([0, *np.cumsum(rng.integers(1, 5, 100)).clip(0, 100)])))
        )
    elif how == "Three batches left out, no times":
        run, left_out = replace(run, times=None), rng.choice(100, 3, replace=False)
    elif how == "Times rounded to half a batch":
        run = replace(run, times=np.round((run.times + rng.uniform(0, 30, 100)) / 30) * 30)
    result = eg.fit(run, excluded=left_out)
    return made.relative_error(result.spectrum), held(
        eg.confidence_band(result), made.spectrum
    ).mean()


SURVIVALS = (
    "Binned in fours",
    "A running sum, saved every 1 to 4 scans",
    "Three batches left out, no times",
    "Times rounded to half a batch",
)


def split_differs(run, seed):
    """Whether two random halves of a run's batches are called different."""
    halves = np.array_split(np.random.default_rng(seed).permutation(run.batches), 2)
    if seed % 2:  # As a script would cut them, with no times and no word on the order.
        fits = (eg.fit(eg.Run(run.signal[np.sort(x)], run.axis, run.axis_unit)) for x in halves)
    else:
        fits = (eg.fit(run, excluded=x) for x in halves)
    return eg.difference_test(*fits).rejected
