"""Telling running sums and running means from independent batches, and from each other.

Two successive differences of independent rows share one row's noise, so their correlation is -1/2.
Those of a running sum or mean share none. The size of the rows and of their differences then tells
which it is: a sum grows by steady steps, and the steps of a mean shrink.
"""

from dataclasses import dataclass

import numpy as np

from endor_gui.estimators.echo import shows_echo
from endor_gui.formats.totals.noise import fast_noise, noise_power
from endor_gui.support.arrays import Complexes, Floats

_ROWS_TESTED, _POINTS_TESTED, _FEWEST_POINTS = 40, 1024, 8
_FEWEST_UNEXPLAINED = 6
"""Rows whose shared noise is believed though neither their size nor their steps bear it out."""
_SURE, _LIKELY = 5.0, 3.0
"""In standard errors: with no other sign, and with a scan counter that rises."""
_TONE, _MOST_TONES = 9.0, 4
"""Standard errors by which a tone stands over the steps' spectrum, and how many are looked for.

Tuned on simulated hum of 1 to 30 times the noise, with a third harmonic.
"""
_MOST_AT_FIRST = 30
"""Scans in the first of a series of means, beyond which its steps shrink too slowly to tell."""


@dataclass(frozen=True, eq=False)
class _Steps:
    """The noise in the differences between successive rows."""

    variances: Floats
    correlation: float
    dof: float
    """Of one difference."""

    @property
    def error(self) -> float:
        """Of the correlation, for running totals. For independent rows it is smaller."""
        return float(1 / np.sqrt(self.dof * (len(self.variances) - 1)))

    def shared(self, errors: float) -> bool:
        """Whether the rows share their noise."""
        # Among three rows, a quiet second one gives as little correlation as a running mean.
        uneven = len(self.variances) == 2 and np.ptp(np.log(self.variances)) > 0.5
        return self.correlation > max(-0.1 if uneven else -0.25, -0.5 + 0.75 * errors * self.error)


def find_running(signal: Complexes, counters: Floats | None = None) -> str | None:
    """`sums`, `means`, `related` for rows that share noise in another way, or None.

    `counters` are the numbers of scans that the rows' files state, if they rise.
    """
    rows = _tested(signal)
    if len(rows) < 2 or rows.shape[1] < _FEWEST_POINTS:
        return None
    if len(rows) == 2:
        return "sums" if _grows_in_proportion(rows) and _second_holds_first(*rows) else None
    steps = _step_noise(rows)
    if steps is None:
        return None
    # Taking the spectrum out of few rows leaves a little correlation in a sum's steps too.
    of_sums = -0.4 / (len(rows) - 1)
    if _grows_in_proportion(rows) and steps.correlation > of_sums - _LIKELY * steps.error:
        return "sums"
    if not steps.shared(_SURE if counters is None else _LIKELY):
        return None
    if steps.correlation > 0.7:  # Rows that change smoothly, with next to no noise.
        return None
    sizes = np.linalg.norm(rows, axis=1)
    rising = bool((np.diff(sizes[:6]) > 0).all())
    like_sums = rising and steps.correlation < 0.1 + _LIKELY * steps.error
    like_means = _scans_at_first(steps) is not None
    if like_sums and sizes[: 3 if like_means else None].max() > 1.55 * sizes[0]:
        return "sums"
    if counters is not None:
        growth = np.log(sizes[:6][-1] / sizes[0]) / np.log(counters[:6][-1] / counters[0])
        return "sums" if rising and growth > 0.4 else "means"
    if like_means:
        return "means"
    if len(rows) < _FEWEST_UNEXPLAINED:
        return None
    return "sums" if like_sums and sizes.max() > 1.15 * sizes[0] else "related"


