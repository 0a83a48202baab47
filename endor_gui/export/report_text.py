"""The words of the report: its key figures, and a methods paragraph to paste into a paper."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from endor_gui.analysis import Analysis
from endor_gui.distance.words import short_text
from endor_gui.export.origin import SOFTWARE, region_text
from endor_gui.findings import code_of
from endor_gui.findings.wording.checks import DEALT_WITH, TOO_FEW_BATCHES
from endor_gui.findings.wording.verdicts import EARLY_AND_LATE, ratio_text
from endor_gui.finishing import Finished, wording
from endor_gui.finishing.digits import place_of, with_error
from endor_gui.finishing.linear import Steps, step_of
from endor_gui.formats import Experiment
from endor_gui.inference.results import Band, Scan
from endor_gui.models.result import FitResult
from endor_gui.plots.figures.drift import has_phase
from endor_gui.plots.figures.spectrum import has_band
from endor_gui.plots.verdicts import derived_statement, was_checked
from endor_gui.run import SWEPT

_DRIFTS = {
    "constant": "The ENDOR signal φ was held constant over the batches, as in plain averaging",
    "echo": "Each batch was turned by the phase of its echo, and the batches were averaged",
    "free": "The ENDOR signal φ was estimated freely for each batch",
    "smooth": (
        "The ENDOR signal φ was modelled as a Gaussian process over the batches and integrated "
        "out of the likelihood (an extension of [1])"
    ),
}
_NOISES = {
    "constant": "the noise was taken as Gaussian with one covariance for all batches",
    "phase": "the noise was taken as Gaussian, with a part for the phase noise of the echo",
    "free": (
        "the noise was taken as Gaussian, with a common covariance and a free part of rank one "
        "in each batch (an extension of [1])"
    ),
}
_PHASINGS = {
    "auto": "automatically, by the echo and its lines together",
    "maximum": "by the maximum method of [1]",
    "noise-corrected": "by the maximum method of [1], less the noise's expected share",
    "minimum": "so that its imaginary part was closest to a smooth curve (the minimum method)",
}


def key_figures(analysis: Analysis) -> dict[str, str]:
    result, batches = analysis.result, analysis.run.batches
    modelled = result.noise != "constant" and result.phase_noise_rad > 0
    drift, noise = math.degrees(analysis.drift.range_rad), math.degrees(result.phase_noise_rad)
    figures = {
        "Distance": short_text(analysis.distance) if analysis.distance else "",
        "Tallest line": wording.peak_effect_text(analysis.finished),
        "SNR": ratio_text(analysis.snr),
        "SNR of the average": ratio_text(analysis.average_snr),
        "Batches": str(batches) if result.batches == batches else f"{result.batches} of {batches}",
        "Phase drift": f"{drift:.0f}°" if has_phase(analysis) else "",
        "Phase noise": f"{noise:.2f}°" if modelled else "",
    }
    return {name: text for name, text in figures.items() if text}


def order_text(analysis: Analysis) -> str:
    """Empty for a named model, which takes no account of the order."""
    return analysis.result.sweep.sentence if analysis.result.sweep else ""


def halves_text(analysis: Analysis) -> str:
    """Where the early and the late spectrum differ most. Empty if the spectrum kept its shape."""
    halves, finished = analysis.goodness.halves, analysis.finished
    if halves is None:
        return ""
    source = finished.steps.source
    flat = Steps(finished.steps.baseline)
    early, late = flat(halves.early), flat(halves.late)
    at = int(np.argmax(np.abs(late - early) / np.hypot(halves.early_error, halves.late_error)))
    factor = finished.percent or 1.0
    before, after = (
        with_error(factor * values[at], factor * errors[at], finished.unit)
        for values, errors in ((early, halves.early_error), (late, halves.late_error))
    )
    place = place_of([source.axis[at]], 3 * step_of(source.axis), analysis.run.axis_unit)
    return EARLY_AND_LATE(place=place, early=before, late=after, split=halves.split)


def methods_paragraph(analysis: Analysis, flatness: Scan | None = None) -> str:
    """It cites the paper as [1]."""
    sentences = (
        _experiment(analysis.experiment),
        _data(analysis),
        _fitted(analysis.result),
        _model(analysis.result),
        _corrections(analysis),
        "" if analysis.result.converged else "The fit did not converge.",
        _phasing(analysis.result),
        _band(analysis.band),
        wording.processing_sentences(analysis.finished, analysis.run.axis_unit, has_band(analysis)),
        _snr(analysis),
        _doubts(analysis),
        _flatness(flatness, analysis.run.axis_unit),
    )
    return " ".join(filter(None, sentences))


def study_methods(
    runs: Sequence[tuple[str, Analysis]], derived: Sequence[tuple[str, Finished]] = ()
) -> str:
    """What holds for all runs is said once, and the rest with the labels of those it holds for."""

    def told(say: Callable[[Analysis], str]) -> list[str]:
        groups: dict[str, list[str]] = {}
        for label, analysis in runs:
            groups.setdefault(say(analysis), []).append(label)
        if len(groups) == 1:
            return list(groups)
        return [f"For {wording.listed(x)}, {_lower(text)}" for text, x in groups.items() if text]

    simulated = "simulated " * any(analysis.run.simulated for _, analysis in runs)
    sentences = [
        *told(lambda x: _experiment(replace(x.experiment, scans=None))),
        f"The data were {len(runs)} {simulated}run{'s' * (len(runs) != 1)}, each in batches.",
        *told(_microwave),
        *told(lambda x: _fitted(x.result)),
        *told(lambda x: f"{_DRIFTS[x.result.drift]}."),
        *told(lambda x: f"T{_noise(x.result)[1:]}."),
        *told(lambda x: _order(x.result)),
        *told(lambda x: "" if x.result.converged else "The fit did not converge."),
        *told(lambda x: _phasing(x.result)),
        *told(lambda x: _band(x.band)),
        *told(lambda x: _steps_in_brief(x.finished)),
        "The bands include the baseline's uncertainty, and are for the spectra after these steps.",
        *told(_doubts),
    ]
    for label, made in derived:
        sentences.append(f"For “{label}”: {derived_statement(made, with_peaks=False).text}")
        sentences.append(_steps_in_brief(made) if made.processing.mixes else "")
    return " ".join(filter(None, sentences))


def _microwave(analysis: Analysis) -> str:
    ghz = analysis.experiment.microwave_ghz
    return f"The microwave frequency was {ghz:.3g} GHz." if ghz else ""


def _steps_in_brief(finished: Finished) -> str:
    return wording.processing_sentences(finished, finished.axis_unit, False, with_places=False)


def _is_bayesian(result: FitResult) -> bool:
    """Whether it is today's `auto`, which very short runs and older files do not have."""
    return result.drift == "smooth" and bool(result.sweep and result.sweep.rate_change is not None)


