"""What share of a batch's time one sweep takes: positive upwards, negative downwards, 0 at random.

A sweep in order leaves a slope of share × rate in each batch. Two things tell the share: whether
the slopes follow the changes of the rate, and whether the mean slope is what the mean rate would
make of a level baseline. Only the first is proof, since a baseline may really slope.
"""

from dataclasses import dataclass

import numpy as np

from endor_gui.estimators.robust import robust_sd
from endor_gui.support.arrays import Complexes, Floats

_WIDEST = 1.5
_SLIGHT = 0.03  # A share that leaves so little slope is as good as random order.
_PROOF = np.log(1e3)
_UNEXPLAINED = 0.03  # The share of the spectrum's own slope that may vary with the drift.


@dataclass(frozen=True)
class Clue:
    """A measure of the share: `value` = share × `coefficient`, up to Student's noise."""

    value: float
    coefficient: float
    error: float
    dof: float
    proof: bool

    def likelihood(self, shares: Floats) -> Floats:
        miss = (self.value - shares * self.coefficient) / max(self.error, 1e-150)
        return -(self.dof + 1) * np.log(np.hypot(1, miss / np.sqrt(self.dof)))


@dataclass(frozen=True)
class Share:
    order: str
    value: float
    error: float
    sure: bool
    """Whether the data alone leave no doubt about the order."""
    disputed: str
    """The order that the data prove, if it is not the one that was stated."""


def unexplained(values: Complexes, nuisance: Complexes, weights: Floats) -> Complexes:
    """Rows of `values`, less their weighted least-squares fit by the rows of `nuisance`."""
    root = np.sqrt(weights)
    return (
        values - np.linalg.lstsq((nuisance * root).T, (values * root).T, rcond=1e-9)[0].T @ nuisance
    )


def rate_clues(
    slope: Complexes, rate: Complexes, slow: Complexes, nuisance: Complexes, weights: Floats
) -> list[Clue]:
    """From how the slopes follow the rate, along the echo and across it.

    Flicker is in a batch's slope and in its rate alike. Unless the drift is far larger, the slow
    rate serves as an instrument.
    """
    kept = weights > 0
    count = float(weights.sum() ** 2 / (weights @ weights))
    if count < len(nuisance) + 2.5:
        return []
    free = count - len(nuisance) - 1
    rests = (unexplained(np.stack([slope, rate, slow]), nuisance, weights) * np.sqrt(weights))[
        :, kept
    ]
    clues = []
    for part in (np.real, np.imag):
        y, x, z = part(rests)
        if not x @ x > 1e-24 * weights.sum():
            continue
        if x @ x > 10 * (y @ y - (x @ y) ** 2 / (x @ x)):
            z = x
        share = float(np.clip(z @ y / (z @ x or 1e-300), -_WIDEST, _WIDEST))
        miss = y - share * x
        own = abs(np.average(slope - share * rate, weights=weights))
        variance = miss @ miss / free + (_UNEXPLAINED * own) ** 2 * weights.sum()
        clues.append(Clue(z @ y, z @ x, float(np.sqrt(variance * (z @ z))), max(free, 2), True))
    return clues


def baseline_clues(mean: Complexes, places: Floats, rate: complex, noise: complex) -> list[Clue]:
    """From the slope of the `mean` spectrum between its lines. `noise` is that slope's, by part."""
    design = np.stack([np.ones(len(places)), places], axis=1)
    clues = []
    for part in (np.real, np.imag):
        values, weights = part(mean), np.ones(len(places))
        slopes = []
        for _ in range(8):
            weighed = design.T * weights
            line = np.linalg.solve(weighed @ design, weighed @ values)
            miss = np.abs(values - design @ line)
            spread = float(robust_sd(miss)) + 1e-150
            weights = 1 / (1 + (miss / (1.5 * spread)) ** 2) + 1e-9
            slopes.append(line[1])
        error = np.linalg.norm([1.5 * spread, (slopes[0] - slopes[-1]) / 2, part(noise)])
        clues.append(Clue(slopes[-1], float(part(rate)), float(error), 3, False))
    return clues


def weigh(clues: list[Clue], stated: str | None, obey: bool, sweeps: float | None) -> Share:
    """The posterior share. `sweeps` is the number in a usual batch, if known."""
    shares, priors = _priors(clues, sweeps)

    def evidence(which: list[Clue]) -> dict[str, Floats]:
        likelihood = sum((clue.likelihood(shares) for clue in which), np.zeros(len(shares)))
        likelihood = np.exp(np.maximum(likelihood - likelihood.max(), -600))
        return {order: prior * likelihood for order, prior in priors.items()}

    proof = {name: part.sum() for name, part in evidence([c for c in clues if c.proof]).items()}
    posterior = evidence(clues)
    posterior["random"] = 2 * posterior["random"]
    total = sum(part.sum() for part in posterior.values())
    order = max(posterior, key=lambda name: posterior[name].sum())
    slight = sum(part[np.abs(shares) < _SLIGHT].sum() for part in posterior.values())
    sure = bool((slight if order == "random" else posterior[order].sum()) > 0.95 * total)
    disputed = ""
    if stated is not None:
        # Many quick sweeps in order leave as little slope as a random order does.
        fit = proof[stated] + 0.02 * proof["random"]
        disputed = order if np.log(proof[order] / fit) > _PROOF and order != stated else ""
        order = disputed if disputed and not obey else stated
        posterior = {order: posterior[order] + 0.01 * posterior["random"] * (order != "random")}
    value = float(posterior[order] @ shares / posterior[order].sum())
    weights = np.sum(list(posterior.values()), axis=0)
    error = float(np.sqrt(weights @ (shares - value) ** 2 / weights.sum()))
    return Share(order, value, error, sure, disputed)


def _priors(clues: list[Clue], sweeps: float | None) -> tuple[Floats, dict[str, Floats]]:
    """A grid of shares that resolves every clue, and each order's prior mass on it."""
    full = 1 / max(sweeps or 1, 1)
    least = 0.004 * full
    sizes = [full * np.linspace(0.5, _WIDEST, 101), np.geomspace(least, full / 2, 100)]
    for clue in clues:
        if abs(clue.coefficient) > 10 * clue.error:
            around = clue.value + clue.error * np.sinh(np.linspace(-4, 4, 81))
            sizes.append(np.clip(np.abs(around / clue.coefficient), least, _WIDEST))
    size = np.unique(np.concatenate(sizes))
    # Most often a sweep fills most of its batch, or all of it. A batch may hold many sweeps.
    short = 0.3 if sweeps is None else 0.1
    density = np.where(size <= full, (0.75 - short) * 2 / full, 0.03)
    density = np.where(size < full / 2, short / (size * np.log(0.5 * full / least)), density)
    mass = density * np.gradient(size)
    mass[np.argmin(np.abs(size - full))] += 0.25
    mass, none = mass / mass.sum(), np.zeros(len(size))
    return np.concatenate([[0], size, -size]), {
        "random": np.concatenate([[1], none, none]),
        "up": np.concatenate([[0], mass, none]),
        "down": np.concatenate([[0], none, mass]),
    }
