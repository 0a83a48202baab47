"""The drift parts: from each batch's normal equations H φ_b = h to the model's φ_b."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from endor_gui.arrays import Complexes
from endor_gui.models.algebra import Sym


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


DriftPart = Callable[[Complexes, Sym], Drift]


def free_drift(field: Complexes, information: Sym) -> Drift:
    variance = information.inverse()
    return Drift(variance(field), variance)


def constant_drift(field: Complexes, information: Sym) -> Drift:
    variance = information.sum().inverse()
    phi = variance(field.sum(-1, keepdims=True))
    return Drift(phi + 0 * field, variance + information * 0)
