"""The tables that can be exported, as named columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from endor_gui import inference
from endor_gui.analysis import Analysis, Settings
from endor_gui.errors import InputError
from endor_gui.export.distance import (
    CURVE_LEGEND,
    TABLE_LEGEND,
    curve_table,
    distance_origin,
    distance_table,
)
from endor_gui.export.origin import provenance
from endor_gui.export.spectrum_tables import (
    Table,
    axis_column,
    band_columns,
    finished_columns,
    fitted_columns,
    peak_columns,
    plot_advice,
)
from endor_gui.finishing import Finished
from endor_gui.finishing.linear import binning
from endor_gui.inference.scanning import inside
from endor_gui.plots.figures.distance import distance_of
from endor_gui.plots.figures.spectrum import as_shown
from endor_gui.run import Run
from endor_gui.storage import Saved

__all__ = ["TABLES", "Table", "analysis_of", "axis_column", "band_columns", "make_table"]

MOST_FOR_A_COVARIANCE = 4096
"""Points. As CSV, that matrix takes 370 MB."""


def analysis_of(saved: Saved) -> Analysis:
    if saved.analysis is None:
        raise InputError("The run has not been fitted yet. Fit it first.", saved.run.origin)
    return saved.analysis


def check_processing(analysis: Analysis, before: Settings) -> None:
    """Raise `InputError` if a step that was asked for since `before` could not be taken."""
    if analysis.settings.processing != before.processing and analysis.finished.problems:
        raise InputError(analysis.finished.problems[0], analysis.run.origin)


def spectrum_table(saved: Saved) -> Table:
    analysis = analysis_of(saved)
    return fitted_columns(analysis) | finished_columns(analysis)


def finished_table(spectrum: Analysis | Finished) -> Table:
    return {axis_column(spectrum.run): as_shown(spectrum).axis} | finished_columns(spectrum)


def drift_table(saved: Saved) -> Table:
    analysis = analysis_of(saved)
    drift = analysis.drift
    missing = np.full(len(drift.batch), np.nan)
    shift = {"shift_khz": drift.shift_khz, "shift_error_khz": drift.shift_error_khz}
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
        **({} if drift.shift_khz is None else shift),
    }


def check_covariance(run: Run, settings: Settings) -> None:
    """Refuse, before any fit, a matrix that would take minutes and gigabytes to write."""
    points = int(inside(run.axis, [settings.crop]).sum()) if settings.crop else run.points
    size = max(settings.processing.bin, 1)
    if points // size > MOST_FOR_A_COVARIANCE:
        least = points // (MOST_FOR_A_COVARIANCE + 1) + 1
        raise InputError(
            f"The covariance of {points // size:,} points is too large to export: the limit is "
            f"{MOST_FOR_A_COVARIANCE:,}. Bin the spectrum by {least} points or more "
            f"(--bin-points {least}), or crop the range.",
            run.origin,
        )


def covariance_table(saved: Saved) -> Table:
    """Of the bins, if the points themselves are too many."""
    analysis = analysis_of(saved)
    result, finished = analysis.result, analysis.finished
    check_covariance(saved.run, replace(analysis.settings, processing=finished.processing))
    table = {
        axis_column(saved.run): result.axis,
        "spectrum": result.spectrum,
        "centre": inference.confidence_band(result).centre.real,
    }
    if result.points <= MOST_FOR_A_COVARIANCE:
        return table | {"covariance": inference.spectrum_covariance(result)}
    means, ones = binning(result.axis, finished.processing.bin), np.ones((result.points, 1))
    noise = finished.steps.source.covariance.less(ones, ones.T / result.points).through(means)
    return {name: means @ values for name, values in table.items()} | {"covariance": noise.dense()}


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


SPECTRA = ("spectrum", "finished")

TABLES = {
    "spectrum": TableEntry(
        "Spectrum, band and wave",
        spectrum_table,
        "The other columns are from before the baseline, mirroring and smoothing. spectrum and "
        "wave are the in-phase and out-of-phase ENDOR signal, together of mean 0 and norm 1. "
        "centre is spectrum without the shrinkage that noise causes on that scale, and lower and "
        "upper are its band. average is the plain average of the same batches. Errors are one sd.",
    ),
    "finished": TableEntry(
        "Finished spectrum only",
        lambda saved: finished_table(analysis_of(saved)),
        "The band is for the true spectrum after the same steps. effect_error is one sd.",
    ),
    "peaks": TableEntry(
        "Peaks",
        lambda saved: peak_columns(analysis_of(saved)),
        "The place and height of each peak of the finished spectrum, from a Gaussian through its "
        "top. Errors are one sd, from noise alone: offsets share any error of the field.",
    ),
    "distance": TableEntry(
        "Distance", lambda saved: distance_table(distance_of(analysis_of(saved))), TABLE_LEGEND
    ),
    "distance-curve": TableEntry(
        "Distance: spectrum and fit",
        lambda saved: curve_table(distance_of(analysis_of(saved))),
        CURVE_LEGEND,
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
        "averaging's measuring time that is not needed for equal noise, and time_saved_on_echo "
        "the same against the average of batches that are each turned by their echo's phase.",
    ),
}


def table_facts(analysis: Analysis | Finished, what: str) -> dict[str, str]:
    """The lines above a table. A spectrum's begin with what to plot."""
    what = "finished" if what == "spectrum" and isinstance(analysis, Finished) else what
    facts = provenance(analysis)
    if isinstance(analysis, Analysis) and what in ("distance", "distance-curve"):
        facts |= distance_origin(distance_of(analysis))
    plot = {"Plot": plot_advice(analysis)} if what in SPECTRA else {}
    return {"Software": facts["Software"], **plot, **facts, "Columns": TABLES[what].legend}


def make_table(saved: Saved | Finished, what: str) -> Table:
    if isinstance(saved, Finished):
        if what not in (*SPECTRA, "peaks"):
            raise InputError(f"A derived spectrum has no table {what!r}.")
        return peak_columns(saved) if what == "peaks" else finished_table(saved)
    if what not in TABLES:
        raise InputError(f"There is no table {what!r}. Choose from {', '.join(TABLES)}.")
    return TABLES[what].make(saved)