def sum_or_mean(last: Complexes, total: Complexes) -> str | None:
    """Which two saves of a file hold, given that they are totals. None if that is not certain."""
    step = total - last
    share = noise_power(step) / noise_power(last)  # j/k for a sum, and j/(k + j) for a mean
    # A mean's step takes back part of the earlier noise. A sum's knows nothing of it.
    old, new = fast_noise(last), fast_noise(step)
    correlation = np.vdot(old, new).real / (np.linalg.norm(old) * np.linalg.norm(new) or 1)
    error = np.sqrt(2 / len(step))
    if can_count_by_echo(last):
        # A sum's echo grows by that share. A mean's only drifts.
        growth = np.nanmean(step) / np.nanmean(last)
        if growth.real > 0.6 * share:
            return "sum"
        # A noisy scan makes the share too large, so a marked growth counts by itself too.
        if growth.real > max(0.03, 2 * abs(growth.imag)) and correlation > -3 * error:
            return "sum" if growth.real > 0.1 else None
        if abs(growth) < 0.3 * share:
            return "mean"
    from_sum, from_mean = -correlation / error, (correlation + np.sqrt(min(share, 1))) / error
    if from_sum < 3 and from_mean > 5:
        return "sum"
    return "mean" if from_mean < 3 and from_sum > 5 else None


def can_count_by_echo(rows: Complexes) -> bool:
    """Whether the echo is known well enough to tell one scan from two."""
    return shows_echo(rows, errors=15)


def echoes_of(rows: Complexes) -> Complexes | None:
    return np.nanmean(rows, axis=1) if can_count_by_echo(rows) else None


def scans_in_first_mean(signal: Complexes) -> int:
    """In units of what each later row adds. It is 1 unless the steps show otherwise."""
    rows = _tested(signal)
    steps = _step_noise(rows) if len(rows) > 2 and rows.shape[1] >= _FEWEST_POINTS else None
    return (steps and _scans_at_first(steps)) or 1


def unreached(signal: Complexes) -> np.ndarray:
    """The points of the last row that its scan had yet to reach: blank, or as in the row before."""
    if len(signal) < 3:
        return np.zeros(signal.shape[1], bool)
    usual, last = (signal[-2:] == 0) | (signal[-2:] == signal[-3:-1])
    return last & (last.sum() > 2 + 3 * usual.sum())


def _tested(signal: Complexes) -> Complexes:
    whole_rows = signal[:-1] if unreached(signal).any() else signal
    rows = whole_rows[:_ROWS_TESTED, :_POINTS_TESTED]
    finite = np.isfinite(rows)
    if not finite.all():
        # A few gaps in each of many rows would leave no whole column: fewer rows are tested then.
        whole = np.logical_and.accumulate(finite).mean(axis=1)
        rows = rows[: max(int((whole >= 0.5).sum()), 1)]
        rows = rows[:, np.isfinite(rows).all(axis=0)]
    return rows / (np.abs(rows).max(initial=0) or 1)


