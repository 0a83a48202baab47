"""From a run and its settings to all that is shown of it. Window and commands both use this."""

from dataclasses import dataclass

from endor_gui.arrays import Region
from endor_gui.inference.results import Band, DriftTable, Goodness, ResidualView, Scatter
from endor_gui.models.result import FitResult
from endor_gui.run import Run


@dataclass(frozen=True)
class Settings:
    model: str = "auto"
    phasing: str | float = "noise-corrected"
    """A method's name, or an angle in rad."""
    flip: bool = False
    excluded: tuple[int, ...] = ()
    """Batches to leave out, by index from 0."""
    crop: Region | None = None
    noise_floor: float = 0.0
    """Least eigenvalue of Σ₀, in the data's units squared."""
    band: str = "asymptotic"
    """`asymptotic`, `bootstrap` or `none`."""
    level: float = 0.95
    simultaneous: bool = False
    replicates: int = 1000
    seed: int = 1
    flat_regions: tuple[Region, ...] = ()


@dataclass(frozen=True, eq=False)
class Analysis:
    settings: Settings
    result: FitResult
    average: FitResult | None
    """The plain average of the same batches, with the same sign."""
    band: Band | None
    drift: DriftTable
    scatter: Scatter
    residuals: ResidualView
    goodness: Goodness
    snr: float
    average_snr: float

    @property
    def run(self) -> Run:
        return self.result.run

    @property
    def notices(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.result.notices + (self.band.notices if self.band else ())))
