"""The powder pattern's intervals, forms and stop rule, on whole runs with flaws."""

from dataclasses import replace

import numpy as np

import endor_gui as eg
from tests.distance.doublets import axis_for, doublet
from tests.evidence import mean, median, part, rate
from tests.numerics.bench_top import FLAWS, MIXTURES, Bench

BENCHES = [bench for bench, _ in (FLAWS | MIXTURES).values()]
EVERY = MIXTURES["All at once, RF upwards"][0]
KINDS = [
    *BENCHES,
    Bench(batches=12),
    replace(EVERY, batches=12),
    Bench(phase_noise=6),
    Bench(cancelled=True, phase_noise=4),
]
ASKED = eg.Settings(distance=eg.DistanceSettings("19F", 2.0))


def held(found, truth):
    return found.lower is not None and found.lower <= truth <= found.upper


def one_distance(seed):
    rng, bench = np.random.default_rng([seed, 1]), KINDS[seed % len(KINDS)]
    truth, snr, tau = rng.uniform(7, 15), 8 * 3.75 ** rng.uniform(), rng.uniform(1, 3)
    run = doublet(truth, snr * np.hypot(1, bench.gain_flicker), seed, tau, bench=bench)
    found = eg.fit_distance(eg.fit(run), "19F", tau)
    z = (found.distance - truth) / found.standard_error if found.distance else np.nan
    return held(found, truth), not found.passed, found.precision or np.inf, z


def two_distances(seed):
    bench = BENCHES[seed % len(BENCHES)] if seed % 2 else Bench()
    run = doublet({8.5: 1, 13: 1}, 30 * np.hypot(1, bench.gain_flicker), seed, bench=bench)
    return eg.fit_distance(eg.fit(run), "19F", 2).form == "two"


def noise_alone(seed):
    run = doublet(10.4, 1e-9, seed, bench=KINDS[seed % len(KINDS)])
    return eg.analyse(run, ASKED).distance.state != "none"


def stopped(seed):
    """The target is what a twin run would reach at 12 or at 30 batches."""
    bench, batches = replace(BENCHES[seed % len(BENCHES)], batches=120), (12, 30)[seed % 2]
    truth, gain = np.random.default_rng([seed, 2]).uniform(7, 15), (120 / batches) ** 0.5
    snr, axis = 10 * np.hypot(1, bench.gain_flicker) * gain, axis_for(truth, points=150)
    run, twin = (doublet(truth, snr, seed + k, axis=axis, bench=bench) for k in (0, 10**7))
    target = (eg.fit_distance(eg.fit(twin), "19F", 2, form="one").precision or 0.1) * gain
    for count in np.unique(np.round(8 * 1.15 ** np.arange(20)).astype(int)):
        first = replace(run, signal=run.signal[:count], times=run.times[:count])
        found = eg.analyse(first, ASKED).distance
        if found.adequate and found.state == "distance" and found.precision <= target:
            return held(found, truth)
    return np.nan


@part("The powder pattern", "distance")
def powder_distances(page):
    """Whole runs of 100 batches by 300 points, of 19 kinds in turn: each flaw of the generator,
    mixtures, 12 batches, and a cancelled echo. One distance of 7 to 15 Å, an SNR of 8 to 30, τ of 1
    to 3 µs, and lines 20 kHz wide. The SNR is the pattern's height over a point's error."""
    runs = page.size(380)
    holds, refused, half, z = page.over_seeds(runs, one_distance).T
    page.report(f"95% intervals that hold, per cent of {runs}", rate(holds, 93, 97))
    page.report("Bias, in standard errors", mean(z[np.isfinite(z)], -0.2, 0.2, form=".2f"))
    page.report("Median half width", median(half, form=".3f", unit="Å"))
    page.report("One distance refused, per cent", rate(refused, at_most=3))
    runs = page.size(40, tiny=1)
    found = rate(page.trials(runs, two_distances, first=10_000), at_least=95)
    page.report(f"Doublets at 8.5 and 13 Å found to be two, per cent of {runs}", found)
    runs = page.size(76, tiny=1)
    found = rate(page.trials(runs, noise_alone, first=20_000), at_most=1)
    page.report(f"Noise alone that gives a number, per cent of {runs}", found)
    holds = page.over_seeds(page.size(60, tiny=1), stopped, first=30_000)
    holds = holds[np.isfinite(holds)]
    name = f"Intervals that hold when first narrow enough to stop, per cent of {len(holds)}"
    page.report(name, rate(holds, at_least=90))
