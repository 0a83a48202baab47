"""What a fit found, for a program and for a person."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from endor_gui.analysis import Analysis
from endor_gui.cli.output import figure, jsonable, print_rows, rows_of, warn_of
from endor_gui.export import provenance
from endor_gui.export.distance import distance_summary
from endor_gui.export.origin import notices_of
from endor_gui.export.report_text import halves_text, order_text
from endor_gui.export.tables import analysis_of, band_columns, finished_columns, peak_columns
from endor_gui.findings import Finding, identity_of
from endor_gui.findings.wording.verdicts import CW_LOBES, NO_LINE_LEFT, joined
from endor_gui.finishing import Finished, wording
from endor_gui.inference.goodness import failed_check
from endor_gui.inference.results import ModelRow
from endor_gui.live.review import review
from endor_gui.plots.figures.spectrum import as_shown
from endor_gui.plots.verdicts import derived_statement
from endor_gui.storage import Saved
from endor_gui.support.arrays import Floats


def fit_object(saved: Saved) -> dict[str, Any]:
    analysis = analysis_of(saved)
    run, result, band, sweep = saved.run, analysis.result, analysis.band, analysis.result.sweep
    return {
        "title": run.title,
        "simulated": run.simulated,
        "model": result.model,
        "drift": result.drift,
        "noise": result.noise,
        "choice": result.choice,
        "order": sweep and sweep.order,
        "order_source": sweep and sweep.source,
        "batches": result.batches,
        "points": result.points,
        "log_likelihood": result.log_likelihood,
        "likelihood_kind": result.likelihood_kind,
        "converged": result.converged,
        "phase_noise_rad": result.phase_noise_rad,
        "drift_rad": analysis.drift.range_rad,
        "snr": analysis.snr,
        "average_snr": analysis.average_snr,
        "axis_name": run.axis_name,
        "axis_unit": run.axis_unit,
        "axis": result.axis,
        "spectrum": result.spectrum,
        "wave": result.wave,
        **band_columns(band),
        "band": band
        and {
            name: getattr(band, name)
            for name in ("method", "level", "simultaneous", "reliable", "replicates", "seed")
        },
        "goodness": analysis.goodness,
        "flaws": analysis.goodness.flaws,
        "flatness": saved.flatness,
        "model_table": saved.model_table or None,
        "finished": _finished_object(analysis),
        "distance": distance_summary(analysis.distance),
        "experiment": replace(analysis.experiment, field_tesla=run.field_tesla),
        "alerts": [alert.as_json() for alert in review(run)],
        "notices": notices_of(analysis),
        "provenance": provenance(analysis),
    }


def derived_object(made: Finished) -> dict[str, Any]:
    how, scale = made.derivation, {}
    if how and how.subtraction:
        scale = {"k": how.k, "k_error": how.k_error, "matched_in": how.matched_in}
    band = {name: getattr(made, name) for name in ("effect", "lower", "upper", "unit", "reliable")}
    told = {"notices": notices_of(made), "provenance": provenance(made)}
    return {**scale, **band, **_finished_object(made), **told}


def print_derived(label: str, made: Finished) -> None:
    print_rows([[label]])
    print_rows([("Made as", derived_statement(made).text), *_spectrum_rows(made)], "  ")
    warn_of(label, notices_of(made))


def _finished_object(analysis: Analysis | Finished) -> dict[str, Any]:
    finished = as_shown(analysis)
    splitting = finished.splitting
    return {
        "axis": finished.axis,
        **finished_columns(analysis),
        "scale": finished.scale,
        "processing": finished.processing,
        "larmor": finished.larmor,
        "symmetry": finished.symmetry,
        "centre": finished.centre,
        "peaks": rows_of(peak_columns(analysis)),
        "splitting": splitting and {"size": splitting.size, **jsonable(splitting)},
    }


def _spectrum_rows(finished: Finished) -> list[tuple[str, str]]:
    unit = finished.axis_unit
    facts, peak = wording.processing_facts(finished, unit), finished.tallest
    larmor = wording.larmor_text(finished.larmor, unit)
    if finished.larmor.nucleus and finished.larmor.guessed and larmor:
        larmor += " (the nucleus is a guess)"
    rows = {
        "Tallest line": peak
        and f"{wording.height_text(finished, peak)} at "
        + wording.place_text(finished, peak.at, peak.error),
        "Larmor frequency" if finished.larmor.nucleus else "Centre": larmor,
        **{name: facts[name] for name in ("Baseline", "Mirrored", "Smoothing", "Binning")},
        "Cursors": wording.splitting_text(finished),
    }
    return [(name, text) for name, text in rows.items() if text and text not in ("no", "none")]


def _run_rows(analysis: Analysis) -> list[tuple[str, str]]:
    """The order of the sweep, the flaws and the alerts."""
    goodness = analysis.goodness
    listed: dict[str, list[str]] = {
        "RF order" if analysis.run.is_rf else "Order": [order_text(analysis)],
        "Flaws": [joined(flaw.text, flaw.advice) for flaw in goodness.flaws],
        "Early and late": [halves_text(analysis)],
        "Alerts": [joined(alert.text, alert.advice) for alert in review(analysis.run)],
    }
    return [row for name, texts in listed.items() for row in _labelled(name, texts)]


def _labelled(name: str, texts: Sequence[str]) -> list[tuple[str, str]]:
    return [("" if number else name, text) for number, text in enumerate(filter(None, texts))]


def print_fit(path: str, saved: Saved, singular_values: Floats | None, peaks: bool = False) -> None:
    analysis = analysis_of(saved)
    rows = _headline(analysis) + _spectrum_rows(analysis.finished)
    rows += [("Distance", analysis.distance.sentence)] if analysis.distance else []
    goodness = analysis.goodness
    rows.append(("Fit", goodness.verdict))
    checks = (
        goodness.normality,
        goodness.phase_noise,
        *([] if goodness.halves else [goodness.second_component]),
        goodness.truncation,
    )
    quoted, verdict = failed_check(analysis.result, goodness), identity_of(goodness.verdict)
    told = [x.verdict for x in checks if x is not quoted and identity_of(x.verdict) != verdict]
    # Under `auto` these four only describe the noise, and the flaws say what follows from it.
    if analysis.result.allows_for_flaws:
        rows += _run_rows(analysis) + _labelled("Noise", told)
    else:
        rows += _labelled("", told) + _run_rows(analysis)
    if saved.flatness:
        rows.append(("Flatness", saved.flatness.verdict))
    if singular_values is not None:
        rows.append(("Singular values", _distinct(singular_values)))
    print_rows([[f"{path}{'  (simulated)' if saved.run.simulated else ''}"]])
    reword = analysis.finished.shown_axis.reword
    print_rows([(name, reword(x) if isinstance(x, Finding) else x) for name, x in rows], "  ")
    if peaks:
        headings, cells = wording.peak_cells(analysis.finished)
        print()
        none = CW_LOBES() if saved.run.is_cw else NO_LINE_LEFT()
        print_rows([headings, *cells] if cells else [[none]], "  ")
    if saved.model_table:
        print()
        print_rows(_model_rows(saved.model_table), "  ")


def _headline(analysis: Analysis) -> list[tuple[str, str]]:
    result, band, origin = analysis.result, analysis.band, provenance(analysis)
    converged = "converged" if result.converged else "NOT converged"
    phase_noise = f"{math.degrees(result.phase_noise_rad):.2f}°"
    return [
        ("Batches", f"{origin['Batches']}, with {result.points} points each"),
        ("Model", f"{result.model}: {result.choice}"),
        ("Log-likelihood", f"{result.log_likelihood:.2f} ({result.likelihood_kind}), {converged}"),
        ("SNR", f"{figure(analysis.snr)} (plain average: {figure(analysis.average_snr)})"),
        ("Drift", analysis.drift.verdict),
        ("Phase noise", phase_noise if result.phase_noise_rad else "none in this model"),
        ("Band", "none that can be trusted" if band and not band.reliable else origin["Band"]),
    ]


def _distinct(values: Floats) -> str:
    """Most of them are equal, so repeats are counted: `1.03, 1 (×297), 0`."""
    counts = Counter(f"{round(value, 10):.4g}" for value in values)
    return ", ".join(text + (f" (×{count})" if count > 1 else "") for text, count in counts.items())


def _model_rows(table: Sequence[ModelRow]) -> Sequence[Sequence[str]]:
    header = "Model", "Log-likelihood", "Kind", "Fits", "Noise", "SNR", "Time saved"
    return [(*header, "On echo-phased")] + [
        (
            row.model,
            figure(row.log_likelihood, ".2f"),
            row.likelihood_kind,
            "yes" if row.passed else "no",
            figure(row.noise, ".3g"),
            figure(row.snr),
            figure(row.time_saved, "z.0%"),
            figure(row.time_saved_on_echo, "z.0%"),
        )
        for row in table
    ]
