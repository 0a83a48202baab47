"""What can be watched: files that a spectrometer writes, or the simulated spectrometer."""

import math
import os
from dataclasses import dataclass, field

from endor_gui.errors import InputError
from endor_gui.formats import ReadOptions

HOLDS = {
    "auto": "tell from the data",
    "rows": "a row for each batch",
    "sum": "the running sum of the scans",
    "mean": "the running mean of the scans",
}
"""What a file that is saved again and again may hold."""


@dataclass(frozen=True)
class Watched:
    """A folder that gains a file a batch, or one file that is saved again and again."""

    path: str | os.PathLike[str]
    holds: str = "auto"
    """One of `HOLDS`. The files of a folder always hold batches."""
    options: ReadOptions = field(default_factory=ReadOptions)

    def __post_init__(self) -> None:
        object.__setattr__(self, "path", os.path.abspath(self.path))
        if self.holds not in HOLDS:
            raise InputError(f"A file cannot hold {self.holds!r}. Choose from {', '.join(HOLDS)}.")


@dataclass(frozen=True)
class Simulated:
    """The simulated spectrometer. Rates, forecasts and the log go by its own clock."""

    preset: str = "davies-263"
    """A preset, or a run of a series, such as `five-fields/gz`."""
    seed: int = 0
    speed: float = 120.0
    """Simulated seconds in a real one. 0 pauses."""
    head_start: int = 8
    """Batches that are there at once."""
    batches: int = 2000
    """It stops after these."""

    def __post_init__(self) -> None:
        if not 0 <= self.speed < math.inf:
            raise InputError(f"The speed must be 0 or more, not {self.speed:g}.")
