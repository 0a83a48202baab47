"""The spectrum as columns: as it was fitted, as it was finished, and its peaks."""

from operator import attrgetter
from typing import Any

import numpy as np

from endor_gui.analysis import Analysis
from endor_gui.export.origin import identifier
from endor_gui.finishing import Finished
from endor_gui.finishing.linear import binning
from endor_gui.inference.results import Band
from endor_gui.plots.figures.spectrum import as_shown, band_label
from endor_gui.run import Run
from endor_gui.support.arrays import Floats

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


def fitted_columns(analysis: Analysis) -> Table:
    """Before any finishing, except that they share its bins."""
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
    return _binned(table, finished) if finished.processing.bin > 1 else table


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


def _offsets(finished: Finished, places: Floats) -> Table:
    larmor = finished.larmor.frequency
    return {"offset_khz": 1000 * (places - larmor)} if larmor and finished.run.is_rf else {}


def finished_columns(analysis: Analysis | Finished) -> Table:
    finished = as_shown(analysis)
    height, percent = finished.height, finished.percent or np.nan
    half = finished.half_band if finished.reliable else np.nan
    table = {
        **_offsets(finished, finished.axis),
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


def plot_advice(analysis: Analysis | Finished) -> str:
    """One line that says which columns to plot."""
    finished, x = as_shown(analysis), axis_column(analysis.run)
    x = f"{x} or offset_khz" if _offsets(finished, finished.axis) else x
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
    if offsets := _offsets(finished, at):
        table |= {**offsets, "offset_khz_error": 1000 * error}
    percent = finished.percent or np.nan
    table |= {"effect_percent": percent * height, "effect_error": percent * height_error}
    if finished.scale != "effect":
        table["height"] = finished.on_scale(height)
        table["height_error"] = finished.factor * height_error
    return table
