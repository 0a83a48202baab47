"""What is wrong with a run: the consequence, the cost and what to do.

A cost is the share of the measuring time that would be saved, for the same noise, without the flaw.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from endor_gui.estimators.axis_noise import cosines
from endor_gui.estimators.digitiser import MOST_ROWS, digitiser_of
from endor_gui.estimators.robust import running_mean, stretches
from endor_gui.estimators.sym import Sym, square
from endor_gui.findings import Finding
from endor_gui.findings.wording import checks as say
from endor_gui.findings.wording.places import PLACE
from endor_gui.inference.change import SpectrumChange
from endor_gui.inference.empirical import Empirical, PooledNoise, autocorrelation
from endor_gui.inference.results import Flaw
from endor_gui.models.batches import rows_of, weights_of
from endor_gui.models.contributions import Contributions
from endor_gui.models.result import FitResult
from endor_gui.support.arrays import Region

_WORTH_A_LINE = 0.1
_RUNNING = 0.6  # The correlation of neighbouring batches from which they are one measurement.
_HUM_CURVES = 6  # A sine and a cosine, for the mains and two harmonics.


def place_of(result: FitResult, region: Region) -> Finding:
    decimals = int(np.clip(2 - np.floor(np.log10(np.ptp(result.axis) or 1)), 0, 9))
    return PLACE(ends=region, decimals=decimals, unit=result.run.axis_unit)


def changed(result: FitResult, change: SpectrumChange) -> Flaw:
    kind = say.GROWING_BASELINE if change.gradual and change.broad else say.SPECTRUM_CHANGED
    when = None if change.gradual else (change.halves.split,) * 2
    place = place_of(result, change.where)
    return _doubt("change", kind(batches=when, where=[change.where], place=place, size=change.size))


def flaws_of(result: FitResult, errors: Empirical | None) -> Iterator[Flaw]:
    """Those that the `auto` model looks for. `errors` is None with too few batches."""
    yield from _of_the_digitiser(result)
    yield from _of_the_sweep(result)
    yield from _of_the_terms(result)
    yield from _of_the_weights(result)
    yield from _of_the_echo(result)
    if errors is not None:
        wave = errors.wave_noise
        yield from _pickup(result, errors.noise)
        yield from _flicker(result, errors, wave)
        yield from _with_the_echo(result, errors.noise, wave)
        yield from _lasting(result, errors)


def _doubt(kind: str, text: Finding) -> Flaw:
    return Flaw(kind, False, text, text.advice, where=text.where)


def _note(kind: str, what: Finding, cost: float) -> Flaw:
    cost = float(np.clip(cost, 0, 0.99))
    text = say.DEALT_WITH(where=what.where, what=what, name=what.heading, cost=cost)
    return Flaw(kind, True, text, text.advice, cost, text.where)


def _of_the_digitiser(result: FitResult) -> Iterator[Flaw]:
    rows = result.used[:: -(-result.batches // MOST_ROWS)]
    found = digitiser_of(rows_of(result.run, rows, result.columns))
    if found.is_clipped:
        yield _doubt("clipping", say.CLIPPED(share=found.clipped))
    elif found.is_coarse:
        yield _doubt("coarse digitiser", say.COARSE(step=found.step))


def _of_the_terms(result: FitResult) -> Iterator[Flaw]:
    terms, groups = result.terms, result.contributions
    if terms is None or groups is None:
        return
    unseen = (groups.unseen[1:].real ** 2).sum() / result.points
    unseen += 0 if groups.white is None else groups.white[0, 0]
    cost = unseen / (unseen + result.kappa_noise[0, 0])
    tallest = np.abs(result.spectrum - np.median(result.spectrum)).max() * np.abs(result.phi).mean()
    if terms.leak is not None:
        size = np.abs(terms.leak - np.median(terms.leak.real) - 1j * np.median(terms.leak.imag))
        yield _note("leak", say.LEAK(size=size.max() / tallest), cost)
    if terms.times is not None:
        yield _note("fixed order", say.FIXED_ORDER(), cost * (terms.leak is None))
    if terms.shift is not None:
        yield _note("field", say.FIELD_MOVED(khz=1e3 * np.ptp(terms.shift)), 0.0)


def _of_the_sweep(result: FitResult) -> Iterator[Flaw]:
    sweep = result.sweep
    if sweep is None or not sweep.subject:
        return
    if sweep.disputed and sweep.source == "user":
        yield _doubt("wrong order", say.WRONG_ORDER(order=sweep.order))
    elif sweep.share:
        ramp = abs(np.vdot(result.phi, result.echo * sweep.slope)) / square(result.phi).sum()
        size = ramp / np.abs(result.spectrum - np.median(result.spectrum)).max()
        if size > 0.01:
            yield _note("sweep drift", say.SWEEP_DRIFT(size=size), 0.0)


def _of_the_weights(result: FitResult) -> Iterator[Flaw]:
    if result.weighting is None:
        return
    shots, noise_ratio = len(result.weighting.shots.rows), result.weighting.noise_ratio
    if shots:
        yield _note(
            "bad shots", say.BAD_SHOTS(count=shots), shots / (result.batches * result.points)
        )
    if noisy := int(np.count_nonzero(noise_ratio > 1)):
        weights = weights_of(result.run, result.used)
        cost = 1 - (weights / noise_ratio).sum() / weights.sum()
        yield _note("loud batches", say.NOISY_BATCHES(count=noisy), cost)  # A released value.


def _of_the_echo(result: FitResult) -> Iterator[Flaw]:
    if result.batches < 8 or not result.has_echo:
        return
    power = running_mean(square(result.echo), 2)
    if (cost := 1 - power.mean() / np.quantile(power, 0.95)) > _WORTH_A_LINE:
        yield _note("echo loss", say.ECHO_LOSS(share=np.sqrt(power.min() / power.max())), cost)


def _pickup(result: FitResult, noise: PooledNoise) -> Iterator[Flaw]:
    profile = noise.white / np.median(noise.white)
    order = np.argsort(result.axis, kind="stable")
    found = stretches(profile[order] > 2)
    if not len(found):
        return
    edges = sorted(found, key=lambda pair: -profile[order[pair[0] : pair[1]]].sum())[:8]
    where = tuple(
        (float(result.axis[order[a]]), float(result.axis[order[b - 1]])) for a, b in edges
    )
    size = np.sqrt(np.median(profile[order[edges[0][0] : edges[0][1]]]))
    what = say.PICKUP(where=where, size=size, place=place_of(result, where[0]))
    yield _note("pickup", what, 1 - 1 / profile.mean())


def _flicker(result: FitResult, errors: Empirical, wave: PooledNoise) -> Iterator[Flaw]:
    """Noise that neighbouring points share."""
    noise = errors.noise
    if result.weighting is None or not result.weighting.axis_noise.coloured:
        return
    along, across = (max(part.power.mean() - 1, 0) * part.white.mean() for part in (noise, wave))
    cost = 1 - 1 / noise.power.mean()
    leaked = across * np.tan(result.angle) ** 2 > along / 2
    if cost > _WORTH_A_LINE and not leaked:
        yield _note("gain flicker", say.GAIN_FLICKER(), cost)
    if wave.power.mean() > 1.3:
        yield _note("phase flicker", say.PHASE_FLICKER(), cost * leaked)
    # The same noise, made white, would blur the lines this much less.
    lines = np.maximum(cosines(errors.centre.real) ** 2 - noise.power * noise.white.mean(), 0)
    cost = 1 - noise.power.mean() * lines.sum() / (lines @ noise.power + 1e-300)
    if cost > 2 * _WORTH_A_LINE and lines.any():
        yield _note("order", say.SLOW_FLICKER(), cost)


def _with_the_echo(result: FitResult, noise: PooledNoise, wave: PooledNoise) -> Iterator[Flaw]:
    """White noise that is longer in one direction than a receiver makes it."""
    model, along, across = Sym.of(result.kappa_noise), noise.white.mean(), wave.white.mean()
    if result.noise == "constant" or min(along, across) < 1e-6 * max(along, across):
        return
    if across > 2 * along:
        yield _note("phase noise", say.PHASE_NOISE(), 1 - model.minor / model.xx)
    elif along > 1.5 * across:
        yield _note("gain noise", say.GAIN_NOISE(), 1 - across / along)


def _lasting(result: FitResult, errors: Empirical) -> Iterator[Flaw]:
    groups = result.contributions
    if groups is None or len(groups.shares) == len(errors.groups.shares):
        return
    if autocorrelation(_without_hum(groups))[0] > _RUNNING:
        yield _doubt("dependent batches", say.DEPENDENT_BATCHES())
        return
    apart, together = ((part.unbiased.real**2).sum() for part in (groups, errors.groups))
    scale = square(errors.centre).sum()
    yield _note("lasting noise", say.LASTING_NOISE(), 1 - apart * scale / together)


def _without_hum(groups: Contributions) -> Contributions:
    """Hum ties the batches together in a few curves. Running sums do so in all there are."""
    rows = groups.rows.real.astype(float)
    spectra = rows / groups.shares[:, None]
    steps = np.vstack([spectra[lag:] - spectra[:-lag] for lag in (1, 2)])
    steps /= np.linalg.norm(steps, axis=1, keepdims=True) + 1e-300
    curves = np.linalg.svd(steps, full_matrices=False)[2][: min(_HUM_CURVES, min(rows.shape) // 4)]
    return replace(groups, rows=rows - rows @ curves.T @ curves)