def _fitted(result: FitResult) -> str:
    bayesian = _is_bayesian(result)
    how = "by empirical Bayes with an extension of" if bayesian else "by maximum likelihood with"
    return (
        f"The batches were fitted {how} the drift model Y = ψ + φ(κ + c) + noise [1] "
        f"in {SOFTWARE}, where ψ is each batch's echo and κ the complex spectrum."
    )


def _noise(result: FitResult) -> str:
    if _is_bayesian(result) and result.noise == "free":
        return "the noise was weighted by batch and along the axis, as the data showed it"
    return _NOISES[result.noise]


def _model(result: FitResult) -> str:
    chosen = " These choices were made from the data." if result.model == "auto" else ""
    return f"{_DRIFTS[result.drift]}, and {_noise(result)}.{chosen}"


def _experiment(told: Experiment) -> str:
    """What the file gives beyond field and frequency, which `_data` names."""
    pulses = ", ".join(f"{length:g}" for length in told.pulses_ns)
    parts = [
        pulses and f"microwave pulses of {pulses} ns",
        told.tau_us and f"τ = {told.tau_us:g} µs",
        told.rf_pulse_us and f"an RF pulse of {told.rf_pulse_us:g} µs",
        told.repetition_ms and f"a repetition time of {told.repetition_ms:g} ms",
        told.shots and f"{told.shots} shot{'s' * (told.shots > 1)} a point",
        told.scans and f"{told.scans} scan{'s' * (told.scans > 1)}",
    ]
    details = wording.listed([str(part) for part in parts if part])
    if not (details or told.sequence or told.temperature_k):
        return ""
    where = f" at {told.temperature_k:g} K" if told.temperature_k else ""
    details = details and f", with {details}"
    return f"The experiment was {told.sequence or 'pulse'} ENDOR{where}{details}."


