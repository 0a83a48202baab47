"""From a run and its settings to all that is shown of it. Window and commands both use this."""

import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from endor_gui.distance import Distance, DistanceSettings
from endor_gui.distance import analysis_steps as distance_steps
from endor_gui.distance.fitting import basis_of
from endor_gui.errors import InputError
from endor_gui.finishing import Finished, Processing, finish_spectrum
from endor_gui.formats.experiment import Experiment, describe
from endor_gui.inference import band_steps, drift_table, signal_to_noise
from endor_gui.inference.goodness import Residuals, by_consequence, goodness_from
from endor_gui.inference.ranking import comparable_snr, refit_steps
from endor_gui.inference.residuals import residual_view, scatter_of
from endor_gui.inference.results import Band, DriftTable, Goodness, ResidualView, Scatter
from endor_gui.inference.uncertainty import Uncertainty, uncertainty_of
from endor_gui.models import FitResult, fit_steps, rephase
from endor_gui.models.incremental import can_update, updated
from endor_gui.models.phasing import agreement, turned
from endor_gui.run import Run
from endor_gui.support.arrays import Region
from endor_gui.support.jobs import Job, Progress, blocking, finish


@dataclass(frozen=True)
class Corrections:
    """What the user says of the experiment, in place of what the file does.

    The field and the nucleus are in `Processing`, since they set the spectrum's axis.
    """

    microwave_ghz: float | None = None
    sequence: str | None = None
    """`Mims` or `Davies`."""
    tau_us: float | None = None
    pulses_ns: tuple[float, ...] = ()
    rf_pulse_us: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "pulses_ns", tuple(map(float, self.pulses_ns or ())))
        for value in (self.microwave_ghz, self.tau_us, self.rf_pulse_us, *self.pulses_ns):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"A frequency or a time must be above 0, not {value}.")
        if self.sequence not in (None, "Mims", "Davies"):
            raise InputError(f"The sequence is Mims or Davies, not {self.sequence}.")


CORRECTABLE = ("field_tesla", "nucleus", *(each.name for each in fields(Corrections)))


class FitStage(NamedTuple):
    model: str
    excluded: tuple[int, ...]
    crop: Region | None
    noise_floor: float
    order: str | None


class PhaseStage(NamedTuple):
    phasing: str | float
    flip: bool


class BandStage(NamedTuple):
    band: str
    level: float
    simultaneous: bool
    replicates: int
    seed: int


Stage = TypeVar("Stage", FitStage, PhaseStage, BandStage)


@dataclass(frozen=True)
class Settings:
    """The settings of all stages: fit, phase, band, finishing and distance.

    A stage is given only its own. It is redone when they change, or an earlier stage is redone.
    """

    model: str = "auto"
    phasing: str | float = "auto"
    """A method's name, or an angle in rad."""
    flip: bool = False
    excluded: tuple[int, ...] = ()
    """Batches to leave out, by index from 0."""
    crop: Region | None = None
    noise_floor: float = 0.0
    """Least eigenvalue of Σ₀, in the data's units squared."""
    band: str = "auto"
    """`auto`, `empirical`, `asymptotic`, `bootstrap` or `none`."""
    level: float = 0.95
    simultaneous: bool = False
    replicates: int = 1000
    seed: int = 1
    flat_regions: tuple[Region, ...] = ()
    order: str | None = None
    """The order of the RF sweep as the user gives it. None leaves it to the file and the data."""
    processing: Processing = field(default_factory=Processing)
    distance: DistanceSettings | None = None
    """None until a distance is asked for."""
    corrections: Corrections = field(default_factory=Corrections)

    def corrected(self, **values: Any) -> "Settings":
        """With these of `CORRECTABLE` changed. None goes back to what the file says."""
        processing, distance = self.processing, self.distance
        if "field_tesla" in values:
            processing = replace(processing, field_tesla=values.pop("field_tesla"))
        # A nucleus or a τ in the distance's own settings would overrule the correction.
        if "nucleus" in values:
            processing = replace(processing, nucleus=values.pop("nucleus") or "")
            distance = distance and replace(distance, nucleus=None)
        if "tau_us" in values:
            distance = distance and replace(distance, tau_us=None)
        corrections = replace(self.corrections, **values)
        return replace(self, processing=processing, distance=distance, corrections=corrections)

    def experiment(self, run: Run) -> Experiment:
        """The run's experiment, as the user has corrected it."""
        given: dict[str, Any] = vars(self.corrections) | {
            "field_tesla": self.processing.field_tesla
        }
        if self.distance and self.distance.tau_us:
            given["tau_us"] = self.distance.tau_us
        return replace(describe(run), **{name: value for name, value in given.items() if value})

    def of(self, stage: type[Stage]) -> Stage:
        return stage(*(getattr(self, name) for name in stage._fields))

    def same_curves(self, other: "Settings") -> bool:
        """Whether both give the same phased spectrum, whatever its band and finishing."""
        return (self.of(FitStage), self.of(PhaseStage)) == (
            other.of(FitStage),
            other.of(PhaseStage),
        )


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
    uncertainty: Uncertainty | None = None
    """None only in files of format version 1: `analyse` with this as `previous` supplies it."""
    distance: Distance | None = None
    folded: int = 0
    """How many of the last batches were added incrementally since the last full fit."""

    @cached_property
    def finished(self) -> Finished:
        """The spectrum after `settings.processing`, with its band, peaks and Larmor frequency."""
        asked, source = self.settings, self.uncertainty or uncertainty_of(self.result)
        return finish_spectrum(
            source, self.run, asked.processing, asked.level, asked.simultaneous, self.band
        )

    @property
    def run(self) -> Run:
        return self.result.run

    @cached_property
    def experiment(self) -> Experiment:
        return self.settings.experiment(self.run)

    @property
    def basis(self) -> tuple[object, ...]:
        """All that a derived spectrum or a joint fit takes from it."""
        asked = self.settings.processing
        places = asked.centre, asked.baseline, asked.baseline_regions
        return self.result, *basis_of(self), self.settings.level, *places

    @property
    def notices(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.result.notices + (self.band.notices if self.band else ())))


