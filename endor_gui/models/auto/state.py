"""What a fit of the model has found so far."""

from dataclasses import dataclass

from endor_gui.estimators.sym import Sym
from endor_gui.models.auto.terms import Terms
from endor_gui.models.batches import Batches
from endor_gui.models.parts.drift import Drift
from endor_gui.models.parts.smooth_drift import Smoothing
from endor_gui.support.arrays import Complexes


@dataclass(eq=False)
class State:
    """All in the batches' unit. φ has a mean square of about 1, and κ carries the size."""

    batches: Batches
    """Without the terms. During a pass, their values are those of its `Data`."""
    terms: Terms
    phi: Complexes
    smoothing: Smoothing | None
    noise_kind: str | None
    shuffled: bool = False
    """Whether every sweep is known to take one shuffled order."""
    held: bool = False
    """Whether φ has to stay with the echo."""
    time_variance: float = 0.0
    leaks: bool = False
    alignments: int = 0
    signal: float = 0.0
    """κ's squared size over the variance of that size."""
    drift: Drift | None = None
    """None while φ is held."""
    divergence: float = 0.0
    """Kullback and Leibler's, of φ's posterior from its prior."""

    @property
    def is_weak(self) -> bool:
        """Whether κ is so little above what chance gives that φ may be wrong altogether."""
        return self.signal < 150

    @property
    def doubt(self) -> Sym | None:
        return self.drift.variance if self.drift else None
