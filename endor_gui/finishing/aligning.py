"""Comparing the shapes of two runs that were measured at different fields."""

from dataclasses import replace
from typing import Any

from endor_gui.findings.wording.finishing import ALIGNED
from endor_gui.findings.wording.verdicts import joined
from endor_gui.finishing.finished import Finished
from endor_gui.finishing.summing import origins_of
from endor_gui.inference.difference import shape_steps
from endor_gui.inference.results import Scan
from endor_gui.models.result import FitResult
from endor_gui.support.jobs import Job


def larmor_shift(first: Finished, second: Finished) -> float:
    """What to add to the second's axis so that equal offsets meet. 0 unless both show offsets."""
    one, other = origins_of([first, second])
    return one - other if first.larmor.nucleus == second.larmor.nucleus else 0.0


def shifted_difference_steps(
    result: FitResult, other: FitResult, shift: float, method: str = "auto", **asked: Any
) -> Job[Scan]:
    """The test of shapes, on the first run's axis."""
    if not shift:
        return (yield from shape_steps(result, other, method, **asked))
    moved = replace(other, run=replace(other.run, axis=other.run.axis + shift))
    scan = yield from shape_steps(result, moved, method, **asked)
    return replace(scan, verdict=joined(scan.verdict, ALIGNED(shift=shift)))
