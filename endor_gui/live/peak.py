"""The height of the tallest line without the lift that noise gives it.

The SNR on show is that of the highest point, and among many noisy points the highest is lucky. At
an SNR of 8 that is a fifth of it, and a forecast made from it is too short by nearly half.
"""

from dataclasses import dataclass

import numpy as np

from endor_gui.analysis import Analysis
from endor_gui.inference.snr import point_noise
from endor_gui.support.arrays import Floats

_WIDTHS = 0.5 * 1.3 ** np.arange(16)  # of the smoothing, in points
_SHARE = 0.6  # of its height, above which a line is a parabola
_DEPTH = 4.0  # standard errors below the top, within which noise could make a point the highest


@dataclass(frozen=True)
class TruePeak:
    snr: float
    error: float


def true_peak(analysis: Analysis) -> TruePeak:
    """The top of a parabola through those points of the line that might be its highest.

    The line and the baseline are found in a smoothed spectrum, but the parabola is fitted to the
    points themselves, so that smoothing takes nothing from its height.
    """
    result = analysis.result
    order = np.argsort(result.axis, kind="stable")
    spectrum, noise = result.spectrum[order], point_noise(result)[order]
    smooth = _smoothed(spectrum, noise)
    baseline = np.median(smooth)
    heights = (smooth - baseline) / noise
    top = int(np.abs(heights).argmax())
    sign = np.sign(heights[top]) or 1.0
    height = abs(heights[top])
    below = np.flatnonzero(sign * heights < max(height - _DEPTH, _SHARE * height))
    # The steeper side sets the width on both, since a shoulder is no part of the top.
    half = int(np.abs(below - top).min(initial=len(heights)))
    points = np.arange(max(top - half + 1, 0), min(top + half, len(heights)))
    design = np.vander((points - top) / len(points), min(3, len(points)))
    values = sign * (spectrum[points] - baseline) / noise[top]
    solve = np.linalg.pinv(design)
    weights = design[int((design @ (solve @ values)).argmax())] @ solve
    variance = float(weights @ weights)
    if (known := analysis.uncertainty) is not None and known.variance[order[top]] > 0:
        # Flicker is shared by neighbours, and so does not average out.
        taken, spread = order[points], np.zeros(len(order))
        spread[taken] = weights
        shared = known.covariance.of(spread[None])[0, 0]
        variance = max(variance, float(shared / known.variance[taken].mean()))
    return TruePeak(float(weights @ values), float(np.sqrt(variance + 2 / len(spectrum))))


def _smoothed(values: Floats, noise: Floats) -> Floats:
    """With the Gaussian whose expected error is least, by Stein's unbiased estimate."""
    count, variance = len(values), float(np.mean(noise**2))
    modes = np.fft.rfft(np.concatenate([values, values[::-1]]))
    # A flat-topped response, which keeps more of a line's height than a plain Gaussian does.
    spread = 0.5 * (np.pi * np.arange(len(modes)) / count * _WIDTHS[:, None]) ** 2
    gains = np.vstack([np.ones(len(modes)), np.exp(-spread) * (1 + spread)])
    risks = (1 - gains) ** 2 @ np.abs(modes) ** 2 / (2 * count) + 2 * variance * gains.sum(axis=1)
    return np.fft.irfft(modes * gains[risks.argmin()], 2 * count)[:count]
