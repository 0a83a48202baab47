"""The Mims powder pattern in closed form, as the Fourier transform of a signal in time.

Lines at ±A/2 with the weight sin²(πAτ) have the signal sin²(πAτ)·cos(πAt). Its mean over
orientations is ½K(t) − ¼K(t + 2τ) − ¼K(t − 2τ), where K(s) = ⟨cos πAs⟩ is a Fresnel integral.
So no orientations are summed, and broadening and shifting are products.
"""

import math
from functools import cache

import numpy as np

from endor_gui.support.arrays import Complexes, Floats

_GAUSS = math.pi**2 / (4 * math.log(2))
_DECAYED = (1.6, 2.6)  # Time × width at which a Gaussian's and a Lorentzian's signal are gone.
_TABLE_TURNS = 256  # The table reaches so far in T × time,
_KNOTS = 48  # with so many knots to a turn.


def powder_signal(
    times: Floats, couplings: Floats, tau_us: float, a_iso: float = 0.0, larmor: float = math.inf
) -> Complexes:
    """(couplings, times), for dipolar couplings T in MHz. At time 0 it is the pattern's area.

    With a `larmor` frequency, both lines move up by 9T²·sin²θ·cos²θ/8ν_L, taken as a small shift.
    """
    delays = np.abs(times + np.array([[0.0], [2 * tau_us], [-2 * tau_us]]))
    means = _looked_up(couplings[:, None, None] * delays, complex if a_iso else float)
    if a_iso:
        means = (means * np.exp(1j * np.pi * a_iso * delays)).real
    plain, shifted = 0.5 * means[:, :, 0] - 0.25 * (means[:, :, 1] + means[:, :, 2])
    return plain - (2.25j * np.pi / larmor * couplings[:, None] ** 2 * times) * shifted


def _means(turns: Floats) -> Complexes:
    """The mean of exp(iπ·turns·(3c² − 1)) over c = cos θ, and of that times c² − c⁴."""
    from scipy.special import fresnel

    size = np.maximum(np.abs(turns), 1e-30)
    root, b = np.sqrt(6 * size), 3 * np.pi * size
    sine, cosine = fresnel(root)
    # By parts, the means of exp(ibc²) times 1, c² and c⁴ follow one from another.
    plain, edge, over = (cosine + 1j * sine) / root, np.exp(1j * b), -0.5j / np.maximum(b, 1e-2)
    second = (edge - plain) * over
    both = np.where(b < 1e-2, 2 / 15 + 2j / 35 * b, second - (edge - 3 * second) * over)
    means = np.array([plain, both]) * np.exp(-1j * b / 3)
    return np.where(turns < 0, means.conj(), means)


@cache
def _cubics(kind: type) -> np.ndarray:
    """(4, 2, knots): Hermite's cubics through `_means`, which are good to 10⁻⁶."""
    turns, nudge = np.arange(_TABLE_TURNS * _KNOTS + 2) / _KNOTS, 1e-4
    values = _means(turns)
    slopes = (_means(turns + nudge) - _means(turns - nudge)) / (2 * nudge * _KNOTS)
    rise, first, last = np.diff(values), slopes[:, :-1], slopes[:, 1:]
    table = np.array([values[:, :-1], first, 3 * rise - 2 * first - last, first + last - 2 * rise])
    return table if kind is complex else table.real.copy()


def _looked_up(turns: Floats, kind: type) -> np.ndarray:
    """`_means`, or their real parts, ten times as fast."""
    places = np.minimum(turns, _TABLE_TURNS) * _KNOTS
    knots = places.astype(np.intp)
    x, (a, b, c, d) = places - knots, _cubics(kind).take(knots, axis=2)
    means = a + x * (b + x * (c + x * d))
    if (beyond := turns > _TABLE_TURNS).any():
        exact = _means(turns[beyond])
        means[:, beyond] = exact if kind is complex else exact.real
    return means


def broadening(times: Floats, width: float, lorentzian: float) -> tuple[Floats, Floats, Floats]:
    """A pseudo-Voigt line's decay, and its derivatives by ln(width) and by the share."""
    x = width * times
    square, linear = _GAUSS * x * x, np.pi * x
    gauss, lorentz = np.exp(-square), np.exp(-linear)
    slope = -2 * (1 - lorentzian) * square * gauss - lorentzian * linear * lorentz
    return gauss + lorentzian * (lorentz - gauss), slope, lorentz - gauss


def gaussian_nodes(relative: float, sharpness: float, most: int = 30) -> tuple[Floats, Floats]:
    """Factors on the mean distance, and their weights, for a `relative` standard deviation.

    `sharpness` is T times the longest time that counts: the nodes must resolve a line, and a blind
    spot.
    """
    if relative == 0:
        return np.ones(1), np.ones(1)
    side = min(4 + int(10 * sharpness * relative * (1 + 6 * relative)), most)
    z = np.linspace(-4, 4, 2 * side + 1)
    weights = np.exp(-0.5 * z * z)
    return np.maximum(1 + relative * z, 0.2), weights / weights.sum()


class Grid:
    """Turns signals in time into curves on an ascending axis, evenly spaced or not."""

    def __init__(self, axis: Floats, reach: float) -> None:
        """`reach` is how far from its centre a pattern may extend, in MHz."""
        from scipy.fft import next_fast_len

        self.start, self.span = float(axis[0]), float(axis[-1] - axis[0])
        typical = max(float(np.median(np.diff(axis))), self.span / 8192)
        self.step = self.span / round(self.span / typical)
        self.places = (axis - self.start) / self.step
        self.nearest = np.rint(self.places).astype(np.intp)
        self._even = bool(np.abs(self.places - self.nearest).max() < 1e-4)
        # The transform repeats, so its period keeps the next copy of the pattern off the axis.
        self._size = 2 * next_fast_len(math.ceil((self.span + reach) / self.step / 2), real=True)
        self._period = self._size * self.step
        self._stencils: dict[int, tuple[np.ndarray, Floats]] = {}

    def times(self, width: float, lorentzian: float = 0.0) -> Floats:
        """As many as a line of this width needs, in µs."""
        count = _DECAYED[bool(lorentzian)] * self._period / width
        return np.arange(16 * math.ceil(count / 16)) / self._period

    def shift(self, times: Floats, centre: float) -> Complexes:
        return np.exp((-2j * np.pi * (centre - self.start)) * times)

    def draw(self, signals: Complexes) -> Floats:
        """(curves, points) from (curves, times)."""
        finer = math.ceil((2 if self._even else 4) * signals.shape[-1] / self._size)
        curves = np.fft.irfft(signals, self._size * finer)
        if self._even:
            return curves[:, self.nearest * finer] * (finer / self.step)
        indices, weights = self._stencil(finer)
        return (curves[:, indices] * weights).sum(axis=1) * (finer / self.step)

    def _stencil(self, finer: int) -> tuple[np.ndarray, Floats]:
        """Cubic interpolation through four neighbours."""
        if finer not in self._stencils:
            left, x = np.divmod(self.places * finer, 1)
            a, b, c = x + 1, x - 1, x - 2
            weights = np.array([-x * b * c / 6, a * b * c / 2, -a * x * c / 2, a * x * b / 6])
            self._stencils[finer] = left.astype(np.intp) + np.arange(-1, 3)[:, None], weights
        return self._stencils[finer]
