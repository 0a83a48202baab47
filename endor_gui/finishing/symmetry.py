"""Where a spectrum's centre of symmetry is, and whether its two halves are alike."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from endor_gui.finishing.linear import Steps, covered, departure, identity, interpolation, step_of
from endor_gui.support.arrays import Floats, Region

NO_CENTRE = "The lines are too weak to show a centre of symmetry. Measure longer."
_LEVEL = 0.02
_NEGLIGIBLE = 0.002
_LEAST_PAIRS = 3
_MOST_POINTS = 8192


@dataclass(frozen=True)
class Symmetry:
    centre: float
    p_value: float
    differ: bool
    where: Region
    """Distances from the centre between which the halves differ most."""
    share: float
    """That difference over the spectrum's height. Positive if the upper half is the taller."""
    paired: float
    """The share of points whose image is on the axis."""


@lru_cache(maxsize=2)
def symmetry_about(steps: Steps, centre: float) -> Symmetry | None:
    """None unless the axis reaches to both sides. `steps` take off the baseline, and no more."""
    axis = steps.source.axis
    images = 2 * centre - axis
    paired = covered(axis, images)
    upper = paired & (axis > centre)
    if upper.sum() < _LEAST_PAIRS:
        return None
    odd = steps.then(identity(len(axis)) - interpolation(axis, np.where(paired, images, axis)))
    height = float(np.abs(steps.values).max()) or 1.0
    found = departure(odd, axis, upper, _NEGLIGIBLE * height)
    where = (found.where[0] - centre, found.where[1] - centre)
    share = found.size / height
    return Symmetry(centre, found.p_value, found.p_value < _LEVEL, where, share, paired.mean())


@dataclass(frozen=True)
class Centre:
    at: float
    error: float
    """One standard deviation."""


def centre_of(steps: Steps) -> Centre | None:
    """Where the spectrum overlaps its own image most. `steps` take off the baseline, and no more.

    The overlap is smoothed, by whichever width gives the centre the least error. None if the lines
    are too weak.
    """
    axis = steps.source.axis
    count = min(round(np.ptp(axis) / step_of(axis)) + 1, _MOST_POINTS)
    grid, step = np.linspace(axis.min(), axis.max(), max(count, 2), retstep=True)
    there = covered(axis, grid)
    even = steps.then(interpolation(axis, grid))
    size = 4 * len(grid)
    waves, turns = np.fft.rfft(even.values * there, size), 2 * np.pi * np.fft.rfftfreq(size)
    tried, weights = [], []
    for sd in (2.0**k for k in range(12) if 2**k <= max(len(grid) / 12, 1)):
        turn = turns[sd * turns < 8]  # The smoothing leaves nothing of the faster waves.
        soft = waves[: len(turn)] * np.exp(-0.5 * (sd * turn) ** 2)
        product = soft * waves[: len(turn)]
        overlap = np.fft.irfft(product, size)
        twice, bend = _summit(product, turn, float(np.argmax(overlap[: 2 * len(grid) - 1])))
        # The overlap's slope is 0 at `twice`. Noise adds twice its sum with the image's slope.
        image = (soft * np.exp(1j * turn * twice)).conj()
        weights += list(np.fft.irfft([-1j * turn * image, image], size)[:, : len(grid)] * there)
        tried.append((float(grid[0] + step * twice / 2), 2 * bend / size, overlap.max()))
    spreads = np.linalg.norm(even.loadings(np.array(weights)), axis=1).reshape(-1, 2)
    found = [
        Centre(at, float(step * pull / bend))
        for (at, bend, most), (pull, noise) in zip(tried, spreads, strict=True)
        if bend > 0 and most > 7 * noise
    ]
    return min(found, key=lambda centre: centre.error, default=None)


def _summit(waves: np.ndarray, turn: Floats, at: float) -> tuple[float, float]:
    """Newton's steps to the top of a curve of these Fourier coefficients, and its bend there."""
    for left in range(6, -1, -1):
        terms = waves * np.exp(1j * turn * at)
        slope, bend = -float(turn @ terms.imag), float(turn**2 @ terms.real)
        if not left or abs(slope) < 1e-9 * bend or bend <= 0:
            break
        at += min(max(slope / bend, -0.5), 0.5)
    return at, bend
