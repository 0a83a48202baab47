"""What a fit found, for a program and for a person."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from endor_gui.analysis import Analysis
from endor_gui.arrays import Floats
from endor_gui.cli.output import figure, print_rows
from endor_gui.export import provenance
from endor_gui.export.tables import analysis_of, band_columns
from endor_gui.inference.results import ModelRow, Verdict
from endor_gui.storage import Saved


def fit_object(saved: Saved) -> dict[str, Any]:
    analysis = analysis_of(saved)
    run, result, band = saved.run, analysis.result, analysis.band
    return {
        "title": run.title,
        "simulated": run.simulated,
        "model": result.model,
        "drift": result.drift,
        "noise": result.noise,
        "choice": result.choice,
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
        "flatness": saved.flatness,
        "model_table": saved.model_table or None,
        "notices": analysis.notices,
        "provenance": provenance(analysis),
    }


def print_fit(path: Path, saved: Saved, singular_values: Floats | None) -> None:
    analysis = analysis_of(saved)
    rows = _headline(analysis)
    goodness = analysis.goodness
    rows.append(("Fit", goodness.verdict))
    checks = (
        goodness.normality,
        goodness.phase_noise,
        goodness.second_component,
        goodness.truncation,
    )
    rows += [("", verdict_text(check)) for check in checks if not _repeats(check, goodness.verdict)]
    if saved.flatness:
        rows.append(("Flatness", verdict_text(saved.flatness)))
    if singular_values is not None:
        rows.append(("Singular values", _distinct(singular_values)))
    print_rows([[f"{path}{'  (simulated)' if saved.run.simulated else ''}"]])
    print_rows(rows, "  ")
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


def _repeats(check: Verdict, summary: str) -> bool:
    return check.verdict.lower().rstrip(".") in summary.lower()


def verdict_text(test: Verdict) -> str:
    if math.isnan(test.p_value) or "p =" in test.verdict or "p <" in test.verdict:
        return test.verdict
    return f"{test.verdict} (p = {test.p_value:.2g})"


def _distinct(values: Floats) -> str:
    """Most of them are equal, so repeats are counted: `1.03, 1 (×297), 0`."""
    texts = [f"{round(value, 10):.4g}" for value in values]
    counts = {text: texts.count(text) for text in dict.fromkeys(texts)}
    return ", ".join(text + (f" (×{count})" if count > 1 else "") for text, count in counts.items())


def _model_rows(table: Sequence[ModelRow]) -> Sequence[Sequence[str]]:
    header = ("Model", "Log-likelihood", "Kind", "Fits", "Noise", "SNR", "Time saved")
    return [header] + [
        (
            row.model,
            figure(row.log_likelihood, ".2f"),
            row.likelihood_kind,
            "yes" if row.passed else "no",
            figure(row.noise, ".3g"),
            figure(row.snr),
            figure(row.time_saved, ".0%"),
        )
        for row in table
    ]
