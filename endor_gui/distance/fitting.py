"""From spectra to a distance with its interval."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from endor_gui.distance import caveats, words
from endor_gui.distance.advice import advise
from endor_gui.distance.estimates import (
    components_of,
    curve_of,
    estimate_of,
    profiles_of,
    spread_of,
)
from endor_gui.distance.first_fit import first_fit, fit_one, search_of
from endor_gui.distance.forms import MISFIT_LEVEL, SIGNAL, choose, misfit_p, single_minima
from endor_gui.distance.measured import Analysed, Measured, across_fields
from endor_gui.distance.model import A_ISO, CENTRE, LORENTZIAN, Point, Problem
from endor_gui.distance.results import Distance
from endor_gui.distance.settings import MOST_DEGREE, NUCLEI, DistanceSettings, parse_nucleus
from endor_gui.errors import InputError
from endor_gui.findings.wording import distance as say
from endor_gui.finishing import larmor
from endor_gui.models.result import FitResult
from endor_gui.support.jobs import Job, Progress, finish

Fitted = FitResult | Analysed
_STAGE = "Fitting the distance"
_FAINT = 20.0  # The least fall of χ² at which one of several spectra shows its own centre.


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
    `tau_us` may then have a value for each. With `weights` they are added up first, as across the
    fields of an EPR line. `settings` are the other fields of `DistanceSettings`.
    """
    results = list(result) if isinstance(result, Sequence) else [result]
    spectra, shared = [Measured.of(each) for each in results], None
    if tau_us is None or isinstance(tau_us, Real | str):
        shared = tau_us
    else:
        spectra = with_taus(spectra, np.ravel(np.array(tau_us, dtype=object)).tolist())
    asked = DistanceSettings(nucleus=nucleus, tau_us=shared, **settings)  # type: ignore[arg-type]
    found = finish(distance_steps(spectra, asked, weights))
    if found.state == "no-tau":
        unknown = next(each for each in spectra if not each.tau(asked.tau_us))
        raise InputError("The run does not say what τ was. Give it as tau_us.", unknown.run.origin)
    return found


def with_taus(spectra: Sequence[Measured], taus: Sequence[float | None]) -> list[Measured]:
    if len(taus) not in (1, len(spectra)):
        raise InputError(f"There are {len(spectra)} runs, but {len(taus)} values of τ.")
    checked = [DistanceSettings(tau_us=tau).tau_us for tau in taus] * len(spectra)
    return [replace(each, tau_us=tau) for each, tau in zip(spectra, checked, strict=False)]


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
    return analysis.uncertainty, analysis.goodness.passed, asked.nucleus, asked.field_tesla


