"""What a study consists of. Parts name each other by key, so that any label can be changed."""

import math
import secrets
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from endor_gui.analysis import Analysis
from endor_gui.distance import Distance, DistanceSettings
from endor_gui.errors import InputError
from endor_gui.finishing import Finished, Processing
from endor_gui.formats import ReadOptions
from endor_gui.storage import Saved
from endor_gui.support.arrays import Region


def new_key() -> str:
    return secrets.token_hex(6)


@dataclass(frozen=True)
class Part:
    label: str
    _: KW_ONLY
    key: str = field(default_factory=new_key)
    colour: str = ""
    """Such as `#1f77b4`. Empty for the theme's, by the part's place."""
    weight: float = 1.0
    """In a weighted sum."""
    shown: bool = True

    def __post_init__(self) -> None:
        if not 0 <= self.weight < math.inf:
            raise InputError(f"The weight of {self.label} must be 0 or more, not {self.weight}.")


@dataclass(frozen=True)
class Member(Part):
    """A run, with its settings, results, log and notes."""

    saved: Saved
    paths: tuple[str, ...] = ()
    """What it was read from. A saved study does not need these files."""
    options: ReadOptions = field(default_factory=ReadOptions)

    @property
    def analysis(self) -> Analysis | None:
        """None unless it is that of the run's present settings."""
        made = self.saved.analysis
        return made if made and made.settings == self.saved.settings else None


@dataclass(frozen=True)
class Derived(Part):
    """A spectrum that is made of runs, and follows them."""

    kind: str
    """`difference`, the first of `parts` less `scale` times the second, or the weighted `sum`."""
    parts: tuple[str, ...]
    scale: float | None = None
    """None matches the two runs in `regions`, and is 1 without any."""
    regions: tuple[Region, ...] = ()
    processing: Processing = field(default_factory=Processing)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.kind not in ("difference", "sum"):
            raise InputError(f"A derived spectrum is a difference or a sum, not a {self.kind}.")
        if self.kind == "difference" and len(set(self.parts)) != 2:
            raise InputError("A difference is of two different runs.")


@dataclass(frozen=True)
class Joint(Part):
    """Spectra of one sample that are fitted together for a distance."""

    parts: tuple[str, ...]
    settings: DistanceSettings = field(default_factory=DistanceSettings)
    summed: bool = False
    """Whether they are added up by their weights first."""


@dataclass(frozen=True)
class Imported(Part):
    """Two columns from elsewhere: a simulated spectrum, or a predicted distribution."""

    x: tuple[float, ...] = field(repr=False)
    y: tuple[float, ...] = field(repr=False)
    unit: str = ""
    """Of `x`, where the file says it."""
    over: str = ""
    """The key of the spectrum that it is drawn over, or of the joint fit for a distribution."""
    path: str = ""


@dataclass(frozen=True, eq=False)
class Outcome:
    """What has come of a derived spectrum or a joint fit."""

    value: Finished | Distance | None
    refusal: str = ""
    """Why there is no value."""
    basis: tuple[Any, ...] = field(default=(), repr=False)
    """All that it was made of. It is out of date once that has changed."""
