"""The tables that can be exported, as named columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from operator import attrgetter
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
from endor_gui.export.origin import SOFTWARE, identifier, provenance
from endor_gui.finishing import Finished
from endor_gui.finishing.linear import binning
from endor_gui.inference.results import Band
from endor_gui.inference.scanning import inside
from endor_gui.plots.figures.distance import distance_of
from endor_gui.plots.figures.spectrum import as_shown, band_label
from endor_gui.run import Run
from endor_gui.storage import Saved
from endor_gui.support.arrays import Floats

Table = dict[str, Any]
"""Columns of equal length, by name. A matrix stands for as many columns as it has."""

MOST_FOR_A_COVARIANCE = 4096
"""Points. As CSV, that matrix takes 370 MB."""
SPECTRA = ("spectrum", "finished")
_BAND_COLUMNS = {
    "lower": "lower",
    "upper": "upper",
    "centre": "centre.real",
    "standard_error": "standard_error",
    "wave_lower": "wave_lower",
    "wave_upper": "wave_upper",
    "wave_centre": "centre.imag",
}
_TAKEN = {"spectrum", "wave", "average", "covariance", "provenance", "finished", "early", "late"}


def axis_column(run: Run) -> str:
    if run.is_rf:
        return "rf_mhz"
    name = identifier(f"{run.axis_name} {run.axis_unit}")
    return f"axis_{name}" if name in (*_TAKEN, *_BAND_COLUMNS) else name


def band_columns(band: Band | None, missing: Any = None) -> Table:
    """Each is `missing` where there is no band, or none that means anything."""
    return {
        name: attrgetter(field)(band) if band and band.reliable else missing
        for name, field in _BAND_COLUMNS.items()
    }


def spectrum_table(analysis: Analysis) -> Table:
    """The columns from before any finishing, except that they share its bins, and the rest."""
    result, finished = analysis.result, analysis.finished
    missing = np.full(result.points, np.nan)
    limits = band_columns(analysis.band, missing)
    table = {
        axis_column(analysis.run): result.axis,
        "spectrum": result.spectrum,
        "lower": limits.pop("lower"),
        "upper": limits.pop("upper"),
        "wave": result.wave,
        **limits,
        "average": analysis.average.spectrum if analysis.average else missing,
    }
    if result.model == "averaging":
        table["unit_spectrum"] = result.unit_spectrum
    fitted = _binned(table, finished) if finished.processing.bin > 1 else table
    return fitted | finished_columns(analysis)


def _binned(table: Table, finished: Finished) -> Table:
    steps = finished.steps
    means = binning(steps.source.axis, finished.processing.bin)
    table = {name: means @ values for name, values in table.items()}
    shrink = np.sqrt(steps.source.covariance.through(means).variance) / (
        means @ np.sqrt(steps.source.variance)
    )
    table["standard_error"] *= shrink
    for part in ("", "wave_"):
        centre = table[f"{part}centre"]
        for side in (f"{part}lower", f"{part}upper"):
            table[side] = centre + shrink * (table[side] - centre)
    return table


def offset_column(finished: Finished, places: Floats) -> Table:
    larmor = finished.larmor.frequency
    return {"offset_khz": 1000 * (places - larmor)} if larmor and finished.run.is_rf else {}


def finished_columns(analysis: Analysis | Finished) -> Table:
    finished = as_shown(analysis)
    height, percent = finished.height, finished.percent or np.nan
    half = finished.half_band if finished.reliable else np.nan
    table = {
        **offset_column(finished, finished.axis),
        "effect_percent": percent * height,
        "effect_lower": percent * (height - half),
        "effect_upper": percent * (height + half),
        "effect_error": percent * finished.error + 0 * half,
    }
    if finished.scale != "effect":
        table["finished"] = finished.on_scale(height)
        table["finished_lower"] = finished.on_scale(height - half)
        table["finished_upper"] = finished.on_scale(height + half)
    if finished.subtracted is not None:
        control = finished.steps(finished.subtracted)
        table["sample"] = finished.on_scale(height + control)
        table["scaled_control"] = finished.on_scale(control)
    if isinstance(analysis, Analysis) and (halves := analysis.goodness.halves):
        table["early"] = finished.on_scale(finished.steps(halves.early))
        table["late"] = finished.on_scale(finished.steps(halves.late))
    return table


def _plot_advice(analysis: Analysis | Finished) -> str:
    """One line that says which columns to plot."""
    finished, x = as_shown(analysis), axis_column(analysis.run)
    x = f"{x} or offset_khz" if offset_column(finished, finished.axis) else x
    y, part, meaning = "effect_percent", "effect", "the ENDOR effect in per cent of the echo"
    if finished.scale != "effect":
        y = part = "finished"
        meaning = "scaled from 0 to 1" if finished.scale == "unit" else "normalised"
        meaning += "" if finished.percent or finished.run.is_cw else ", since the echo is cancelled"
    text = f"{y} ({meaning}) against {x}"
    band = analysis.band if isinstance(analysis, Analysis) else finished
    if band and finished.reliable:
        return f"{text}, with {part}_lower and {part}_upper as its {band_label(band)}."
    return f"{text}. It has no band."


def peak_columns(analysis: Analysis | Finished) -> Table:
    finished, name = as_shown(analysis), axis_column(analysis.run)
    rows = [(peak.at, peak.error, peak.height, peak.height_error) for peak in finished.peaks]
    at, error, height, height_error = np.reshape(rows, (-1, 4)).T
    table = {"peak": np.arange(1, len(rows) + 1), name: at, f"{name[:25]}_error": error}
    if offsets := offset_column(finished, at):
        table |= {**offsets, "offset_khz_error": 1000 * error}
    percent = finished.percent or np.nan
    table |= {"effect_percent": percent * height, "effect_error": percent * height_error}
    if finished.scale != "effect":
        table["height"] = finished.on_scale(height)
        table["height_error"] = finished.factor * height_error
    return table


def analysis_of(saved: Saved) -> Analysis:
    if saved.analysis is None:
        raise InputError("The run has not been fitted yet. Fit it first.", saved.run.origin)
    return saved.analysis


def check_processing(analysis: Analysis, before: Settings) -> None:
    """Raise `InputError` if a step that was asked for since `before` could not be taken."""
    if analysis.settings.processing != before.processing and analysis.finished.problems:
        raise InputError(analysis.finished.problems[0], analysis.run.origin)


def finished_table(spectrum: Analysis | Finished) -> Table:
    return {axis_column(spectrum.run): as_shown(spectrum).axis} | finished_columns(spectrum)


def drift_table(analysis: Analysis) -> Table:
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


def covariance_table(analysis: Analysis) -> Table:
    """Of the bins, if the points themselves are too many."""
    result, finished = analysis.result, analysis.finished
    check_covariance(analysis.run, replace(analysis.settings, processing=finished.processing))
    table = {
        axis_column(analysis.run): result.axis,
        "spectrum": result.spectrum,
        "centre": inference.confidence_band(result).centre.real,
    }
    if result.points <= MOST_FOR_A_COVARIANCE:
        return table | {"covariance": inference.spectrum_covariance(result)}
    means, ones = binning(result.axis, finished.processing.bin), np.ones((result.points, 1))
    noise = finished.steps.source.covariance.less(ones, ones.T / result.points).through(means)
    return {name: means @ values for name, values in table.items()} | {"covariance": noise.dense()}


def columns_of(rows: Sequence[Any]) -> Table:
    """One or more rows of a dataclass, as a column for each field."""
    return {field.name: [getattr(row, field.name) for row in rows] for field in fields(rows[0])}


@dataclass(frozen=True)
class TableEntry:
    title: str
    make: Callable[[Analysis], Table]
    legend: str
    """What a colleague needs to read it, without the manual."""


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
        finished_table,
        "The band is for the true spectrum after the same steps. effect_error is one sd.",
    ),
    "peaks": TableEntry(
        "Peaks",
        peak_columns,
        "The place and height of each peak of the finished spectrum, from a Gaussian through its "
        "top. Errors are one sd, from noise alone: offsets share any error of the field.",
    ),
    "distance": TableEntry("Distance", lambda x: distance_table(distance_of(x)), TABLE_LEGEND),
    "distance-curve": TableEntry(
        "Distance: spectrum and fit", lambda x: curve_table(distance_of(x)), CURVE_LEGEND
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
        lambda x: {"singular_value": inference.phasing_singular_values(x.result)},
        "They are those of the Jacobian from kappa to the spectrum. One far above 1 means that the "
        "phase is ill determined.",
    ),
    "models": TableEntry(
        "Table of models",
        lambda x: columns_of(inference.model_table(x.result, x.settings.flat_regions)),
        "Compare log-likelihoods only if they are of one kind. time_saved is the share of plain "
        "averaging's measuring time that is not needed for equal noise, and time_saved_on_echo "
        "the same against the average of batches that are each turned by their echo's phase.",
    ),
}


def make_table(saved: Saved | Finished, what: str) -> tuple[Table, dict[str, str]]:
    """The columns, and the lines above them. A spectrum's begin with what to plot."""
    spectrum: Any = saved if isinstance(saved, Finished) else analysis_of(saved)
    if isinstance(saved, Finished):
        if what not in (*SPECTRA, "peaks"):
            raise InputError(f"A derived spectrum has no table {what!r}.")
        what = "peaks" if what == "peaks" else "finished"
    if what not in TABLES:
        raise InputError(f"There is no table {what!r}. Choose from {', '.join(TABLES)}.")
    known = isinstance(saved, Saved) and what == "models" and saved.model_table
    table = columns_of(known) if known else TABLES[what].make(spectrum)
    facts = {"Software": SOFTWARE} | ({"Plot": _plot_advice(spectrum)} if what in SPECTRA else {})
    facts |= provenance(spectrum)
    if what in ("distance", "distance-curve"):
        facts |= distance_origin(distance_of(spectrum))
    return table, facts | {"Columns": TABLES[what].legend}
