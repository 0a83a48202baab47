"""The baseline under each transient: how to measure it, and how much of it to take off."""

from collections.abc import Sequence

import numpy as np

from endor_gui.formats.echoes.noise import ReceiverNoise
from endor_gui.formats.echoes.sorting import SURE, agreement, neighbours
from endor_gui.formats.echoes.transients import Transients
from endor_gui.support.arrays import Complexes, Floats


def probes_for(echo: Complexes, usable: np.ndarray) -> tuple[Floats, Complexes]:
    """A level and a slope, and the weights that fit them together with the echo."""
    time = np.linspace(-1, 1, len(echo))
    if not usable.any():
        return np.zeros((len(echo), 0)), np.zeros((len(echo), 0), np.complex128)
    terms = np.column_stack([np.ones(len(echo)), time - time[usable].mean()])
    design = np.column_stack([terms, echo / np.abs(echo).max()]) * usable[:, None]
    return terms, np.linalg.pinv(design)[:2].T


def shares_to_take(
    sweeps: Sequence[Transients], probes: Complexes, noise: ReceiverNoise
) -> tuple[Floats, Floats]:
    """How much of each transient's own baseline to take off, and the variance of the true one.

    Its estimate adds noise, so it is taken off only as far as the baseline really varies, and
    wholly if it follows the RF, which would show in the spectrum.
    """
    found = [sweep.project(probes) for sweep in sweeps]
    most = max(int(measured.sum()) for _, measured in found)
    rows = np.array([own[measured] for own, measured in found if measured.sum() == most])
    rows -= rows.mean(axis=1, keepdims=True)
    shares, jitter = np.zeros(probes.shape[1]), np.zeros(probes.shape[1])
    for term, probe in enumerate(probes.T):
        expected = noise.variance(probe)
        for width in (w for w in (1, 4, 16, 64) if most >= 4 * w):
            count = most // width
            means = rows[:, : count * width, term].reshape(len(rows), count, width).mean(axis=2)
            each, common = (
                width * np.mean(np.abs(x) ** 2) * count / (count - 1) / expected
                for x in (means, means.mean(axis=0) * np.sqrt(len(rows)))
            )
            if each > _by_chance(len(rows) * (count - 1)):
                shares[term] = max(shares[term], 1 - 1 / each)
                jitter[term] = jitter[term] or (each - 1) * expected / width
            apart = (len(rows) * each - common) / (len(rows) - 1) if len(rows) > 1 else 1
            if common > max(apart, 1) * _by_chance(count - 1):
                shares[term] = 1
    return shares, jitter


def _by_chance(dof: int) -> float:
    """What χ² over its degrees of dof exceeds once in 5,000, after Wilson and Hilferty."""
    spread = 2 / (9 * dof)
    return float((1 - spread + 3.5 * np.sqrt(spread)) ** 3)


def hidden_echo(
    sweeps: Sequence[Transients], turns: Complexes, weights: Complexes, probes: Complexes
) -> tuple[Complexes, Floats]:
    """For each term, how much of the seeming baseline shows the ENDOR effect, with its error.

    The echoes of a dense train overlap, and the valleys between them lie above the baseline.
    """
    totals = np.zeros((sweeps[0].points, 1 + probes.shape[1]), np.complex128)
    for sweep, turn in zip(sweeps, turns, strict=True):
        own, measured = sweep.project(np.column_stack([weights, probes]))
        if measured.any():
            totals[measured] += turn * (own[measured] - own[measured].mean(axis=0))
    effect, *terms = totals.T
    guide = neighbours(effect.real)
    if agreement(effect.real, guide) < 2 * SURE:
        return np.zeros(len(terms), np.complex128), np.full(len(terms), np.inf)
    scatter = np.sqrt(np.mean(np.abs(np.diff(totals[:, 1:], axis=0)) ** 2, axis=0) / 4)
    whole = effect.real @ guide
    return totals[:, 1:].T @ guide / whole, scatter * np.linalg.norm(guide) / whole
