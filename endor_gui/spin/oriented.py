"""Mims ENDOR of chosen orientations, with a shift tensor, and for any electron spin.

A direction n of the field enters through two numbers: u = 3(n·d)² − 1, where d points at the
nucleus, and the nucleus's shift δ(n). So the weights are binned over u and δ once, and the lines
of any distances and EPR transitions are tabulated over u. As in `shape`, a spectrum is the Fourier
transform of a signal in time, in which a line at ν is exp(−2πiνt).
"""

import math
from collections.abc import Sequence

import numpy as np

from endor_gui.spin.directions import (
    TRACELESS,
    Directions,
    axial_diffusion,
    directions,
    unit_vector,
)
from endor_gui.spin.labels import MHZ_PER_TESLA, USUAL_EXCITATION_MHZ, SpinLabel, excitation
from endor_gui.spin.mims import FLUORINE_MHZ_PER_TESLA, dipolar_constant
from endor_gui.spin.shape import Grid, broadening
from endor_gui.support.arrays import Complexes, Floats

_BLOCK = 16  # `Grid.times` gives a multiple of this many.


def projections(spin: float) -> Floats:
    """m_S, from −S to S."""
    return np.arange(-spin, spin + 0.5)


def line_offsets(
    couplings: Floats, u: Floats, m_s: Floats, a_iso: float, larmor: float
) -> tuple[Floats, Floats]:
    """The lines' offsets from the Larmor frequency, as (m_S, u, couplings), and the splittings A.

    A line lies at √((ν_L − m_S·A)² + (m_S·B)²), with A = T·u + a_iso and B = 3T·sinθ·cosθ.
    """
    splitting, m = u[:, None] * couplings + a_iso, m_s[:, None, None]
    if math.isinf(larmor):
        return -m * splitting, splitting
    across = ((u + 1) * (2 - u))[:, None] * couplings**2
    return np.sqrt((larmor - m * splitting) ** 2 + m * m * across) - larmor, splitting


