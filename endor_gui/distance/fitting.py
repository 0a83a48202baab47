"""From spectra to a distance with its interval."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from numbers import Real
from typing import Any

import numpy as np

from endor_gui.distance.first_fit import SEARCHING, first_steps
from endor_gui.distance.forms import choose
from endor_gui.distance.measured import Analysed, Measured
from endor_gui.distance.members import members_of
from endor_gui.distance.outcome import chosen_outcome, free_outcome, no_outcome
from endor_gui.distance.problem import SIGNAL
from endor_gui.distance.results import Distance
from endor_gui.distance.settings import MOST_DEGREE, DistanceSettings
from endor_gui.distance.which_label import stated_label
from endor_gui.errors import InputError
from endor_gui.findings.wording import distance as say
from endor_gui.models.result import FitResult
from endor_gui.support.jobs import Job, finish

Fitted = FitResult | Analysed


def fit_distance(
    result: Fitted | Sequence[Fitted],
    nucleus: str | None = None,
    tau_us: float | Sequence[float | None] | None = None,
    *,
    weights: Sequence[float] | None = None,
    **settings: Any,
) -> Distance:
    """The distance from the electron spin to a nucleus, from a Mims ENDOR spectrum.

    `result` is a fit or an analysis. Several are fitted together with the distance shared, and
    `tau_us` may then have a value for each. So may `transition`. With `weights` they are added up
    first. `settings` are the other fields of `DistanceSettings`, such as `spin_label` and `form`.
    """
    results = list(result) if isinstance(result, Sequence) else [result]
    spectra, shared = [Measured.of(each) for each in results], None
    if tau_us is None or isinstance(tau_us, Real | str):
        shared = tau_us
    else:
        taus = np.ravel(np.array(tau_us, dtype=object)).tolist()
        if len(taus) not in (1, len(spectra)):
            raise InputError(f"There are {len(spectra)} runs, but {len(taus)} values of τ.")
        checked = [DistanceSettings(tau_us=tau).tau_us for tau in taus]
        spectra = [replace(each, tau_us=tau) for each, tau in zip(spectra, cycle(checked))]
    if np.ndim(settings.get("transition", 0)):
        settings["transitions"] = tuple(settings.pop("transition"))
    asked = DistanceSettings(nucleus=nucleus, tau_us=shared, **settings)  # type: ignore[arg-type]
    found = finish(distance_steps(spectra, asked, weights))
    if found.state == "no-tau":
        unknown = next(each for each in spectra if not each.tau(asked.tau_us))
        raise InputError("The run does not say what τ was. Give it as tau_us.", unknown.run.origin)
    return found


def following(analysis: Analysed, settings: DistanceSettings) -> DistanceSettings:
    """With the analysis's level, and a baseline at least as free as its spectrum's."""
    baseline = min(max(settings.baseline, analysis.settings.processing.baseline), MOST_DEGREE)
    return replace(settings, level=analysis.settings.level, baseline=baseline)


def analysis_steps(
    analysis: Analysed, settings: DistanceSettings, previous: Analysed | None = None
) -> Job[Distance]:
    """The distance that belongs to an analysis. What cannot be fitted says why, and raises nothing,
    so that the spectrum is still shown and a live run goes on. A `previous` analysis lends its
    distance if nothing that it rests on has changed."""
    settings = following(analysis, settings)
    earlier = previous.distance if previous and basis_of(previous) == basis_of(analysis) else None
    if isinstance(earlier, Distance) and earlier.settings == settings:
        return earlier
    try:
        return (yield from distance_steps([Measured.of(analysis)], settings))
    except InputError as error:
        return Distance(settings, settings.nucleus or "", "refused", say.REFUSED(cause=error.cause))


def basis_of(analysis: Analysed) -> tuple[object, ...]:
    """All that a distance takes from an analysis."""
    asked = analysis.settings.processing
    return analysis.uncertainty, analysis.goodness.passed, asked.nucleus, analysis.experiment


def distance_steps(
    spectra: Sequence[Measured], settings: DistanceSettings, weights: Sequence[float] | None = None
) -> Job[Distance]:
    """`fit_distance` as a job."""
    labelled = replace(settings, spin_label=settings.spin_label or stated_label(spectra))
    nucleus, runs, left_out = members_of(spectra, labelled)
    if weights is not None and len(weights) == len(spectra):
        weights = [weights[each.number] for each in runs]
    if not all(each.tau(settings.tau_us) for each in runs):
        return Distance(settings, nucleus, "no-tau", say.NO_TAU())
    yield SEARCHING
    first = yield from first_steps(runs, nucleus, labelled, weights)
    problem, single = first.search.problem, first.singles[0]
    # Where the errors are understated, a signal must stand out from what the fit leaves over.
    signal = first.signal / max(single.chi2 / problem.points, 1.0)
    # A drift model that found no signal has fitted noise, and its errors are then too small.
    needed = SIGNAL * (2 if any(each.data.doubts for each in problem.runs) else 1)
    yield replace(SEARCHING, done=1)
    if signal < needed + 12 * (len(problem.runs) - 1) + 12 * bool(problem.priors):
        found = no_outcome(problem, single)
    elif settings.form == "distribution":
        found = free_outcome(problem, single)
    else:
        choice = choose(first.search, first.singles)
        yield replace(SEARCHING, done=2)
        found = chosen_outcome(problem, choice)
    if weights is None:
        faint = [x for x in runs if all(x.number != fitted.number for fitted in problem.runs)]
        left_out += [say.RUN_WITHOUT_SIGNAL(file=x.title, number=x.number + 1) for x in faint]
    return replace(
        found,
        settings=settings,
        evidence=(signal, *found.evidence),
        left_out=tuple(left_out),
        warnings=(*left_out, *found.warnings),
    )
