"""The drift parts: from each batch's normal equations H φ_b = h to the model's φ_b.

A part carries all that others need to know of it: its estimate, how much of the noise that takes,
and how to fit a replicate. `DRIFTS` in `table.py` lists them.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from endor_gui.estimators.sym import Sym
from endor_gui.support.arrays import Complexes, Floats


@dataclass(frozen=True, eq=False)
class Drift:
    phi: Complexes
    variance: Sym
    """Of φ_b, were κ known."""
    penalty: Any = None
    """What integrating φ out adds to the log-likelihood at `phi`. None if φ is a parameter."""

    @property
    def integrated(self) -> bool:
        return self.penalty is not None


class DriftPart:
    spent: ClassVar[int]
    """How many of each batch's points the fit uses up, as far as Σ̂ is concerned."""
    moves: ClassVar[bool] = True
    """False if φ is one value for the whole run, which no noise of κ̂ feeds back into."""

    def __call__(self, field: Complexes, information: Sym) -> Drift:
        raise NotImplementedError

    @classmethod
    def correction(cls, batches: int, points: int) -> float:
        """The numbers that Σ̂ is averaged over, divided by those that the fit leaves free."""
        return points / (points - cls.spent) * batches / (batches - 1) if batches > 1 else 1.0

    @classmethod
    def frame(cls, echo: Complexes) -> Complexes | None:
        """What each batch is divided by before the fit, if anything."""
        return None

    @classmethod
    def for_replicates(
        cls, phi: Complexes, echo: Complexes, gaps: Floats, found: Any
    ) -> "DriftPart":
        """The part that refits simulated copies of a fit. `found` is what it chose in that fit."""
        return cls()


class FreeDrift(DriftPart):
    spent = 2

    def __call__(self, field: Complexes, information: Sym) -> Drift:
        variance = information.inverse()
        return Drift(variance(field), variance)


class ConstantDrift(DriftPart):
    spent, moves = 1, False

    def __call__(self, field: Complexes, information: Sym) -> Drift:
        variance = information.sum().inverse()
        phi = variance(field.sum(-1, keepdims=True))
        return Drift(phi + 0 * field, variance + information * 0)


class EchoDrift(ConstantDrift):
    """Constant, once each batch is turned by its echo's phase."""

    @classmethod
    def frame(cls, echo: Complexes) -> Complexes:
        return np.exp(1j * np.angle(echo))


free_drift = FreeDrift()