def line_table(
    times: Floats,
    couplings: Floats,
    shares: Floats,
    tau_us: float,
    nodes: int,
    *,
    spin: float = 0.5,
    a_iso: float = 0.0,
    larmor: float = math.inf,
) -> Complexes:
    """(m_S, nodes of u, times): the signal of each m_S's line, with the Mims weight sin²(πAτ),
    summed over dipolar `couplings` with their `shares`."""
    u = np.linspace(-1, 2, nodes)
    offsets, splitting = line_offsets(couplings, u, projections(spin), a_iso, larmor)
    # The transform repeats every 1/times[1]. A line half that far is off the axis, and must not
    # come round again.
    heights = shares * np.sin(np.pi * tau_us * splitting) ** 2 * (abs(offsets) * times[1] < 0.5)
    # exp(iω(a + b)) = exp(iωa)·exp(iωb) turns the sum over couplings into a matrix product.
    turn = np.exp(-2j * np.pi * times[1] * offsets)
    fine = _powers(turn, _BLOCK)
    coarse = heights[..., None] * _powers(fine[..., -1] * turn, len(times) // _BLOCK)
    if len(couplings) == 1:
        table = coarse[:, :, 0, :, None] * fine
    else:
        table = coarse.swapaxes(-1, -2) @ fine
    table = table.reshape(*offsets.shape[:2], len(times))
    # A straight line between nodes errs by a twelfth of the second difference, on average.
    bend = np.diff(table, 2, axis=1) / 12
    table[:, 1:-1] -= bend
    table[:, [0, -1]] -= bend[:, [0, -1]]
    return table


def _powers(base: Complexes, count: int) -> Complexes:
    powers = np.empty((*base.shape, count), complex)
    powers[..., 0], powers[..., 1:] = 1, base[..., None]
    return powers.cumprod(axis=-1)


class Histogram:
    """Weights on the sphere, binned over u and the shift: linearly, and by quadratic B-splines."""

    def __init__(
        self,
        sphere: Directions,
        weights: Floats,
        angles: tuple[float, float],
        shift: Floats,
        nodes: int,
        times: Floats,
        slopes: bool = True,
        order: float | None = None,
    ) -> None:
        """`weights` are (rows, octant), `angles` those of d, and `shift` has the components of
        `TRACELESS` in MHz. With `slopes`, seven more rows are the derivatives of the first by the
        shift's components and by the two angles. With an `order`, d wobbles in the frame of both
        the weights and the shift, and a last row is the derivative by that."""
        from scipy.sparse import csc_array

        polar, azimuth = angles
        cosines = sphere.vectors @ unit_vector(polar, azimuth)
        along = cosines * cosines * (nodes - 1)
        node = np.minimum(along.astype(np.int32), nodes - 2)
        along -= node
        # With this step, what the spline folds back is below 0.2% wherever a line still has signal.
        step = 0.25 / times[-1]
        shifts = sphere.forms @ (shift / step)
        nearest = np.rint(shifts).astype(np.int32)
        x, lowest = shifts - nearest, int(nearest.min()) - 1
        bins, first = int(nearest.max()) + 2 - lowest, (nearest - (lowest + 1)) * nodes + node
        splines = 0.5 * (0.5 - x) ** 2, 0.75 - x * x, 0.5 * (0.5 + x) ** 2
        places, parts = np.empty((len(x), 6), np.int32), np.empty((len(x), 6))
        for k, spline in enumerate(splines):
            places[:, k], places[:, k + 3] = first + k * nodes, first + (k * nodes + 1)
            parts[:, k + 3] = upper = spline * along
            parts[:, k] = spline - upper
        starts = np.arange(0, places.size + 1, 6, dtype=np.int32)
        binning = csc_array((parts.ravel(), places.ravel(), starts), (bins * nodes, len(x)))
        own = np.tile((weights * (sphere.areas / 4)).T, (4, 1))
        binned = [binning @ own]
        self._by_shift = slice(len(weights), len(weights) + 5 * slopes)
        if slopes:
            binned.append(binning @ (own[:, :1] * sphere.forms))
            sideways = math.sin(polar) * unit_vector(math.pi / 2, azimuth + math.pi / 2)
            downwards = unit_vector(polar + math.pi / 2, azimuth)
            tangents = 2 * (nodes - 1) * np.array([downwards, sideways])
            # The same places, with the derivatives of the parts along u.
            for k, spline in enumerate(splines):
                binning.data[k::6], binning.data[k + 3 :: 6] = -spline, spline
            binned.append(binning @ ((tangents @ sphere.vectors.T) * (cosines * own[:, 0])).T)
        self._binned = np.vstack([each.T for each in binned]).reshape(-1, bins, nodes)
        if order is not None:
            self._binned = axial_diffusion(nodes).blurred(self._binned, order)
        turns = step * times
        self._phases = np.exp(-2j * np.pi * np.arange(lowest, lowest + bins)[:, None] * turns)
        self._phases /= np.sinc(turns) ** 3
        self._times = times

    def signals(self, table: Complexes) -> Complexes:
        """(rows, times), for a `table` of (nodes, times)."""
        rows, bins, nodes = self._binned.shape
        summed = (self._binned.reshape(-1, nodes) @ table.view(float)).view(complex)
        signals = (summed.reshape(rows, bins, -1) * self._phases).sum(axis=1)
        signals[self._by_shift] *= -2j * np.pi * self._times
        return signals

    def factors(self) -> Complexes:
        """(nodes, times): times any table and summed over the nodes, the first row's signal."""
        return (self._binned[0].T @ self._phases.view(float)).view(complex)


def resolution(
    coupling: float, m_s: float, width: float, tau_us: float, shift: float, selectivity: float
) -> tuple[Directions, int]:
    """Directions, and a number of nodes, that give a spectrum to some 0.3% of its peak.

    `m_s` is the largest that matters, and `shift` the shift tensor's span in MHz. `selectivity` is
    the EPR line's anisotropy over the excitation's width. With none, d must lie along z.
    """
    # How many standard deviations of a line, or of a blind spot, lie in a radian.
    lines = 3 * coupling * max(2.355 * m_s / width, 2 * tau_us)
    shifts, excited = 2.355 * shift / width, 2.355 * selectivity
    nodes = _rounded(3.4 * lines, 16, 32, 192)
    if not selectivity:
        return directions(_rounded(lines + shifts, 16, 32, 384), _rounded(shifts, 2, 2, 16)), nodes
    return directions(_rounded(0.8 * math.hypot(lines + shifts, excited), 4, 12, 80)), nodes


def _rounded(count: float, multiple: int, least: int, most: int) -> int:
    return min(max(multiple * math.ceil(count / multiple), least), most)


def epr_line(
    label: SpinLabel, fields_tesla: Floats, ghz: float, width: float = USUAL_EXCITATION_MHZ
) -> Floats:
    """The share of the labels that is excited at each field, which the echo follows."""
    from scipy.ndimage import gaussian_filter1d

    sphere = directions(64)
    g_n, a_n = (np.sqrt(sphere.squares @ np.square(x)) for x in (label.g, label.a_mhz))
    resonances = (1e3 * ghz + np.array([[-1], [0], [1]]) * a_n) / (MHZ_PER_TESLA * g_n)
    sigma = width / (2.355 * MHZ_PER_TESLA * label.g_iso)
    edges = np.arange(resonances.min() - 5 * sigma, resonances.max() + 5 * sigma, sigma / 5)
    counts = np.histogram(resonances, edges, weights=np.tile(sphere.areas / 3, (3, 1)))[0]
    line = gaussian_filter1d(counts, 5, mode="constant") * (5 * math.sqrt(2 * math.pi))
    return np.interp(fields_tesla, edges[:-1] + sigma / 10, line, left=0, right=0)


def labelled_pattern(
    offsets: Floats,
    label: SpinLabel,
    distance: float,
    tau_us: float,
    width: float,
    *,
    field_tesla: float,
    ghz: float,
    angles: tuple[float, float] = (0.0, 0.0),
    shift_ppm: Floats | None = None,
    excitation_mhz: float = USUAL_EXCITATION_MHZ,
    order: float = 1.0,
    shares: Sequence[float] = (1.0,),
    mhz_per_tesla: float = FLUORINE_MHZ_PER_TESLA,
) -> Floats:
    """As `mims_pattern`, on ascending `offsets`, for the orientations that the pulses excite.

    `angles` are the nucleus's polar angle and azimuth in the g frame, in rad. Only the traceless
    part of the 3 × 3 tensor `shift_ppm` counts. `shares` are those of `label.transitions`.
    """
    coupling = dipolar_constant(mhz_per_tesla, label.g_iso) / distance**3
    larmor = mhz_per_tesla * field_tesla
    tensor = 1e-6 * larmor * (np.zeros((3, 3)) if shift_ppm is None else shift_ppm)
    selectivity = max(label.anisotropy_mhz(field_tesla) / excitation_mhz, 1e-3)
    span = float(np.ptp(np.linalg.eigvalsh(tensor)))
    sphere, nodes = resolution(coupling, label.spin, width / 2, tau_us, span, selectivity)
    weights = excitation(label.g, label.a_mhz, sphere.squares, field_tesla, ghz, excitation_mhz)
    weights = sphere.diffusion.blurred(weights[:1] / (weights[0] @ sphere.areas), order)[:1]
    grid = Grid(offsets, 2 * (np.abs(offsets).max() + np.ptp(offsets)))
    times, shift = grid.times(width), np.einsum("kij,ij->k", TRACELESS, tensor) * (2 / 15)
    table = line_table(
        times, np.array([coupling]), np.ones(1), tau_us, nodes, spin=label.spin, larmor=larmor
    )
    histogram = Histogram(sphere, weights, angles, shift, nodes, times, slopes=False)
    signal = histogram.signals(np.tensordot(line_shares(shares), table, 1))
    return grid.draw(signal * broadening(times, width, 0)[0] * grid.shift(times, 0))[0]


def line_shares(shares: Sequence[float] | Floats) -> Floats:
    """Of each m_S, from those of the EPR transitions. A transition shows the lines of both ends."""
    return np.convolve(shares, [0.5, 0.5]) / sum(shares)
