"""Weights for the samples of an echo transient, learnt from the transients themselves.

They are the Wiener-filtered mean echo, cut at its valleys, whitened if the video filter colours the
noise, and scaled to the operator's window.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from endor_gui.findings.wording import reading as say
from endor_gui.formats.dataset import TRIGGER, Dimension
from endor_gui.formats.echoes import baseline
from endor_gui.formats.echoes.noise import ReceiverNoise, estimate_noise
from endor_gui.formats.echoes.shape import Shape, find_shape
from endor_gui.formats.echoes.sorting import SURE, find_echoes
from endor_gui.formats.echoes.transients import Transients
from endor_gui.support.arrays import Complexes, Floats

Window = tuple[int, int]
"""Counted from 1, both ends included."""

_FEWEST_SAMPLES = 16
_LEAST_SNR = 30.0
"""Of the mean of all transients. Below it, the shape's own noise costs more than it gains."""
_MOST_BIAS = 0.015
"""The standard error that a doubtful baseline may leave in the scale of the ENDOR effect."""
_VALUES_FOR_DRIFT = 1 << 18
_WORTH_WHITENING = _WORTH_WEIGHTING = 1.02


@dataclass(frozen=True, eq=False)
class EchoWeights:
    """What makes one number of a transient. It is linear, so it commutes with adding scans."""

    time: Floats
    time_unit: str
    mean: Complexes
    """The mean transient, less its baseline, turned so that the echo is real and positive."""
    weights: Complexes
    """Scaled to give what the operator's window gives for the echo alone."""
    probes: Complexes
    """(samples, terms): they give the level and the slope of a transient's baseline."""
    leaks: Complexes
    """(terms,): what a unit of each adds to the weighted sum."""
    shares: Floats
    """(terms,): 1 takes off each transient's own baseline, and 0 that of its batch."""
    echoes: int
    left_out: int
    """Parts of the transient that stand above the baseline but are no echo."""
    window: Window | None
    gain: float
    """In SNR against the receiver's noise, over `window` or else over the whole transient."""

    def apply(self, sweep: Transients) -> Complexes:
        """A blank transient gives 0, and one that is not finite gives NaN."""
        found, measured = sweep.project(np.column_stack([self.weights, self.probes]))
        result, own = found[:, 0], found[measured, 1:]
        if measured.any():
            shared = own.mean(axis=0)
            result[measured] -= (shared + self.shares * (own - shared)) @ self.leaks
        for point in np.flatnonzero(~measured):
            result[point] = np.nan if sweep.take(slice(point, point + 1)).any() else 0
        return result if sweep.is_complex else result.real.astype(np.complex128)

    @property
    def comparison(self) -> str:
        return say.echo_gain(self.gain, self.window)

    @property
    def notice(self) -> str:
        found = {name: getattr(self, name) for name in ("echoes", "left_out", "gain", "window")}
        return say.ECHO_WEIGHTED(baseline=bool(len(self.leaks)), **found)


