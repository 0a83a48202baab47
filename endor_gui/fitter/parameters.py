"""What a fit may vary, and what is known of it beforehand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from endor_gui.support.arrays import Floats

Values = dict[str, float]
_TAILS = 4.0  # The degrees of freedom of a prior.


@dataclass(frozen=True)
class Parameter:
    step: float
    """A change that is large, but not absurd."""
    lower: float = -math.inf
    upper: float = math.inf


@dataclass(frozen=True)
class Prior:
    """Student's t, so that data which contradict it win.

    It is on a parameter, or on its difference from another, which ties the two loosely.
    """

    name: str
    centre: float
    scale: float
    relative_to: str = ""

    def pull(self, values: Values) -> tuple[float, float]:
        """The signed root of −2 ln of the density, and its derivative."""
        x = (values[self.name] - values.get(self.relative_to, 0.0) - self.centre) / self.scale
        root = math.copysign(math.sqrt((_TAILS + 1) * math.log1p(x * x / _TAILS)), x)
        ratio = x / root if root else math.sqrt(_TAILS / (_TAILS + 1))
        return root, (_TAILS + 1) / (_TAILS + x * x) * ratio / self.scale


class Simulator(Protocol):
    def __call__(self, index: int, values: Values, free: Sequence[str]) -> Floats:
        """That spectrum's curve, and below it its derivative by each of `free`."""


Links = dict[str, str]
"""For one spectrum: from the simulator's name of a parameter to the fit's. Spectra whose links
lead to the same name share that parameter."""


def own(name: str, index: int) -> str:
    """The fit's name for a parameter that belongs to one spectrum."""
    return f"{name}[{index}]"
