"""What a distance fit returns. Distances are in Å."""

import math
from dataclasses import dataclass

import numpy as np

from endor_gui.distance.settings import DistanceSettings
from endor_gui.spin.labels import SpinLabel
from endor_gui.support.arrays import Floats

GROWTH = (1.0, 1.5, 2.0, 4.0, 16.0, 256.0, 1e6)
"""The factors on one run's data at which `Curve.narrowing` is given."""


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
    run: int = 0
    """Its place among the runs that were given, from 0."""
    microwave_ghz: float | None = None
    transition: float = -0.5
    shares: tuple[float, ...] = ()
    """Of each of the label's transitions in the signal, for a spin above ½."""
    narrowing: tuple[float, ...] = ()
    """The distance's variance over the present one, were this run's data to grow by `GROWTH`."""


@dataclass(frozen=True)
class Quantity:
    """A fitted parameter. But for distances, its interval is from the curvature at the minimum."""

    name: str
    unit: str
    estimate: Estimate
    spectrum: int | None = None
    """The curve that it belongs to, from 0. None if all share it."""


@dataclass(frozen=True)
class Rival:
    """Another minimum that fits about as well. The angles are in degrees, in the g frame."""

    distance: float
    polar: float
    azimuth: float
    deviance: float
    """By how much its χ² exceeds the best one's."""


@dataclass(frozen=True, eq=False)
class Distribution:
    """P(r), in nuclei per Å, with its band. Its area over `seen` is 1."""

    r: Floats
    density: Floats
    lower: Floats
    upper: Floats
    seen: tuple[float, float]
    """The range of distances that the data see."""


@dataclass(frozen=True)
class Advice:
    """The next run that would narrow the interval fastest."""

    tau_us: float
    rf_range: tuple[float, float]
    """MHz"""
    speed: float
    """How many times sooner it reaches a given precision than the present runs do."""
    sentence: str
    field_tesla: float | None = None
    """None where the field makes no difference."""


@dataclass(frozen=True, eq=False)
class Distance:
    settings: DistanceSettings
    nucleus: str
    state: str
    """`distance`; `limit` where the data hold only that; `none` for no signal; `no-tau` while τ is
    unknown; `refused` for a spectrum that cannot be fitted at all."""
    sentence: str
    form: str = ""
    """`one`, `spread`, `two` or `distribution`. Empty where nothing was fitted."""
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
    label: SpinLabel | None = None
    """The one that the fit took, with g and the ¹⁴N coupling as fitted."""
    mobility: str = ""
    """The label's direction against the nucleus's: `rigid`, `spread`, `unrelated`, or `open` where
    the data do not tell. Empty without orientation selection."""
    shift_ppm: Floats | None = None
    """The traceless shift tensor in the g frame, where it was fitted."""
    rivals: tuple[Rival, ...] = ()
    quantities: tuple[Quantity, ...] = ()
    correlations: Floats | None = None
    """Of `quantities`."""
    distribution: Distribution | None = None
    """The free P(r): the result of that form, and the check on a spread."""
    left_out: tuple[str, ...] = ()
    """The runs that were not fitted, each with the reason. They are among `warnings` too."""

    def quantity(self, name: str) -> Estimate | None:
        return next((each.estimate for each in self.quantities if each.name == name), None)

    def precision_after(self, run: int, factor: float) -> float | None:
        """`precision`, once the run of that place holds `factor` times its present data."""
        curve = next((each for each in self.curves if each.run == run), None)
        if self.precision is None or curve is None or not curve.narrowing:
            return self.precision
        ratio = np.interp(-1 / factor, -1 / np.array(GROWTH), curve.narrowing)
        return self.precision * math.sqrt(ratio)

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