def analyse_steps(
    run: Run, settings: Settings | None = None, previous: Analysis | None = None
) -> Job[Analysis]:
    """Fit a run and work out its band and diagnostics.

    With a `previous` analysis of the same run, only what the settings change is redone. With one
    from before the run grew, or one updated incrementally, the fit starts warm and keeps its sign
    and `auto`'s choice.
    """
    settings = settings or Settings()
    before = previous.settings if previous and previous.run is run and not previous.folded else None
    if previous is None or before is None or settings.of(FitStage) != before.of(FitStage):
        analysis = yield from _fitted(run, settings, previous)
    elif settings.of(PhaseStage) != before.of(PhaseStage):
        like = previous.result if settings.phasing == before.phasing else None
        result = rephase(previous.result, *settings.of(PhaseStage), like=like)
        goodness = (
            by_consequence(result, previous.goodness)
            if result.allows_for_flaws
            else previous.goodness
        )
        average = previous.average and rephase(previous.average, *settings.of(PhaseStage))
        analysis = _gathered(settings, result, average, previous.residuals, goodness)
    elif settings.of(BandStage) == before.of(BandStage):
        analysis = replace(previous, settings=settings, distance=None)
    else:
        kept = previous.uncertainty if settings.band == before.band else None
        analysis = replace(previous, settings=settings, band=None, uncertainty=kept, distance=None)
    return (yield from _completed(analysis, previous))


analyse = blocking(analyse_steps, "analyse")


def incremental_steps(previous: Analysis, run: Run) -> Job[Analysis]:
    """Take in the batches that `run` has gained since `previous`, without refitting the others.

    The cost hardly depends on the run's length. The likelihood, the residuals and their four
    checks stay those of the last full fit. A short run, or one that has grown by much, is refitted.
    """
    settings = previous.settings
    new = np.setdiff1d(np.arange(previous.run.batches, run.batches), settings.excluded).astype(int)
    fits = [fit for fit in (previous.result, previous.average) if fit is not None]
    if not all(can_update(fit, len(new)) for fit in fits):
        return (yield from analyse_steps(run, settings, previous))
    yield Progress("Adding batches")
    result = updated(previous.result, run, new)
    result = rephase(result, *settings.of(PhaseStage), like=previous.result)
    average = previous.average and updated(previous.average, run, new)
    average = average and rephase(average, *settings.of(PhaseStage))
    goodness = by_consequence(result, previous.goodness)
    analysis = _gathered(settings, result, average, previous.residuals, goodness)
    folded = previous.folded + run.batches - previous.run.batches
    return (yield from _completed(replace(analysis, folded=folded), previous))


fold_steps = incremental_steps  # Its released name.


def _fitted(run: Run, settings: Settings, previous: Analysis | None) -> Job[Analysis]:
    asked = settings.of(FitStage)._asdict() | settings.of(PhaseStage)._asdict()
    result = yield from fit_steps(run, **asked, start=previous.result if previous else None)
    yield Progress("Checking the fit")
    try:
        average = finish(refit_steps(result, "averaging"))
    except InputError:
        average = None  # The batches cancel.
    standardised = Residuals.of(result)
    yield Progress("Checking the fit")
    residuals = residual_view(result, standardised.planes, standardised.ordered)
    return _gathered(settings, result, average, residuals, goodness_from(result, standardised))


def _gathered(
    settings: Settings,
    result: FitResult,
    average: FitResult | None,
    residuals: ResidualView,
    goodness: Goodness,
) -> Analysis:
    """All that follows from a phased fit at once. The band and what needs it are still to come."""
    average = average and _signed_as(average, result)
    return Analysis(
        settings=settings,
        result=result,
        average=average,
        band=None,
        drift=drift_table(result),
        scatter=scatter_of(result),
        residuals=residuals,
        goodness=goodness,
        snr=signal_to_noise(result),
        average_snr=comparable_snr(average, result) if average else 0.0,
    )


def _completed(analysis: Analysis, previous: Analysis | None) -> Job[Analysis]:
    """Add whatever is missing of the band, the uncertainty and the distance."""
    settings, result = analysis.settings, analysis.result
    if analysis.band is None and settings.band != "none":
        asked = settings.of(BandStage)._asdict()
        band = yield from band_steps(result, asked.pop("band"), **asked)
        analysis = replace(analysis, band=band)
    if analysis.uncertainty is None:
        analysis = replace(analysis, uncertainty=uncertainty_of(result, _method(settings)))
    if settings.distance is not None:
        found = yield from distance_steps(analysis, settings.distance, previous)
        analysis = replace(analysis, distance=found)
    _ = analysis.finished  # Now, and not on the thread that first shows it.
    return analysis


def _method(settings: Settings) -> str:
    return "auto" if settings.band == "none" else settings.band


def _signed_as(average: FitResult, result: FitResult) -> FitResult:
    if agreement(average.spectrum, average.axis, result) < 0:
        return turned(average, average.angle + math.pi)
    return average
