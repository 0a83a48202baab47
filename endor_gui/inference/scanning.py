"""The scan behind the flatness and difference tests.

The features in question are broad and weak, so the deviation is smoothed over several widths.
The statistic is the largest smoothed deviation in standard errors, calibrated by simulation.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from endor_gui.errors import InputError
from endor_gui.estimators.covariance import critical_value
from endor_gui.findings import Kind
from endor_gui.inference.bootstrap import Replicator, in_chunks
from endor_gui.inference.corrected import Corrected
from endor_gui.inference.empirical import Empirical, Errors, standard_errors
from endor_gui.inference.flaws import place_of
from endor_gui.inference.results import Scan
from endor_gui.inference.windows import Windows, normal_scores
from endor_gui.models.result import FitResult
from endor_gui.support.arrays import Floats, Region
from endor_gui.support.jobs import Job, Progress

_DRAWS, _DRAWS_AT_ONCE = 2000, 250
_MOST_PLACES = 8


def checked_regions(regions: Sequence[Region]) -> tuple[Region, ...]:
    try:
        return tuple((float(min(a, b)), float(max(a, b))) for a, b in regions)
    except (TypeError, ValueError):
        raise InputError("Regions are a list of pairs, such as [(414.0, 420.0)].") from None


def inside(axis: Floats, regions: Sequence[Region]) -> np.ndarray:
    mask = np.zeros(len(axis), bool)
    for low, high in checked_regions(regions):
        mask |= (axis >= low) & (axis <= high)
    return mask


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A deviation that is noise under the null, and how errors of the spectra become such noise."""

    name: str
    results: tuple[FitResult, ...]
    fits: tuple[Corrected, ...]
    errors: tuple[Errors, ...]
    deviation_of: Callable[..., Floats]
    deviation: Floats
    axis: Floats
    mask: np.ndarray
    regions: tuple[Region, ...]
    kind: Kind
    """Of the verdict."""


def scan(
    hypothesis: Hypothesis,
    method: str,
    level: float,
    replicates: int,
    seed: int,
    threads: int | None,
) -> Job[Scan]:
    windows, rng = Windows(hypothesis.mask), np.random.default_rng(seed)

    def draw() -> Floats:
        return hypothesis.deviation_of(
            *(each.spectrum.draw(rng, _DRAWS_AT_ONCE) for each in hypothesis.errors)
        )

    rounds = _DRAWS // _DRAWS_AT_ONCE
    of_points, of_windows = np.zeros(len(hypothesis.axis)), np.zeros(len(windows.extents))
    for which, each in enumerate(hypothesis.errors):
        for rows in each.spectrum.factors(rng):
            yield Progress("Testing", 0, 0)
            noise = _from_one(hypothesis, which, rows)
            of_points += (noise**2).sum(axis=0)
            of_windows += (windows(noise) ** 2).sum(axis=0)
    spread = np.sqrt(np.maximum(of_windows, 1e-9 * of_windows.max()))

    def largest(noise: Floats) -> Floats:
        return np.abs(windows(noise) / spread).max(axis=1)

    dof = _dof(hypothesis, windows, spread)

    def scores_of(deviation: Floats) -> Floats:
        ratios = np.abs(windows(deviation[None])[0] / spread)
        return ratios if dof is None else normal_scores(ratios, dof)

    if method != "bootstrap":
        method = "asymptotic" if dof is None else "empirical"
    null: list[float] = []
    if method == "bootstrap":
        pairs = zip(hypothesis.results, hypothesis.fits, strict=True)
        makers = [Replicator(result, fit, seed, index) for index, (result, fit) in enumerate(pairs)]
        errors = [standard_errors(fit.delta)[0] for fit in hypothesis.fits]

        def work(indices: range) -> Floats:
            drawn = (m.pivots(indices)[0] * error for m, error in zip(makers, errors, strict=True))
            return largest(hypothesis.deviation_of(*drawn))

        yield from in_chunks(work, null.extend, replicates, min(m.chunk for m in makers), threads)
    else:
        for done in range(rounds):
            yield Progress("Testing", done, 0)
            null.extend(largest(draw()))

    scores = scores_of(hypothesis.deviation)
    statistic = float(scores.max())
    p_value = (1 + int(np.sum(np.array(null) >= statistic))) / (1 + len(null))
    at_limit = statistic > max(null)
    if at_limit and method != "bootstrap":
        p_value = min(p_value, len(scores) * math.erfc(statistic / math.sqrt(2)))  # Bonferroni
    rejected = p_value <= level
    threshold = min(float(np.quantile(null, 1 - level)), statistic)
    where = _places(hypothesis, windows, scores_of, threshold) if rejected else ()
    side = critical_value(
        1 - level, min(each.spectrum.dof for each in hypothesis.errors)
    ) * np.sqrt(of_points)
    return Scan(
        name=hypothesis.name,
        p_value=p_value,
        statistic=statistic,
        rejected=rejected,
        verdict=hypothesis.kind(
            where=where,
            place=place_of(hypothesis.results[0], where[0]) if where else None,
            p_value=p_value,
            at_limit=at_limit and method == "bootstrap",
            weak=any(fit.shapeless for fit in hypothesis.fits),
        ),
        method=method,
        regions=hypothesis.regions,
        where=where,
        axis=hypothesis.axis,
        deviation=hypothesis.deviation,
        lower=hypothesis.deviation - side,
        upper=hypothesis.deviation + side,
    )


def _from_one(hypothesis: Hypothesis, which: int, rows: Floats) -> Floats:
    """The deviations that errors of one spectrum alone would give."""
    errors = (
        rows if i == which else np.zeros((1, len(each.centre)))
        for i, each in enumerate(hypothesis.errors)
    )
    return hypothesis.deviation_of(*errors)


def _dof(hypothesis: Hypothesis, windows: Windows, spread: Floats) -> Floats | None:
    """Of each window's variance. None if all variances are the model's."""
    parts = []
    for which, each in enumerate(hypothesis.errors):
        if isinstance(each, Empirical):
            variance = (windows(_from_one(hypothesis, which, each.noise.rows)) ** 2).sum(axis=0)
            parts.append((np.minimum(variance / spread**2, 1), each.groups.dof))
    return windows.dof(parts) if parts else None


def _places(
    hypothesis: Hypothesis,
    windows: Windows,
    scores_of: Callable[[Floats], Floats],
    threshold: float,
) -> tuple[Region, ...]:
    """The strongest window, then the strongest of what is left, for as long as it is significant.

    A line shifts the level of all other points, so that level is taken anew each time.
    """
    deviation, axis = hypothesis.deviation, hypothesis.axis
    low, high = np.array(windows.extents).T
    left = np.ones(len(axis), bool)
    found: list[Region] = []
    while len(found) < _MOST_PLACES and left.any():
        taken_before = np.concatenate([[0], np.cumsum(~left)])
        apart = taken_before[high + 1] == taken_before[low]
        scores = scores_of(deviation) * apart
        best = int(np.argmax(scores))
        if found and scores[best] < threshold:
            break
        found.append((float(axis[low[best]]), float(axis[high[best]])))
        margin = (high[best] - low[best]) // 2
        left[max(low[best] - margin, 0) : high[best] + margin + 1] = False
        deviation = (deviation - deviation[left].sum() / max(left.sum(), 1)) * left
    return tuple(found)
