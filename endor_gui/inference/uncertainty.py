"""The spectrum with the covariance of its noise, in a form that linear steps can carry."""

from dataclasses import dataclass

import numpy as np

from endor_gui.estimators.covariance import Covariance, critical_value
from endor_gui.estimators.sym import square
from endor_gui.inference.corrected import corrected, errors_of
from endor_gui.inference.empirical import Empirical
from endor_gui.models.result import FitResult
from endor_gui.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The covariance of `spectrum` is diag(`own`) + `rows`ᵀ·`rows`, with no n × n matrix held.

    That is up to an offset common to all points, which any baseline removes. The scale counts
    as exact, since `percent` undoes it. A linear map L gives the variances
    (L∘L)·`own` + Σ (`rows`·Lᵀ)², on which Student's t has `freedom` degrees of freedom.
    """

    axis: Floats
    spectrum: Floats
    """On the scale of `Band.centre`."""
    own: Floats
    """(points,), the part of the variance that is independent from point to point."""
    rows: Floats
    """(at most a few hundred, points), the rest. Mostly contributions of groups of batches."""
    freedom: float
    """Infinite where the covariance is the model's."""
    gain: complex
    """The signal over its mean along the axis is 1 + gain·κ. 0 where there is no echo."""
    doubts: tuple[str, ...]
    """Why no band can be trusted, if none can."""

    @property
    def covariance(self) -> Covariance:
        return Covariance(self.own, self.rows, self.freedom)

    @property
    def variance(self) -> Floats:
        return self.covariance.variance

    def percent(self, baseline: float) -> float | None:
        """Per cent of the echo off resonance for one unit of `spectrum`, whose level is `baseline`
        there. None for a cancelled echo, which is not even half as large as the lines."""
        echo = abs(1 + self.gain * baseline)
        if not self.gain or echo < 0.5 * abs(self.gain) * np.abs(self.spectrum - baseline).max():
            return None
        return 100 * abs(self.gain) / echo


reach = critical_value


def uncertainty_of(result: FitResult, method: str = "auto") -> Uncertainty:
    fit = corrected(result)
    source, echo, gain = errors_of(result, method), result.echo, 0j
    if result.has_echo:
        gain = np.vdot(echo, fit.phi) / square(echo).sum() / np.linalg.norm(source.centre)
    if isinstance(source, Empirical):
        own, rows = source.noise.own, [*source.noise.rows, *source.apart.real]
        if fit.drift == "free":
            # φ_b has taken the noise that looks like the spectrum, and it is in the gain instead.
            shape = source.centre.real / np.linalg.norm(source.centre.real)
            rows.append(shape * np.sqrt(source.noise.white.mean() - own.mean()))
    else:
        own = np.full(result.points, float(source.noise.xx[0]))
        rows = [*source.effects[1:].real * source.errors[1:, None], *source.apart.real]
    return Uncertainty(
        axis=result.axis,
        spectrum=source.centre.real,
        own=own,
        rows=np.reshape(rows, (-1, result.points)),
        freedom=source.spectrum.dof,
        gain=complex(gain),
        doubts=fit.doubts,
    )