def _data(analysis: Analysis) -> str:
    run, result = analysis.run, analysis.result
    span = f"{result.axis.min():.6g} to {result.axis.max():.6g} {run.axis_unit}".strip()
    given = ((run.microwave_ghz, "GHz"), (run.field_tesla, "T"))
    at = " and ".join(f"{value:.5g} {unit}" for value, unit in given if value)
    missing = run.batches - result.batches
    left_out = f"; {missing} {'was' if missing == 1 else 'were'} left out" if missing else ""
    return (
        f"The data were {run.batches} {'simulated ' * run.simulated}"
        f"batch{'es' * (run.batches != 1)} of {result.points} points from {span}"
        f"{at and f', at {at}'}{left_out}."
    )


def _order(result: FitResult) -> str:
    if (sweep := result.sweep) is None or not sweep.subject:
        return ""
    source = {"data": " (as the data showed)", "assumed": " (assumed)"}.get(sweep.source, "")
    divided = ", and the echo's drift during each sweep was divided out" if sweep.share else ""
    return f"The {sweep.subject} was swept {SWEPT[sweep.order]}{source}{divided}."


def _corrections(analysis: Analysis) -> str:
    text, flaws = _order(analysis.result), analysis.goodness.flaws
    dealt = [
        _lower(said.numbers["name"]) + f" ({flaw.cost:.0%} of the time)" * (flaw.cost >= 0.02)
        for flaw in flaws
        if flaw.kind != "sweep drift" and (said := DEALT_WITH.among([flaw.text]))
    ]
    if not dealt:
        return text
    allowed = f"Weights and the band allowed for these flaws, with their cost: {'; '.join(dealt)}."
    return f"{text} {allowed}".strip()


def _doubts(analysis: Analysis) -> str:
    """What a reader of the paper must not be spared."""
    goodness = analysis.goodness
    if not was_checked(goodness):
        few = code_of(goodness.verdict) in ("", TOO_FEW_BATCHES.code)
        return (
            "The batches were too few to check the fit." if few else "The fit could not be checked."
        )
    if goodness.passed:
        return ""
    found = " ".join(flaw.text for flaw in goodness.flaws if not flaw.dealt_with)
    return f"The checks of the fit failed. {found} {halves_text(analysis)}".strip()


def _lower(text: str) -> str:
    return text if text[:2].isupper() else text[:1].lower() + text[1:]


def _phasing(result: FitResult) -> str:
    if isinstance(result.phasing, str) and result.phasing in _PHASINGS:
        how = _PHASINGS[result.phasing]
    else:
        how = f"by hand, to {math.degrees(result.angle):.1f}° from the echo"
    flipped = " and inverted" if result.flipped else ""
    return f"The spectrum is the real part of κ (mean 0, norm 1), phased {how}{flipped}."


def _band(band: Band | None) -> str:
    if band is None:
        return ""
    if not band.reliable:
        return "The data did not support a confidence band."
    kind = f"{100 * band.level:g}% {'simultaneous' if band.simultaneous else 'pointwise'}"
    source = "the asymptotic covariance of κ and the delta method"
    if band.method == "empirical":
        source = "the scatter of the batches' contributions to κ, with Student's t"
    elif band.method == "bootstrap":
        source = f"a parametric bootstrap ({band.replicates} replicates, seed {band.seed})"
    return f"The {kind} confidence band is from {source}, corrected for bias."


def _snr(analysis: Analysis) -> str:
    before = " before these steps" if analysis.finished.processing.mixes else ""
    return (
        f"The signal-to-noise ratio{before}, the tallest line over the spectrum's standard error, "
        f"was {ratio_text(analysis.snr)}."
    )


def _flatness(scan: Scan | None, unit: str) -> str:
    if scan is None or math.isnan(scan.p_value):
        return ""
    p_value = "p < 0.001" if scan.p_value < 0.001 else f"p = {scan.p_value:.2g}"
    return (
        f"Flatness in {region_text(scan.regions, unit)} was {'not ' * (not scan.rejected)}rejected "
        f"by a scan over several line widths ({scan.method}, {p_value})."
    )
