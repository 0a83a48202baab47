"""One simulated trial of each claim. The quick tests and the full study differ only in number."""

import numpy as np

import endor_gui as eg
from tests.numerics.kinds import Kind, axis_of, gaussian, make, relative_error

FLAT = [(380.0, 388.0), (412.0, 420.0)]
REPLICATES = 199

ORDINARY = Kind(8, 100)
FEW = Kind(20, 12)
WEAK = Kind(4)
STEADY = Kind(8, 100, drift=0)
PHASE_NOISE = Kind(12, 100, drift=2, phase_noise=40)
FEW_NOISY = Kind(40, 12, phase_noise=40)
CANCELLED = Kind(15, 100, phase_noise=20, cancelled=True)


def coverage(kind, model, phasing, method, seed):
    """Held by the 95% band: share of points, the tallest line, the whole spectrum, the wave."""
    made = make(kind, seed)
    result = eg.fit(made.run, model, phasing)
    band, whole = (
        eg.confidence_band(
            result, method, simultaneous=each, replicates=REPLICATES, seed=seed, threads=1
        )
        for each in (False, True)
    )
    truth, wave = made.kappa.real, made.kappa.imag
    held = (band.lower <= truth) & (truth <= band.upper)
    return (
        held.mean(),
        held[np.argmax(truth)],
        np.all((whole.lower <= truth) & (truth <= whole.upper)),
        np.mean((band.wave_lower <= wave) & (wave <= band.wave_upper)),
        not band.reliable,
    )


def line(axis, error, width=14):
    """1.8 standard errors high, and `width` points wide at half height."""
    return 1.8 * error * gaussian(axis, 416.0, width * (axis[1] - axis[0]) / 2.355)


def standard_error(result):
    return np.median(eg.confidence_band(result).standard_error)


def _drawing(width, seed):
    """A test's level does not depend on the replicates, as its power does. So nulls take few."""
    return {"replicates": REPLICATES if width else 39, "seed": seed, "threads": 1}


def flatness(kind, model, method, width, seed):
    """Whether the test rejects. With `width` 0 there is no line to find."""
    result = eg.fit(make(kind, seed).run, model)
    if width:
        bump = line(result.axis, standard_error(result), width)
        result = eg.fit(make(kind, seed, bump).run, model)
    test = eg.flatness_test(result, FLAT, method, **_drawing(width, seed))
    return test.rejected


def difference(kind, model, method, width, seed):
    """The other run is half as long again, has weaker batches, and has 360 points for 300."""
    changes = {"batches": 3 * kind.batches // 2, "strength": 0.9 * kind.strength}
    other = eg.fit(make(kind, seed + 10**6, axis=axis_of(360), **changes).run, model)
    result = eg.fit(make(kind, seed).run, model)
    if width:
        null = eg.difference_test(result, other)
        error = np.mean(null.upper - null.lower) / (2 * 1.96)
        result = eg.fit(make(kind, seed, line(result.axis, error, width)).run, model)
    test = eg.difference_test(result, other, method, **_drawing(width, seed))
    return test.rejected


def misfit(kind, model, seed):
    return not eg.goodness_of_fit(eg.fit(make(kind, seed).run, model)).passed


def consistency(batches, seed):
    """The distance to the true [κ], and the raw, corrected and smooth Σ̂ over the true Σ."""
    made = make(seed=seed, batches=batches, points=20, strength=10)
    result, smooth = eg.fit(made.run, "homoscedastic"), eg.fit(made.run, "smooth")
    estimates = (
        result.noise_covariance,
        result.corrected_noise_covariance,
        smooth.noise_covariance,
    )
    distance = np.sqrt(2 - 2 * abs(np.vdot(result.kappa, made.kappa)))
    return distance, *(np.trace(each[0]) / np.trace(made.covariance[0]) for each in estimates)


def errors(kind, models, phasing, seed):
    """Each model's error over that of an estimator that is told the true φ_b and Σ_b."""
    made = make(kind, seed)
    return [relative_error(eg.fit(made.run, model, phasing), made) for model in models]


def odd_against_even(run, model):
    """The distance between the spectra of the odd and of the even batches, each of norm 1."""
    halves = (eg.fit(run, model, excluded=range(first, run.batches, 2)) for first in (0, 1))
    a, b = (half.spectrum / np.linalg.norm(half.spectrum) for half in halves)
    return min(np.linalg.norm(a - b), np.linalg.norm(a + b))
