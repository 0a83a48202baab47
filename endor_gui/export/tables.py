"""The tables that can be exported, as named columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any

import numpy as np

from endor_gui import inference
from endor_gui.analysis import Analysis
from endor_gui.errors import InputError
from endor_gui.export.origin import identifier
from endor_gui.inference.results import Band
from endor_gui.run import Run
from endor_gui.storage import Saved

Table = dict[str, Any]
"""Columns of equal length, by name. A matrix stands for as many columns as it has."""

_BAND_COLUMNS = {
    "lower": "lower",
    "upper": "upper",
    "centre": "centre.real",
    "standard_error": "standard_error",
    "wave_lower": "wave_lower",
    "wave_upper": "wave_upper",
    "wave_centre": "centre.imag",
}


def analysis_of(saved: Saved) -> Analysis:
    if saved.analysis is None:
        raise InputError("The run has not been fitted yet. Fit it first.", saved.run.origin)
    return saved.analysis


def axis_column(run: Run) -> str:
    if run.is_rf:
        return "rf_mhz"
    name = identifier(f"{run.axis_name} {run.axis_unit}")
    taken = {"spectrum", "wave", "average", "covariance", "provenance", *_BAND_COLUMNS}
    return f"axis_{name}" if name in taken else name


def band_columns(band: Band | None, missing: Any = None) -> Table:
    """Each is `missing` where there is no band, or none that means anything."""
    return {
        name: attrgetter(field)(band) if band and band.reliable else missing
        for name, field in _BAND_COLUMNS.items()
    }


def spectrum_table(saved: Saved) -> Table:
    analysis = analysis_of(saved)
    result = analysis.result
    missing = np.full(result.points, np.nan)
    limits = band_columns(analysis.band, missing)
    table = {
        axis_column(saved.run): result.axis,
        "spectrum": result.spectrum,
        "lower": limits.pop("lower"),
        "upper": limits.pop("upper"),
        "wave": result.wave,
        **limits,
        "average": analysis.average.spectrum if analysis.average else missing,
    }
    if result.model == "averaging":
        table["unit_spectrum"] = result.unit_spectrum
    return table


def drift_table(saved: Saved) -> Table:
    analysis = analysis_of(saved)
    drift = analysis.drift
    missing = np.full(len(drift.batch), np.nan)
    return {
        "batch": drift.batch + 1,
        "time_s": missing if drift.time is None else drift.time,
        "phase_deg": np.degrees(drift.phase),
        "phase_error_deg": np.degrees(drift.phase_error),
        "magnitude": np.abs(drift.phi),
        "magnitude_error": drift.magnitude_error,
        "model_phase_deg": np.degrees(drift.model_phase),
        "model_phase_error_deg": np.degrees(drift.model_phase_error),
        "model_magnitude": np.abs(drift.model_phi),
        "model_magnitude_error": drift.model_magnitude_error,
        "echo_phase_deg": np.degrees(drift.echo_phase) if drift.has_echo else missing,
        "echo_magnitude": np.abs(drift.echo),
        "phi_re": drift.phi.real,
        "phi_im": drift.phi.imag,
        "echo_re": drift.echo.real,
        "echo_im": drift.echo.imag,
    }


def covariance_table(saved: Saved) -> Table:
    result = analysis_of(saved).result
    return {
        axis_column(saved.run): result.axis,
        "spectrum": result.spectrum,
        "centre": inference.confidence_band(result).centre.real,
        "covariance": inference.spectrum_covariance(result),
    }


def singular_values_table(saved: Saved) -> Table:
    return {"singular_value": inference.phasing_singular_values(analysis_of(saved).result)}


def models_table(saved: Saved) -> Table:
    analysis = analysis_of(saved)
    regions = analysis.settings.flat_regions
    return columns_of(saved.model_table or inference.model_table(analysis.result, regions))


def columns_of(rows: Sequence[Any]) -> Table:
    """One or more rows of a dataclass, as a column for each field."""
    return {field.name: [getattr(row, field.name) for row in rows] for field in fields(rows[0])}


@dataclass(frozen=True)
class TableEntry:
    title: str
    make: Callable[[Saved], Table]
    legend: str
    """What a colleague needs to read it, without the manual."""


TABLES = {
    "spectrum": TableEntry(
        "Spectrum, band and wave",
        spectrum_table,
        "spectrum and wave are the in-phase and out-of-phase ENDOR signal, together of mean 0 and "
        "norm 1. lower and upper bound the true spectrum. Noise takes up part of the norm, so the "
        "band lies about centre, which is the spectrum on the true scale. average is the plain "
        "average of the same batches.",
    ),
    "drift": TableEntry(
        "Drift of each batch",
        drift_table,
        "phase and magnitude are those of the ENDOR signal phi in each batch by itself, model_ "
        "those of the model, and echo_ those of the batch's mean. Errors are one sd.",
    ),
    "covariance": TableEntry(
        "Covariance of the spectrum",
        covariance_table,
        "covariance is that of centre, which is the spectrum on the true scale. It is singular: "
        "fit with its pseudo-inverse.",
    ),
    "singular-values": TableEntry(
        "Singular values of the phasing",
        singular_values_table,
        "They are those of the Jacobian from kappa to the spectrum. One far above 1 means that the "
        "phase is ill determined.",
    ),
    "models": TableEntry(
        "Table of models",
        models_table,
        "Compare log-likelihoods only if they are of one kind. time_saved is the share of plain "
        "averaging's measuring time that is not needed for equal noise.",
    ),
}


def make_table(saved: Saved, what: str) -> Table:
    if what not in TABLES:
        raise InputError(f"There is no table {what!r}. Choose from {', '.join(TABLES)}.")
    return TABLES[what].make(saved)
