"""Distributions of distances, drawn at random, and their spectra by brute force."""

from dataclasses import replace
from importlib.util import find_spec

import numpy as np

from tests.distance.labelled import BOHR, FLUORINE, as_measured

R = np.linspace(6, 26, 201)
TAUS, WIDTH, LARMOR = (1.5, 3.5), 0.02, 48.57
OFFSETS = np.linspace(-0.25, 0.25, 200)
KINDS = ("Bell", "Long tail", "Short tail", "Two peaks")


def density(kind, rng):
    mean, sd = rng.uniform(10, 12.5), rng.uniform(0.6, 1.2)

    def bell(centre, left, right=None):
        return np.exp(-0.5 * ((R - centre) / np.where(centre > R, left, right or left)) ** 2)

    shape = {
        "Bell": bell(mean, sd),
        "Long tail": bell(mean - 1, 0.5 * sd, 3 * sd),
        "Short tail": bell(mean + 1, 1.5 * sd, 0.4 * sd),
        "Two peaks": bell(mean - 1.3, 0.45 * sd)
        + rng.uniform(0.7, 1.4) * bell(mean + 1.3, 0.55 * sd),
    }[kind]
    return shape / np.trapezoid(shape, R)


def kernel(r, tau, offsets=OFFSETS, width=WIDTH):
    """(points, distances)"""
    cosines = (np.arange(400) + 0.5) / 400
    splitting = np.outer(1e-7 * 2.0023193 * BOHR * FLUORINE * 1e30 / r**3, 3 * cosines**2 - 1)
    fine = np.linspace(-1.2, 1.2, 2401) * np.abs(offsets).max()
    sticks = np.array(
        [
            np.histogram(
                a / 2,
                2401,
                (1.0004 * fine[0], 1.0004 * fine[-1]),
                weights=np.sin(np.pi * a * tau) ** 2,
            )[0]
            for a in splitting
        ]
    )
    return 0.5 ** ((2 * (offsets[:, None] - fine) / width) ** 2) @ (sticks + sticks[:, ::-1]).T


KERNELS = [kernel(R, tau) for tau in TAUS]


def spectra_of(truth, snr, rng):
    curves = [each @ truth for each in KERNELS]
    made = [as_measured(LARMOR + OFFSETS, snr * x / np.ptp(x), 1.0, rng) for x in curves]
    return [replace(each, tau_us=tau) for each, tau in zip(made, TAUS, strict=True)]


def overlap(r, found, truth, below=15.0):
    """The area that the two have in common, each with an area of 1 below that distance."""
    a, b = (x * (below >= R) for x in (np.interp(R, r, found, left=0, right=0), truth))
    return float(np.minimum(a / a.sum(), b / b.sum()).sum())


def band_holds(shape, truth):
    """The share of the points in the range seen."""
    inside = (shape.seen[0] <= shape.r) & (shape.r <= shape.seen[1])
    true = np.interp(shape.r, R, truth)[inside]
    true /= true.sum() * (shape.r[1] - shape.r[0])
    return float(np.mean((shape.lower[inside] <= true) & (true <= shape.upper[inside])))


def deerlab_fit(spectra):
    """DeerLab's `snlls` with the same kernel, the true centre, and the width and the second scale
    fitted. It gives the distances, the density and its band."""
    import deerlab

    r = np.linspace(6.3, 21, 80)
    data = [each.data.spectrum for each in spectra]
    widths = np.array([0.016, 0.02, 0.025])
    tables = [np.array([kernel(r, tau, width=x) for x in widths]) for tau in TAUS]
    sizes = [np.ptp(each @ np.exp(-0.5 * (r - 11) ** 2)) for each in (x[1] for x in tables)]

    def model(values):
        # A parabola through three widths is good to 0.1%, and costs DeerLab next to nothing.
        mix = np.linalg.solve(np.vander(widths).T, np.vander([values[0]], 3)[0])
        parts = zip((1, values[1]), tables, sizes, strict=True)
        return np.vstack([scale / size * np.tensordot(mix, x, 1) for scale, x, size in parts])

    def run():
        found = deerlab.snlls(
            np.concatenate(data), model, [0.021, 1], [0.012, 0.2], [0.03, 5], np.zeros(len(r)),
            reg=True, regop=deerlab.regoperator(r, 2), noiselvl=1.0,
        )  # fmt: skip
        return r, found.lin, found.linUncert.ci(95)

    return run


def has_deerlab():
    return find_spec("deerlab") is not None
