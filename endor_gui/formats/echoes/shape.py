"""The baseline of a mean transient, what stands above it, and the parts that this falls into."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from endor_gui.estimators.robust import running_mean
from endor_gui.support.arrays import Complexes, Floats

_FINEST = 5e-4
"""Of the echo's height: the least noise that a mean is taken to have. Lower tails are baseline."""
_FLATNESS = 4e-3
_LEAST_BASELINE = 0.08
"""The share of a transient that must be flat to count as its baseline."""


@dataclass(frozen=True, eq=False)
class Shape:
    signal: Complexes
    """Above the baseline, with as little noise as can be, and 0 where there is nothing."""
    parts: tuple[slice, ...]
    """Echoes, and whatever else stands out."""
    baseline: Complexes | None
    """None if no stretch of the transient is flat."""

    def is_whole(self, echo: slice) -> bool:
        """What is highest at an end of the transient is ringing or the flank of something wider."""
        size = np.abs(self.signal)
        ends = [size[n] for n in (0, len(size) - 1) if echo.start <= n < echo.stop]
        return bool(max(ends, default=0) < 0.7 * size[echo].max())

    def shows_baseline(self, echoes: list[slice]) -> bool:
        """In noise, the foot of a wide echo looks flat too, and so do valleys in a dense train."""
        size = np.abs(self.signal)
        widths = [size[echo].sum() ** 2 / (size[echo] ** 2).sum() for echo in echoes]
        flat = size < 0.03 * size[echoes[0]].max()
        if self.baseline is None or flat.sum() < 0.6 * widths[0]:
            return False
        peaks = np.sort([echo.start + np.argmax(size[echo]) for echo in echoes])
        dense = len(peaks) > 2 and np.median(widths) > 0.62 * np.median(np.diff(peaks))
        longest = np.diff(np.flatnonzero(np.concatenate([[True], ~flat, [True]]))).max()
        return not dense or bool(longest > 1.2 * widths[0])


def find_shape(mean: Complexes, noise: Floats, near: slice, quiet: np.ndarray) -> Shape:
    """`noise` is the mean's noise power. The echo lies `near`, and none where it is `quiet`."""
    height = float(np.abs(mean[near] - mean[near].mean()).max())
    noise = np.maximum(noise, (_FINEST * height) ** 2)
    baseline = _flattest_line(mean, noise, height, quiet)
    signal, level = _denoised(mean - (0 if baseline is None else baseline), noise)
    for _ in range(2):
        free = signal == 0
        if baseline is None or free.sum() < max(4, _LEAST_BASELINE * len(mean) / 2):
            break
        baseline = _line_through(mean, free, noise[0])
        signal, level = _denoised(mean - baseline, noise)
    return Shape(signal, _parts(signal, level, near), baseline)


