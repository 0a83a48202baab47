"""Drift within a sweep: each point is divided by the echo at the time when it was measured."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from endor_gui.estimators.sym import square
from endor_gui.findings.wording import fitting as say
from endor_gui.models.batches import Batches, row_blocks
from endor_gui.models.parts.echo_path import EchoPath
from endor_gui.models.parts.sweep_share import (
    Clue,
    baseline_clues,
    rate_clues,
    unexplained,
    weigh,
)
from endor_gui.run import Run
from endor_gui.support.arrays import Complexes, Floats, Indices

_SOUND = 10.0  # A mean, in its standard errors, from which its logarithm is of use.


@dataclass(frozen=True, eq=False)
class SweepDrift:
    """The RF order, and what was done about the echo's drift during each sweep."""

    order: str
    """One of `SWEPT`."""
    source: str
    """Who decided: `user`, `file`, `data`, or `assumed` where the data only lean that way."""
    disputed: str
    """The order that the user or the file stated, if the data prove another."""
    share: float
    """Of a batch's time that one sweep takes. Negative downwards, and 0 in random order."""
    share_error: float
    rate: Complexes
    """(batches,), the change of log echo in the time of one batch."""
    slope: Complexes
    """(batches,). What was divided out is exp(slope·x + bend·x²/2), with x from `places_of`."""
    bend: Complexes
    rate_change: Complexes | None = None
    """(batches,), of `rate` in the time of one batch. None in files of releases before 1.2."""
    subject: str = "RF"
    """What was swept: `RF` or another `axis`. Empty for continuous-wave data."""

    def correct(self, block: Complexes, rows: slice, places: Floats) -> None:
        """Divide consecutive batches, with their means still in them, by the echo's course."""
        if self.share:
            block *= undoing(self.slope[rows], self.bend[rows], places)

    def apply(self, batches: Batches, places: Floats) -> None:
        for rows in row_blocks(batches.count, batches.points) if self.share else ():
            block = batches.centred[rows] + batches.mean[rows, None]
            self.correct(block, rows, places)
            batches.put(rows, block - batches.mean[rows, None])

    @property
    def repeats_a_shuffle(self) -> bool:
        """Flicker then looks white along the axis, though it has only a few shapes."""
        return self.order in ("listed", "fixed")

    @property
    def sentence(self) -> str:
        numbers = {name: getattr(self, name) for name in ("subject", "order", "source", "disputed")}
        return say.RF_ORDER(**numbers) if self.subject else ""


def undoing(slope: Complexes, bend: Complexes, places: Floats) -> Complexes:
    """exp(−slope·x − bend·x²/2) for each batch and place x, by its series."""
    a, b = -slope, -bend / 2
    series = [1 + 0 * a, a, a**2 / 2 + b, a**3 / 6 + a * b, (a**4 / 12 + a**2 * b + b**2) / 2]
    return np.stack(series, axis=1) @ np.vander(places + 0j, 5, increasing=True).T


def places_of(run: Run, columns: Indices, order: str) -> Floats:
    """When the list, or else a sweep upwards, reaches each column: in sweeps since their middle."""
    turns = run.listing if order == "listed" else np.argsort(run.axis, kind="stable")
    rank = np.argsort(turns)[columns] / run.points
    return rank - rank.mean()


def path_of(batches: Batches, noise_ratio: Floats) -> EchoPath:
    sound = square(batches.mean) > 2 * _SOUND**2 * batches.scatter.a / batches.points**2
    return EchoPath.of(batches.mean, sound, batches.gaps, batches.weights * noise_ratio)


def find_sweep(
    batches: Batches,
    columns: Indices,
    own_phi: Complexes | None,
    run: Run,
    asked: str | None,
    noise_ratio: Floats,
) -> SweepDrift:
    """`own_phi` is each batch's ENDOR signal, in any units, whose own slope is not the drift's."""
    path, stated = path_of(batches, noise_ratio), asked or run.stated_order
    sweeps = run.sweeps and run.sweeps * float(np.median(batches.weights))
    places = places_of(run, columns, stated or "up")
    # In a shuffled order the spectrum has no slope, and the rough one is the drift's own pattern.
    clues = _clues(batches, places, None if stated == "listed" else own_phi, path)
    # A list is swept upwards in its own order. If the data show little of that, the axis is tried.
    found = weigh(
        clues, "up" if stated == "listed" else stated, bool(asked) or stated == "listed", sweeps
    )
    order, disputed = found.order, stated if found.disputed and stated else ""
    if stated == "listed":
        disputed = disputed if asked else ""
        order, along_the_axis = stated, places_of(run, columns, "up")
        if not asked and abs(found.value) < 0.2:
            other = weigh(_clues(batches, along_the_axis, own_phi, path), None, False, sweeps)
            if other.sure and abs(other.value) > 2 * abs(found.value):
                found, places, order, disputed = other, along_the_axis, other.order, stated
    source = "data" if found.sure or disputed else "assumed"
    if order == stated:
        source = "user" if asked else "file"
    share = found.value if clues else 0.0
    slope, bend = course_of(path, share, places)
    subject = "" if run.is_cw else "RF" if run.is_rf else "axis"
    course = path.rate, slope, bend, path.bend
    return SweepDrift(order, source, disputed, share, found.error, *course, subject)


def continued(
    sweep: SweepDrift, batches: Batches, places: Floats, noise_ratio: Floats
) -> SweepDrift:
    """The same order and share, for other batches of the run."""
    path = path_of(batches, noise_ratio)
    slope, bend = course_of(path, sweep.share, places)
    return replace(sweep, rate=path.rate, slope=slope, bend=bend, rate_change=path.bend)


def course_of(path: EchoPath, share: float, places: Floats) -> tuple[Complexes, Complexes]:
    """Slope and bend over one sweep. A batch's mean is the echo's over the sweep, not mid-way."""
    blur = (share * np.ptp(places)) ** 2 * (path.rate * path.bend / 12 + path.third / 60)
    return share * (path.rate - blur), share**2 * path.bend


def _clues(
    batches: Batches, places: Floats, own_phi: Complexes | None, path: EchoPath
) -> list[Clue]:
    """From each batch's slope along the axis, over its mean."""
    usable, echo = path.margin >= 0, np.where(batches.mean == 0, 1, batches.mean)
    if not usable.any():
        return []
    slope: Any = batches.centred @ (places / (places @ places) + 0j) / echo
    weights = usable * batches.weights * square(echo)
    weights /= weights.sum()
    nuisance = np.ones((1, batches.count), complex)
    if own_phi is not None and own_phi.any() and usable.sum() > 7:
        effect = usable * own_phi / echo
        nuisance = np.stack([nuisance[0], effect / np.abs(effect).max()])
    y, x = unexplained(np.stack([slope, path.rate]), nuisance, weights)
    first = np.clip(np.vdot(x, weights * y).real / (weights @ square(x) + 1e-300), -1, 1)
    first *= usable.sum() > 3
    # The slope that a share of 1 would leave, to third order.
    third = path.rate**3 + 3 * path.rate * path.bend + path.third
    rate = path.rate - (first * np.ptp(places)) ** 2 * third / 60
    miss = slope - first * rate
    miss = weights * (miss - weights @ miss)
    noise = complex(np.linalg.norm(miss.real), np.linalg.norm(miss.imag))
    return [
        *rate_clues(slope, rate, path.slow_rate, nuisance, weights),
        *baseline_clues((weights / echo) @ batches.centred, places, complex(weights @ rate), noise),
    ]
