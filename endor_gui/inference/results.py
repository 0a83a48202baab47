"""What bands, tests and diagnostics return."""

from dataclasses import dataclass

from endor_gui.findings.wording.checks import FITS
from endor_gui.support.arrays import Complexes, Floats, Indices, Region


@dataclass(frozen=True, eq=False)
class Band:
    """Limits for the true spectrum and wave. They need not be centred on the estimate."""

    method: str
    level: float
    simultaneous: bool
    centre: Complexes
    """κ on the true spectrum's scale: the noise in the fitted κ shrinks the signal in it."""
    lower: Floats
    upper: Floats
    wave_lower: Floats
    wave_upper: Floats
    standard_error: Floats
    wave_standard_error: Floats
    reliable: bool
    """False when the signal is too weak or the phase or sign is open: show `notices` instead."""
    notices: tuple[str, ...]
    replicates: int
    """0 unless it is a bootstrap."""
    seed: int | None


@dataclass(frozen=True, eq=False)
class Verdict:
    """A test's outcome, with its reading in one plain sentence."""

    name: str
    p_value: float
    """NaN for a check that is not a test, or a test that cannot be made."""
    statistic: float
    rejected: bool
    verdict: str
    method: str


@dataclass(frozen=True, eq=False)
class Scan(Verdict):
    """A flatness or difference test, with the curve that it scanned."""

    regions: tuple[Region, ...]
    """Where it looked."""
    where: tuple[Region, ...]
    """Where the deviation is significant, the strongest first. Empty unless `rejected`."""
    axis: Floats
    deviation: Floats
    """Spectrum less its constant, or first spectrum less the matched second, on `axis`."""
    lower: Floats
    upper: Floats
    """The pointwise band of `deviation`."""


@dataclass(frozen=True)
class Flaw:
    """One way in which the run departs from an ideal one, and what that means for the result."""

    kind: str
    dealt_with: bool
    """True for a note. False if the spectrum or its band is not to be trusted."""
    text: str
    """One or two sentences, the consequence first. It includes the cost."""
    advice: str = ""
    cost: float = 0.0
    """The share of the measuring time that is lost to it."""
    where: tuple[Region, ...] = ()


@dataclass(frozen=True, eq=False)
class Halves:
    """The spectrum from the early and from the late batches, on the scale of `Band.centre`."""

    split: int
    """Index in the run of the first late batch."""
    early: Floats
    late: Floats
    early_error: Floats
    late_error: Floats


@dataclass(frozen=True, eq=False)
class Goodness:
    """Can the spectrum and its band be trusted? `passed` and `verdict` say so."""

    normality: Verdict
    """Kolmogorov-Smirnov on Re and Im; its p-value is the smaller of `ks_p_values`."""
    ks_p_values: tuple[float, float]
    ks_level: float
    """The Bonferroni level that each of the two is held to."""
    phase_noise: Verdict
    """Rejected when there is phase noise, whether or not the model allows for it."""
    second_component: Verdict
    truncation: Verdict
    passed: bool
    verdict: str
    checked: bool = True
    """False if the batches are too few to check anything: `passed` then means nothing."""
    flaws: tuple[Flaw, ...] = ()
    """Those not dealt with first, then the costliest first."""
    halves: Halves | None = None
    """Set if the spectrum changed during the run."""


@dataclass(frozen=True, eq=False)
class DriftTable:
    """One row for each batch fitted. Angles are unwrapped, in rad; errors are one sd."""

    batch: Indices
    """Index in the run, from 0. People see batches numbered from 1."""
    time: Floats | None
    phi: Complexes
    """Each batch's own estimate, whatever the model."""
    phase: Floats
    phase_error: Floats
    magnitude_error: Floats
    model_phi: Complexes
    """The model's φ_b: smoothed, constant, or `phi` itself for a free drift."""
    model_phase: Floats
    model_phase_error: Floats
    model_magnitude_error: Floats
    echo: Complexes
    echo_phase: Floats
    has_echo: bool
    """False when the batch means are too close to 0 for their phase to mean anything."""
    range_rad: float
    """How far the ENDOR phase moved, its noise aside."""
    verdict: str
    shift_khz: Floats | None = None
    """How far the field has moved the lines from their mean place. None for a steady run."""
    shift_error_khz: Floats | None = None


@dataclass(frozen=True, eq=False)
class Scatter:
    """The residuals' longest axis in each batch fitted, beside the model's. Angles in rad."""

    angle: Floats
    """On the branch, modulo π, that is nearest to `expected_angle`."""
    expected_angle: Floats
    """arg ψ_b + π/2, unwrapped."""
    variance: Floats
    model_variance: Floats


@dataclass(frozen=True, eq=False)
class ResidualView:
    """Standardised residuals, reduced to what plots need."""

    density: Floats
    """(Re, Im) histogram over ±`density_limit`, as a probability density."""
    density_limit: float
    normal_quantiles: Floats
    real_quantiles: Floats
    imag_quantiles: Floats
    image: Floats
    """(batches, points), along each batch's ENDOR signal; pooled in blocks for large runs."""


@dataclass(frozen=True, eq=False)
class ModelRow:
    """One line of the table of models."""

    model: str
    choice: str
    log_likelihood: float
    likelihood_kind: str
    passed: bool
    verdict: str
    noise: float
    """In the flat regions, or else the standard error, for a noise-free spectrum of norm 1."""
    snr: float
    time_saved: float
    """Share of averaging's measuring time that is not needed for equal noise. Negative: lost."""
    time_saved_on_echo: float | None = None
    """The same against the `echo-phased` average. None in files of format version 1."""

    @property
    def checked(self) -> bool:
        """False if the run is too short or too weak for `passed` to mean anything."""
        return not self.passed or FITS.matches(self.verdict)