def _flattest_line(
    mean: Complexes, noise: Floats, height: float, quiet: np.ndarray
) -> Complexes | None:
    """The straight line on which most of the transient lies. Echoes may fill over half of it."""
    length = len(mean)
    width = min(length // 128, 9) | 1
    at = np.arange(0, length, max(length // 512, 1))
    values = _smoothed(mean, width)[at]
    tolerance = max(2 * np.sqrt(min(noise[0] / width, noise.mean())), _FLATNESS * height)
    if quiet.sum() >= 4:
        line = _line_through(mean, quiet, noise[0])
        if np.mean(np.abs(values - line[at])[quiet[at]] < tolerance) > 0.8:
            return line
    ends = np.unique(np.linspace(0, len(at) - 1, 32).astype(int))
    first, second = (x.ravel() for x in np.meshgrid(ends, ends))
    # The flank of an echo is straight too, so a slope must be borne out far and wide.
    usable = (first == second) | (at[second] - at[first] > length / 2)
    first, second = first[usable], second[usable]
    slopes = (values[second] - values[first]) / np.maximum(at[second] - at[first], 1)
    lines = values[first, None] + slopes[:, None] * (at - at[first, None])
    on = np.abs(values - lines) < tolerance
    best = int(np.argmax(on.sum(axis=1) * np.where(first == second, 1, 0.8)))
    if on[best].sum() < max(4, _LEAST_BASELINE * len(at)):
        return None
    chosen = np.zeros(length, bool)
    chosen[at[on[best]]] = True
    return _line_through(_smoothed(mean, width), chosen, noise[0] / width)


def _line_through(values: Complexes, chosen: np.ndarray, variance: float) -> Complexes:
    """Level, unless the chosen samples lie far apart and show a clear slope."""
    time = np.arange(len(values)) - np.flatnonzero(chosen).mean()
    spread = float(time[chosen] @ time[chosen])
    slope = time[chosen] @ values[chosen] / spread
    clear = np.ptp(time[chosen]) > len(values) / 3 and abs(slope) ** 2 * spread > 16 * variance
    return values[chosen].mean() + (slope if clear else 0) * time


def _denoised(values: Complexes, noise: Floats) -> tuple[Complexes, float]:
    """Filtered in frequency and gated in time, and the size of the noise that is left."""
    length = len(values)
    pilot, gain = _wiener(values, noise)
    if not gain.any():
        return np.zeros(length, np.complex128), 0.0
    left = float(np.mean(gain**2 * noise))
    width = int(min(np.ceil(gain.max() ** 2 / np.mean(gain**2)), length / 8)) | 1
    power = _smoothed(np.abs(pilot) ** 2, max(width, 3)) / left
    # A stretch counts as far as it stays above the noise, if somewhere it stands far above it.
    stretch = np.cumsum(np.diff(power > 2, prepend=False))
    clear = np.unique(stretch[power > 1.5 * np.log(length) + 10])
    gate = _smoothed(np.isin(stretch, clear).astype(float), max(width, 3)) > 0
    return _wiener(values * gate, noise * gate.mean())[0] * gate, float(np.sqrt(left))


def _wiener(values: Complexes, noise: Floats) -> tuple[Complexes, Floats]:
    length = len(values)
    spectrum = np.fft.fft(values, len(noise))
    ratio = np.fft.fftshift(np.abs(spectrum) ** 2 / np.maximum(length * noise, 1e-300))
    width = max(len(noise) // 64, 9)
    ratio = np.fft.ifftshift(_smoothed(ratio, width))
    gain = np.where(ratio > 1 + 7 / np.sqrt(width), 1 - 1 / np.maximum(ratio, 1), 0)
    return np.fft.ifft(spectrum * gain)[:length], gain


def _parts(signal: Complexes, level: float, near: slice) -> tuple[slice, ...]:
    """Cut at each deep valley. The swings of one echo that is off resonance are smoothed over."""
    size = np.abs(signal)
    if not size.any():
        return ()
    top = int(np.argmax(size[near])) + (near.start or 0) if size[near].any() else int(size.argmax())
    low = np.concatenate([[-1], np.flatnonzero(size < size[top] / 2), [len(size)]])
    after = int(np.searchsorted(low, top))
    envelope = np.sqrt(np.abs(_smoothed(size**2, int(low[after] - low[after - 1] - 1))))
    cuts, peak, valley, at = [0], 0.0, 0.0, 0
    for n, value in enumerate(envelope.tolist()):
        # An echo may sit on the tail of the ringing, which is highest at the very start.
        depth = 1.2 if len(cuts) == 1 and peak < 1.3 * envelope[0] else 2
        if depth * valley + 2 * level < min(peak, value):
            cuts.append(at)
            peak = valley = value
        elif value > peak:
            peak = valley = value
        elif value <= valley:
            valley, at = value, n
    held = [(a, np.flatnonzero(size[a:b])) for a, b in pairwise([*cuts, len(size)])]
    return tuple(slice(int(a + on[0]), int(a + on[-1] + 1)) for a, on in held if len(on))


def _smoothed(values: np.ndarray, width: int) -> np.ndarray:
    return running_mean(values, width // 2) if width > 1 else values
