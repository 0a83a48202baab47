"""The tables that can be exported, as named columns."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from endor_gui import inference
from endor_gui.analysis import Analysis
from endor_gui.errors import InputError
from endor_gui.export.origin import identifier
from endor_gui.run import Run
from endor_gui.storage import Saved

Table = dict[str, Any]
"""Columns of equal length, by name. A matrix stands for as many columns as it has."""

_BAND_COLUMNS = ("lower", "upper", "wave_lower", "wave_upper", "standard_error")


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


def spectrum_table(saved: Saved) -> Table:
    """The band's columns are NaN where there is no band, or none that means anything."""
    analysis = analysis_of(saved)
    result, band = analysis.result, analysis.band
    missing = np.full(result.points, np.nan)
    limits = {
        name: getattr(band, name) if band and band.reliable else missing for name in _BAND_COLUMNS
    }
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
        "covariance": inference.spectrum_covariance(result),
    }


def models_table(saved: Saved) -> Table:
    analysis = analysis_of(saved)
    regions = analysis.settings.flat_regions
    return columns_of(saved.model_table or inference.model_table(analysis.result, regions))


def columns_of(rows: Sequence[Any]) -> Table:
    """One or more rows of a dataclass, as a column for each field."""
    return {field.name: [getattr(row, field.name) for row in rows] for field in fields(rows[0])}


TABLES: dict[str, tuple[str, Callable[[Saved], Table]]] = {
    "spectrum": ("Spectrum, band and wave", spectrum_table),
    "drift": ("Drift of each batch", drift_table),
    "covariance": ("Covariance of the spectrum", covariance_table),
    "models": ("Table of models", models_table),
}


def make_table(saved: Saved, what: str) -> Table:
    if what not in TABLES:
        raise InputError(f"There is no table {what!r}. Choose from {', '.join(TABLES)}.")
    return TABLES[what][1](saved)