@np.errstate(all="ignore")
def learn_weights(
    sweeps: Sequence[Transients], time: Dimension, window: Window | None, quiet: Sequence[Window]
) -> EchoWeights | None:
    """None if no echo stands clear of the noise, or if the operator's window does as well.

    `quiet` are the stretches that the operator marked as baseline. Raises `LinAlgError` for numbers
    so large or so small that their squares are not.
    """
    traced = time.name != TRIGGER
    if traced and time.size < _FEWEST_SAMPLES:
        return None
    box = None if window is None else slice(window[0] - 1, window[1])
    near = _around(box, time.size)
    marked = np.zeros(time.size, bool)
    for first, last in quiet:
        marked[first - 1 : last] = True
    marked[box or slice(0)] = False
    mean, turns, count = _aligned_mean(sweeps, near, traced=traced)
    if not count or not 1e-100 < np.abs(mean).max() < 1e100:
        return None
    if traced:
        noise = estimate_noise(sweeps, mean)
        shape = find_shape(mean, noise.power / count, near, marked)
    else:
        noise = _white_noise(sweeps, mean)
        shape = Shape(mean, tuple(slice(n, n + 1) for n in range(time.size) if mean[n]), None)
    echoes = find_echoes(shape, sweeps, turns, box, traced)
    if not echoes or (traced and not shape.is_whole(echoes[0])):
        return None
    echo, usable = np.zeros_like(mean), np.ones(time.size, bool)
    for part in shape.parts:
        usable[part] = part in echoes
        echo[part] = shape.signal[part] * (part in echoes)
    weights = _matched(echo, usable, noise)
    if not count / noise.variance(weights) > _LEAST_SNR**2:
        return None
    level = np.zeros_like(mean) if shape.baseline is None else shape.baseline
    terms, probes = baseline.probes_for(echo, usable & traced)
    hidden, errors = baseline.hidden_echo(sweeps, turns, weights, probes)
    doubtful = traced and not shape.shows_baseline(echoes)
    if doubtful or (np.abs(hidden) > SURE * errors).any():
        echo, level = echo + terms @ hidden * usable, level - terms @ hidden
        weights = _matched(echo, usable, noise)
        terms, probes = baseline.probes_for(echo, usable)
    shares, jitter = baseline.shares_to_take(sweeps, probes, noise)
    if doubtful:  # Weights that no baseline passes cost SNR, but need no knowledge of it.
        shares[~(errors * np.abs(weights @ terms) < _MOST_BIAS)] = 1
    plain = np.zeros(time.size, np.complex128)
    plain[box or slice(None)] = 1
    own = weights - probes @ (weights @ terms * shares)
    ours, theirs = (noise.variance(w) + jitter @ np.abs(w @ terms) ** 2 for w in (own, plain))
    scale = _scale(echo, box or echoes[0], echoes[0])
    gain = float(np.sqrt(theirs / ours) / max(abs(plain @ echo), 1e-3 * abs(scale)))
    as_good = window and gain < _WORTH_WEIGHTING and abs(plain @ level) < 1e-3 * abs(scale)
    if as_good or (doubtful and gain < 1) or not np.isfinite(gain * np.abs(own * scale).sum()):
        return None
    heights = np.array([np.abs(echo[part]).max() for part in echoes])
    return EchoWeights(
        time.values,
        time.unit,
        (mean - level) * abs(scale) / scale,
        weights * scale,
        probes,
        weights @ terms * scale,
        shares,
        echoes=int((heights > 0.01 * heights.max()).sum()),
        left_out=len(shape.parts) - len(echoes),
        window=window,
        gain=gain,
    )


def _around(box: slice | None, length: int) -> slice:
    """Where the echo and some baseline lie. Ringing is at the start."""
    if box is None:
        return slice(length // 16, length)
    margin = max(box.stop - box.start, 4)
    return slice(max(box.start - margin, min(box.start, length // 16)), box.stop + margin)


def _aligned_mean(
    sweeps: Sequence[Transients], near: slice, *, traced: bool
) -> tuple[Complexes, Complexes, int]:
    """The mean transient with the drift undone, what undoes it in each sweep, and their count."""
    length = sweeps[0].values.shape[1]
    seen = []
    for sweep in sweeps[:: max(len(sweeps) * length // _VALUES_FOR_DRIFT, 1)]:
        part = sweep.mean()[0][near]
        seen.append(part - traced * part.mean())
    guide = np.linalg.svd(np.array(seen), full_matrices=False)[2][0].conj()
    total, turns, counts = np.zeros(length, np.complex128), [], []
    for sweep in sweeps:
        mean, count = sweep.mean()
        turn = ((mean[near] - traced * mean[near].mean()) @ guide).conj()
        total += count * turn * mean
        turns.append(turn)
        counts.append(count)
    if not sum(counts):
        return total, np.array(turns), 0
    usual = np.sqrt(np.average(np.abs(turns) ** 2, weights=counts))
    return total / (sum(counts) * usual), np.array(turns) / usual, sum(counts)


def _white_noise(sweeps: Sequence[Transients], mean: Complexes) -> ReceiverNoise:
    steps = np.concatenate([np.diff(sweep.take(slice(256)), axis=0) for sweep in sweeps[:8]])
    steps -= np.outer(steps @ mean.conj(), mean) / np.vdot(mean, mean)
    variance = np.nan_to_num(np.abs(steps) ** 2).sum() / max(2 * len(steps) * (len(mean) - 1), 1)
    return ReceiverNoise(np.full(2 * len(mean), max(variance, 1e-24 * np.abs(mean).max() ** 2)))


def _matched(echo: Complexes, usable: np.ndarray, noise: ReceiverNoise) -> Complexes:
    """Weights that give 1 for the echo: its own shape, or that whitened if it is worth it."""
    plain, whitened = (w / (w @ echo) for w in (echo.conj(), noise.matched(echo) * usable))
    is_worth_it = noise.variance(whitened) * _WORTH_WHITENING < noise.variance(plain)
    return whitened if is_worth_it else plain


def _scale(echo: Complexes, box: slice, main: slice) -> complex:
    """The echo's sum over the window, unless it swings so that the sum cancels."""
    if abs(echo[box].sum()) > 0.1 * np.abs(echo[main]).sum():
        return complex(echo[box].sum())
    peak = echo[main][np.argmax(np.abs(echo[main]))]
    return complex(np.abs(echo[main]).sum() * peak / abs(peak))
