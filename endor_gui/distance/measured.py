"""The spectra that a distance is fitted to, with what is known of their experiments."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.polynomial import legendre

from endor_gui.errors import InputError
from endor_gui.estimators.covariance import Covariance
from endor_gui.finishing import Processing, finish_spectrum, weighted_sum
from endor_gui.finishing.larmor import NUCLEI
from endor_gui.formats.experiment import Experiment, describe
from endor_gui.inference.results import Goodness
from endor_gui.inference.uncertainty import Uncertainty, uncertainty_of
from endor_gui.models import rephase
from endor_gui.models.result import FitResult
from endor_gui.run import Run
from endor_gui.spin.labels import MHZ_PER_TESLA, SpinLabel
from endor_gui.support.arrays import Floats

_LEAST_POINTS = 16
_WAVE_TERMS = 12
_LEAST_NOISE = 2e-3  # Of the spectrum's range. The patterns themselves are no more exact.


class _Settings(Protocol):
    @property
    def processing(self) -> Processing: ...
    @property
    def level(self) -> float: ...


class Analysed(Protocol):
    """An `Analysis`, which lies in a higher layer."""

    @property
    def result(self) -> FitResult: ...
    @property
    def uncertainty(self) -> Uncertainty | None: ...
    @property
    def goodness(self) -> Goodness: ...
    @property
    def settings(self) -> _Settings: ...
    @property
    def experiment(self) -> Experiment: ...
    @property
    def distance(self) -> object: ...


@dataclass(frozen=True, eq=False)
class Measured:
    """A spectrum as it was fitted: never smoothed, mirrored or binned."""

    run: Run
    data: Uncertainty
    processing: Processing
    """Only its nucleus and field count."""
    tau_us: float | None = None
    """As the user gives it for this spectrum."""
    summed: int = 1
    """How many runs it is the sum of."""
    name: str = ""
    """In place of the file's name."""
    waves: tuple[Floats, ...] = ()
    """Smooth curves on the axis, of which an error in the phase would leave some share."""
    result: FitResult | None = None
    """The fit at a fixed angle, if its wave is large enough for the pattern to set that angle."""
    turn: float = 0.0
    """By how much that has turned the spectrum, in rad."""
    trusted: bool = True
    """Whether the run's fit passed its checks."""
    experiment: Experiment | None = None
    """As the user has corrected it. None is what the run says."""
    transition: float | None = None
    """In place of the settings'."""
    number: int = 0
    """Its place among the runs that were given, from 0."""
    weak: bool = False
    """Whether it is too weak to be trusted alone, and has had its errors raised."""

    @staticmethod
    def of(source: FitResult | Analysed) -> "Measured":
        if isinstance(source, FitResult):
            result, data, processing, trusted, known = source, None, Processing(), True, None
        elif isinstance(getattr(source, "result", None), FitResult):
            result, data, processing = source.result, source.uncertainty, source.settings.processing
            trusted, known = source.goodness.passed, source.experiment
        else:
            raise InputError(f"A distance needs what `fit` returns, not a {type(source).__name__}.")
        # An angle that the user has set is taken as right.
        turnable = isinstance(result.phasing, str) and _has_wave(result)
        if turnable:
            result, data = rephase(result, result.angle), None
        data = data or uncertainty_of(result)
        # The pattern is fitted either way up, so an open sign is no doubt here.
        harmless = result.phasing_notices if result.phase_determined else ()
        doubts = tuple(doubt for doubt in data.doubts if doubt not in harmless)
        data = replace(data, doubts=doubts)
        made = Measured(result.run, data, processing, trusted=trusted, experiment=known)
        return replace(made, waves=split_wave(result)[:1], result=result) if turnable else made

    @property
    def angle(self) -> float:
        return self.result.angle if self.result else 0.0

    @property
    def lag(self) -> float:
        """The sine of the angle between the spectrum and the echo, or 0 without an echo."""
        return abs(math.sin(np.angle(self.data.gain)))

    def at_angle(self, angle: float) -> "Measured":
        assert self.result is not None
        result = rephase(self.result, math.remainder(angle, 2 * math.pi))
        turn = self.turn + angle - self.result.angle
        data, waves = uncertainty_of(result), split_wave(result)[:1]
        return replace(self, data=data, waves=waves, result=result, turn=turn)

    @property
    def title(self) -> str:
        if self.summed > 1:
            return f"Weighted sum of {self.summed} runs"
        paths = [Path(source.path) for source in self.run.sources]
        one_file = len({path.stem for path in paths}) == 1
        return self.name or (paths[0].name if one_file else self.run.title)

    @property
    def field_tesla(self) -> float | None:
        return abs(self.processing.field_tesla or self.run.field_tesla or 0) or None

    @property
    def apparent_g(self) -> float | None:
        field, ghz = self.field_tesla, self.known.microwave_ghz
        return 1e3 * ghz / (MHZ_PER_TESLA * field) if field and ghz else None

    @cached_property
    def known(self) -> Experiment:
        return self.experiment or describe(self.run)

    @property
    def noiseless(self) -> bool:
        return bool(self.data.variance.mean() < (_LEAST_NOISE * np.ptp(self.data.spectrum)) ** 2)

    @property
    def noise(self) -> Covariance:
        """The spectrum's own, with a little white noise where it has next to none."""
        real, least = self.data.covariance, (_LEAST_NOISE * np.ptp(self.data.spectrum)) ** 2
        return replace(real, own=real.own + least) if self.noiseless else real

    def tau(self, given: float | None) -> float | None:
        return self.tau_us or given or self.known.tau_us

    def rf_pulse(self, given: float | None) -> float | None:
        return given or self.known.rf_pulse_us

    def likely_field(self, nucleus: str) -> float:
        """In T: the run's, or else what its sweep or its frequency implies, or else 0."""
        axis = self.data.axis
        swept = float(np.median(axis)) / NUCLEI[nucleus] * (axis.min() > np.ptp(axis))
        resonant = 500 * (self.known.microwave_ghz or 0) / MHZ_PER_TESLA
        return self.field_tesla or float(swept) or resonant

    def beyond(self, label: SpinLabel) -> float:
        """How far its field lies outside the label's EPR line, in T. 0 where that is unknown."""
        field, ghz = self.field_tesla, self.known.microwave_ghz
        if not (field and ghz):
            return 0.0
        low, high = label.field_range(ghz)
        return max(low - field, field - high, 0)

    def check(self) -> None:
        if not self.run.is_rf:
            cause = f"A distance needs an RF axis in MHz, and this one is {self.run.axis_label}."
        elif len(np.unique(self.data.axis)) < _LEAST_POINTS:
            cause = f"A distance needs a spectrum of at least {_LEAST_POINTS} points."
        elif not (np.isfinite(self.data.variance).all() and self.noise.variance.max() > 0):
            cause = "The spectrum's noise is unknown, so a distance would have no interval."
        else:
            return
        raise InputError(cause, self.run.origin)