def _step_noise(rows: Complexes) -> _Steps | None:
    """None if the rows differ by nothing but their echo and the size of their spectrum."""
    points = rows.shape[1]
    modes = np.arange(min(2 + points // 24, 12))
    smooth = np.linspace(-1, 1, points)[:, None] ** modes
    smooth = _with_hum(rows, smooth)
    weights = np.ones(points)
    for _ in range(3):
        steps = _rough_steps(rows * weights, smooth * weights[:, None])
        sizes = np.linalg.norm(steps, axis=1)
        if not sizes.min() > 1e-11:
            return None
        steps /= sizes[:, None]
        # A line that moves, or a baseline that grows, changes steadily: its stretch counts less.
        power = np.convolve(np.mean(np.abs(steps) ** 2, axis=0), [1, 1, 1], "same") / weights**2
        usual = np.quantile(power, 0.4) * (1 + 3 / np.sqrt(len(steps)))
        weights = np.clip(usual / np.maximum(power, 1e-300), 1e-3, 1)
    # Flicker, and what is left of a baseline, would make a few slow modes decide.
    steps = steps[:, 1:] - _along(steps, 1) * steps[:, :-1]
    # So would a spike, or the few points of a line that moves.
    size = np.abs(steps)
    steps *= np.minimum(1, 3 * np.median(size, axis=1)[:, None] / np.maximum(size, 1e-300))
    norms = np.linalg.norm(steps, axis=1)
    if not norms.min() > 0:
        return None
    steps /= norms[:, None]
    alike = 1 + 2 * sum(abs(_along(steps, lag)) ** 2 for lag in range(1, min(points // 8, 8)))
    flat = 1 + np.mean(np.abs((steps**2).sum(axis=1)) ** 2)
    dof = 2 * (points - smooth.shape[1] - 2) / (alike * flat)
    # Noise is shared in the fastest modes too, where no line that changes can pass for it.
    fastest = _between(np.diff(steps, 3, axis=1)) + 1.5 / np.sqrt(dof * (len(steps) - 1))
    return _Steps((sizes * norms) ** 2, min(_between(steps), fastest), float(dof))


def _with_hum(rows: Complexes, modes: Floats) -> Floats:
    """These modes, and those of any hum. Its phase may creep from row to row, which makes the steps
    as alike as shared noise does.
    """
    points = len(modes)
    index = np.arange(points)[:, None]
    for _ in range(min(points // 12, _MOST_TONES)):
        basis, steps = np.linalg.qr(modes)[0], np.diff(rows, axis=0)
        steps -= steps @ basis @ basis.T
        steps /= np.linalg.norm(steps, axis=1)[:, None] + 1e-300
        # The mean autocorrelation gives the finely spaced spectrum with one long transform.
        lagged = np.fft.ifft(np.mean(np.abs(np.fft.fft(steps, 2 * points)) ** 2, axis=0))[:points]
        power = 2 * np.fft.fft(lagged, 32 * points).real - lagged[0].real
        top = int(np.argmax(power))
        if power[top] <= (1 + _TONE / np.sqrt(len(steps))) * np.median(power):
            break
        tone = np.exp(2j * np.pi * top / len(power) * index)
        # The terms in the index take up an error of the frequency.
        tone = tone * (index / points) ** np.arange(2)
        modes = np.hstack([modes, tone.real, tone.imag])
    return modes


def _between(steps: Complexes) -> float:
    """The mean correlation of each with the next."""
    unit = steps / np.linalg.norm(steps, axis=1)[:, None]
    return float((unit[1:] * unit[:-1].conj()).sum(axis=1).real.mean())


def _rough_steps(rows: Complexes, smooth: Floats) -> Complexes:
    """The differences between rows, without these smooth modes and without the spectrum."""
    basis = np.linalg.qr(smooth)[0]
    rough = rows - rows @ basis @ basis.T
    # All rows count alike, or the spectrum would take in the noise of the noisiest.
    powers, turns = np.linalg.eigh(rough @ rough.conj().T)
    phases = np.angle(turns[:, -1]) * (powers[-1] > 16 * powers[-2])
    spectrum = np.exp(-1j * phases) @ rough
    spectrum /= np.linalg.norm(spectrum) or 1
    steps = np.diff(rough, axis=0)
    return steps - np.outer(steps @ spectrum.conj(), spectrum)


def _along(steps: Complexes, lag: int) -> complex:
    return complex(np.vdot(steps[:, :-lag], steps[:, lag:]) / np.vdot(steps, steps))


def _grows_in_proportion(rows: Complexes) -> bool:
    """Whether each of the first rows adds about the echo of the very first."""
    echoes = echoes_of(rows[:6])
    if echoes is None:
        return False
    added = np.diff(echoes, prepend=0)
    steady = (np.abs(added[1:] / added[:-1] - 1) < 0.4).all()
    return bool(steady and np.ptp(np.log(np.abs(added))) < 0.5)


def _second_holds_first(first: Complexes, second: Complexes) -> bool:
    """Of twice the first, a sum of two differs by 2 times its variance, and another row by 5."""
    return noise_power(second - first * second.mean() / first.mean()) < 3.2 * noise_power(first)


def _scans_at_first(steps: _Steps) -> int | None:
    """In units of what each later row adds, if the steps shrink as those of a mean do."""
    logs = np.log(steps.variances)
    firsts = np.arange(1, 2 * _MOST_AT_FIRST)
    scans = firsts[:, None] + np.arange(len(logs))
    residuals = np.vstack([logs + np.log(scans * (scans + 1.0)), logs])
    spread = max(2 / steps.dof, 0.1**2)
    deviations = (residuals - np.median(residuals, axis=1)[:, None]) ** 2 / spread
    *misfits, steady = (4 * np.log1p(deviations / 4)).sum(axis=1)
    best = int(np.argmin(misfits))
    best = 0 if misfits[0] < misfits[best] + 9 else best
    return int(firsts[best]) if steady > misfits[best] + 6 and best < _MOST_AT_FIRST else None
