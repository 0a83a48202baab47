"""What a distance fit returns. Distances are in Å."""

import math
from dataclasses import dataclass

from endor_gui.distance.settings import DistanceSettings
from endor_gui.support.arrays import Floats


@dataclass(frozen=True)
class Estimate:
    """A value with its interval. A fixed value is its own limits."""

    value: float
    lower: float
    upper: float
    fixed: bool = False

    @property
    def bounded(self) -> bool:
        """For a distance: whether the data hold more than a limit. Open ends are 0 and ∞."""
        return self.lower > 0 and math.isfinite(self.upper)

    @property
    def half_width(self) -> float:
        return (self.upper - self.lower) / 2


@dataclass(frozen=True, eq=False)
class Component:
    """One distance, or the mean of a spread."""

    distance: Estimate
    share: Estimate
    """Of the nuclei. A distant nucleus gives far less signal than a close one."""
    coupling_khz: float
    """T = C/r³"""
    profile_at: Floats
    profile: Floats
    """−2 ln of the likelihood ratio at `profile_at`, corrected for the real covariance."""
    threshold: float
    """The interval is where `profile` lies below this."""


@dataclass(frozen=True, eq=False)
class Curve:
    """One spectrum and what was fitted to it, on the scale of `Band.centre`."""

    title: str
    tau_us: float
    tau_from_file: bool
    field_tesla: float | None
    axis: Floats
    spectrum: Floats
    error: Floats
    """Standard errors."""
    reach: float
    """How many of them make the band."""
    fitted: Floats
    """With the baseline."""
    baseline: Floats
    parts: Floats
    """(2 or 0, points): the patterns of two distances, without the baseline."""
    single: Floats
    """The best curve of one distance. It is `fitted` where that is the form."""
    centre_mhz: float
    width_khz: float
    scale: float
    percent: float | None
    """Per cent of the echo for one unit of the spectrum. None for a cancelled echo."""


@dataclass(frozen=True)
class Advice:
    """The next run that would narrow the interval fastest."""

    tau_us: float
    rf_range: tuple[float, float]
    """MHz"""
    speed: float
    """How many times sooner it reaches a given precision than the present run."""
    sentence: str


@dataclass(frozen=True, eq=False)
class Distance:
    settings: DistanceSettings
    nucleus: str
    state: str
    """`distance`; `limit` where the data hold only that; `none` for no signal; `no-tau` while τ is
    unknown; `refused` for a spectrum that cannot be fitted at all."""
    sentence: str
    form: str = ""
    """`one`, `spread` or `two`. Empty where nothing was fitted."""
    passed: bool = False
    """Whether one distance describes the spectrum."""
    adequate: bool = False
    """Whether `form` does, with nothing in `doubts`."""
    components: tuple[Component, ...] = ()
    """The one that gives most of the signal comes first."""
    spread: Estimate | None = None
    a_iso_khz: Estimate | None = None
    lorentzian: Estimate | None = None
    curves: tuple[Curve, ...] = ()
    standard_error: float | None = None
    """Of `distance`."""
    evidence: tuple[float, ...] = ()
    """How much χ² falls: from no signal to one distance, then on to a spread, and on to two."""
    misfit_p: float | None = None
    """How often noise leaves residuals as large as those of `form`."""
    doubts: tuple[str, ...] = ()
    """Why the number is not to be trusted, if it is not."""
    warnings: tuple[str, ...] = ()
    leaves_out: str = ""
    """What the interval does not cover."""
    advice: Advice | None = None

    @property
    def distance(self) -> float | None:
        """The one distance, a spread's mean, or the stronger of two. None unless it is resolved."""
        return self.components[0].distance.value if self.state == "distance" else None

    @property
    def lower(self) -> float | None:
        return self.components[0].distance.lower if self.components else None

    @property
    def upper(self) -> float | None:
        """Infinite where the doublet is not resolved."""
        return self.components[0].distance.upper if self.components else None

    @property
    def precision(self) -> float | None:
        """Half the widest interval of a distance that is resolved and fitted."""
        found = [part.distance for part in self.components]
        return max((x.half_width for x in found if x.bounded and not x.fixed), default=None)

    @property
    def tau_us(self) -> float | None:
        """Of the first spectrum."""
        return self.curves[0].tau_us if self.curves else self.settings.tau_us

    def __str__(self) -> str:
        return self.sentence