def split_wave(result: FitResult) -> tuple[Floats, Floats]:
    """The wave's smooth part, and the rest."""
    axis, terms = result.axis, max(min(_WAVE_TERMS, result.points // 8), 3)
    x = 2 * (axis - axis.min()) / (np.ptp(axis) or 1) - 1
    basis = np.linalg.qr(legendre.legvander(x, terms - 1))[0]
    parts = result.wave @ basis
    return basis @ parts, result.wave - basis @ parts


def _has_wave(result: FitResult) -> bool:
    if result.points < 2 * _LEAST_POINTS:
        return False
    smooth, rest = split_wave(result)
    return bool(smooth @ smooth > 3 * _WAVE_TERMS * rest.var())


def across_fields(
    spectra: Sequence[Measured], weights: Sequence[float], nucleus: str, tau_us: float | None
) -> Measured:
    """The weighted sum of the ENDOR effects, each about its own Larmor frequency."""
    taus = {each.tau(tau_us) for each in spectra}
    if len(taus) > 1:
        raise InputError("Only runs with the same τ can be added up. Fit these together instead.")
    finished = []
    for each in spectra:
        if not each.field_tesla:
            cause = "The field is unknown, so this run cannot be aligned with the others."
            raise InputError(cause, each.run.origin)
        about = Processing(nucleus=nucleus, field_tesla=each.field_tesla)
        finished.append(finish_spectrum(each.data, each.run, about))
    total = weighted_sum(finished, weights)
    waves, first = [], finished[0].larmor.frequency or 0.0
    for each, done, weight in zip(spectra, finished, weights, strict=True):
        order = np.argsort(each.data.axis)
        moved = each.data.axis + first - (done.larmor.frequency or 0)
        waves += [np.interp(total.axis, moved[order], wave[order]) for wave in each.waves if weight]
    return replace(
        spectra[0],
        data=total,
        tau_us=taus.pop(),
        summed=sum(map(bool, weights)),
        waves=tuple(waves),
        result=None,
        turn=0.0,
        trusted=all(each.trusted for each in spectra),
    )