def distance_steps(
    spectra: Sequence[Measured], settings: DistanceSettings, weights: Sequence[float] | None = None
) -> Job[Distance]:
    """`fit_distance` as a job."""
    if not spectra:
        raise InputError("A distance needs at least one run.")
    for each in spectra:
        each.check()
    nucleus = settings.nucleus or _nucleus_of(spectra)
    if not all(each.tau(settings.tau_us) for each in spectra):
        return Distance(settings, nucleus, "no-tau", say.NO_TAU())
    yield Progress(_STAGE, 0, 3)
    firsts = []
    for each in spectra:
        firsts.append(first_fit(each, nucleus, settings))
        yield Progress(_STAGE, 0, 3)
    warnings = []
    if weights is not None:
        total = across_fields([each.spectrum for each in firsts], weights, nucleus, settings.tau_us)
        firsts = [fit_one(total, nucleus, settings)]
    elif any(each.signal > _FAINT for each in firsts):
        warnings = [
            say.RUN_WITHOUT_SIGNAL(file=each.spectrum.title, number=number)
            for number, each in enumerate(firsts, 1)
            if each.signal <= _FAINT
        ]
        firsts = [each for each in firsts if each.signal > _FAINT]
    spectra = [each.spectrum for each in firsts]
    search, singles = firsts[0].search, firsts[0].singles
    if len(firsts) > 1:
        centres = [[each.singles[0].values[CENTRE]] for each in firsts]
        search = search_of(spectra, nucleus, settings, centres)
        singles = single_minima(search.problem, search)
    problem = search.problem
    signal = problem.evidence(problem.target, singles[0])
    # Where the errors are understated, a signal must stand out from what the fit leaves over.
    signal /= max(singles[0].chi2 / len(problem.target), 1.0)
    left_out = caveats.leaves_out(spectra, nucleus, settings)
    doubts = [text for each in spectra for text in caveats.experiment_doubts(each, nucleus)]
    # A drift model that found no signal has fitted noise, and its errors are then too small.
    needed = SIGNAL * (2 if any(each.data.doubts for each in spectra) else 1)
    if signal < needed + 12 * (len(spectra) - 1):
        return _nothing(problem, spectra, nucleus, singles[0], signal)
    yield Progress(_STAGE, 1, 3)
    choice = choose(problem, search, singles)
    yield Progress(_STAGE, 2, 3)
    best, profiles = profiles_of(problem, choice.minima)
    form, minima = choice.form, [best, *choice.minima[1:]]
    components = components_of(problem, best, profiles, form)
    single = best if form == "one" else choice.single
    curves = tuple(curve_of(problem, i, each, best, single) for i, each in enumerate(spectra))
    main, misfit = components[0], misfit_p(problem, best)
    warnings += words.choice_warnings(choice, misfit >= MISFIT_LEVEL)
    for each, curve in zip(spectra, curves, strict=True):
        doubts += caveats.curve_doubts(curve, main, settings)
        warnings += caveats.curve_warnings(curve, main, settings)
        warnings += caveats.experiment_warnings(each, nucleus, settings)
    fits = misfit >= MISFIT_LEVEL and not choice.rival_is_better
    enough = choice.supported in (form, "one") or choice.gains[form] >= max(choice.gains.values())
    memory, error = settings.phase_memory_us, None
    if main.distance.bounded and main.threshold:
        error = main.distance.half_width / main.threshold**0.5
    found = Distance(
        settings,
        nucleus,
        state="distance" if main.distance.bounded else "limit",
        sentence="",
        form=form,
        passed=fits and choice.supported == "one",
        adequate=fits and enough and not doubts,
        components=components,
        spread=spread_of(problem, best) if form == "spread" else None,
        a_iso_khz=estimate_of(problem, minima, A_ISO, 1e3),
        lorentzian=estimate_of(problem, minima, LORENTZIAN),
        curves=curves,
        standard_error=error,
        evidence=(signal, choice.gains["spread"], choice.gains["two"]),
        misfit_p=misfit,
        doubts=tuple(dict.fromkeys(doubts)),
        warnings=tuple(dict.fromkeys(warnings)),
        leaves_out=left_out,
        advice=advise(problem, best, components, memory) if memory and fits else None,
    )
    return replace(found, sentence=words.sentence(found, choice, fits))


def _nucleus_of(spectra: Sequence[Measured]) -> str:
    found = [larmor.larmor_of(each.run, each.processing) for each in spectra]
    names = {
        parse_nucleus(each.nucleus)
        for each in found
        if each.nucleus in NUCLEI or (each.nucleus and not each.guessed)
    }
    if len(names) > 1:
        raise InputError(f"The runs seem to be of different nuclei: {', '.join(sorted(names))}.")
    return names.pop() if names else NUCLEI[0]


def _nothing(
    problem: Problem, spectra: Sequence[Measured], nucleus: str, point: Point, signal: float
) -> Distance:
    """The spectra with their baselines, and no pattern."""
    flat = replace(point, scales=(0.0,) * len(spectra))
    curves = [curve_of(problem, i, each, flat, flat) for i, each in enumerate(spectra)]
    return Distance(
        problem.settings, nucleus, "none", say.NO_SIGNAL(), curves=tuple(curves), evidence=(signal,)
    )
