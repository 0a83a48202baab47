"""What a fit returns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from endor_gui.estimators.echo import has_echo
from endor_gui.estimators.sym import Sym
from endor_gui.models.auto.terms import Terms
from endor_gui.models.contributions import Contributions
from endor_gui.models.moments import Moments
from endor_gui.models.parts.smooth_drift import Smoothing as Smoothing
from endor_gui.models.parts.sweep import SweepDrift
from endor_gui.models.parts.weighting import Weighting
from endor_gui.run import Run
from endor_gui.support.arrays import Complexes, Floats, Indices


@dataclass(frozen=True, eq=False)
class FitResult:
    """Y[b,ν] = ψ_b + φ_b (κ_ν + c) + noise. A quantity that a model lacks is 0.

    Arrays cover the batches in `used` and the points in `columns`.
    """

    run: Run
    used: Indices
    """Rows of `run.signal` that were fitted, in order."""
    columns: Indices
    model: str
    """The model that was asked for."""
    drift: str
    """`constant`, `echo`, `free` or `smooth`."""
    noise: str
    """`constant`, `phase` or `free`."""
    choice: str
    """One sentence on what was fitted and, for `auto`, why."""
    kappa: Complexes
    phi: Complexes
    psi: Complexes
    c: complex
    noise_covariance: Floats
    """(batches, 2, 2), at the likelihood's maximum and so too small by `noise_correction`."""
    noise_correction: float
    sigma0: Floats
    """(2, 2), the part of the noise that all batches share."""
    sigma_tilde: float
    """The paper's σ̃. It trades off against c: report `phase_noise_rad` instead."""
    phase_noise_rad: float
    smoothing: Smoothing | None
    kappa_noise: Floats
    """(2, 2), the covariance of the noise that each point of `kappa` holds."""
    wave_distorted: bool
    """Whether φ_b has fitted so much elongated noise that the wave is not on κ's scale."""
    phi_covariance: Floats
    """(batches, 2, 2)"""
    own_phi: Complexes
    """Each batch's own estimate of φ_b, whatever the drift part."""
    residual_covariance: Floats
    """(batches, 2, 2), of each batch about its own φ_b."""
    noise_floor: float
    """As asked for, in the data's units squared."""
    log_likelihood: float
    """Of the kind in `likelihood_kind`. Never rank two of different kinds."""
    trace: Floats
    converged: bool
    on_boundary: bool
    """Whether Σ₀ ended on its floor."""
    fit_notices: tuple[str, ...]
    phasing: str | float
    flipped: bool
    """Whether the user turned the spectrum over."""
    angle: float
    """The turn that phasing gave κ, in rad. At 0 the spectrum is in phase with the echo."""
    phase_determined: bool
    sign_determined: bool
    phasing_notices: tuple[str, ...]
    sweep: SweepDrift | None = None
    """The RF order and the drift within a sweep. The named models lack this and the next."""
    weighting: Weighting | None = None
    contributions: Contributions | None = None
    """None for one batch, and in files of format version 1."""
    angle_error: float = 0.0
    """Of the `auto` phasing, in rad."""
    own_phi_covariance: Floats | None = None
    """(batches, 2, 2), where the noise is not white along the axis."""
    allows_for_flaws: bool = False
    """Whether this is `auto`, which is judged by its flaws and not by its assumptions. The `auto`
    of format version 1 was not."""
    terms: Terms | None = None
    """The leak, the fixed order and the field's shift, if `auto` found any."""
    watched: bool = False
    """Whether the run was also analysed while it grew, so that its verdict has had many looks."""

    @property
    def spectrum(self) -> Floats:
        return self.kappa.real

    @property
    def wave(self) -> Floats:
        return self.kappa.imag

    @property
    def unit_spectrum(self) -> Floats:
        """The spectrum scaled from 0 to 1, as is usual for a plain average."""
        return (self.spectrum - self.spectrum.min()) / np.ptp(self.spectrum)

    @property
    def echo(self) -> Complexes:
        """The batch means μ_b = ψ_b + c φ_b. Unlike ψ_b they do not depend on c."""
        return self.psi + self.c * self.phi

    @cached_property
    def moments(self) -> Moments:
        found = Moments.of(self.kappa, Sym.of(self.kappa_noise), self.contributions, self.axis)
        if self.sweep is None or not self.sweep.repeats_a_shuffle:
            return found
        return found.with_roughness(self.kappa[np.argsort(self.axis, kind="stable")])

    @property
    def has_echo(self) -> bool:
        """False where the batch means are too close to 0 to have a phase."""
        variance = 2 * Sym.of(self.noise_covariance).a
        return not self.run.is_cw and has_echo(self.echo, variance, self.points)

    @property
    def corrected_noise_covariance(self) -> Floats:
        return self.noise_covariance * self.noise_correction

    @property
    def axis(self) -> Floats:
        return self.run.axis[self.columns]

    @property
    def batches(self) -> int:
        return len(self.used)

    @property
    def points(self) -> int:
        return len(self.columns)

    @property
    def likelihood_kind(self) -> str:
        return "marginal" if self.drift == "smooth" else "profile"

    @property
    def notices(self) -> tuple[str, ...]:
        return self.run.notices + self.fit_notices + self.phasing_notices
