"""How the ENDOR signal φ and the echo ψ moved from batch to batch."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from endor_gui.analysis import Analysis
from endor_gui.findings.logbook import LogEntry
from endor_gui.inference.results import DriftTable
from endor_gui.plots.figure import Curve, Dots, Figure, Mark, Panel, Ribbon
from endor_gui.plots.figures.batches import batch_axis
from endor_gui.plots.figures.spectrum import BAND_OPACITY
from endor_gui.support.arrays import Complexes, Floats

_ECHO = 1
_UNKNOWN = 0.5  # rad of error


def drift_figure(
    analysis: Analysis,
    log: Sequence[LogEntry] = (),
    *,
    by_time: bool = False,
    cartesian: bool = False,
    faulty: Sequence[range] = (),
) -> Figure:
    """Phase and size, or with `cartesian` the real and imaginary parts. `faulty` is shaded."""
    drift, axis = analysis.drift, batch_axis(analysis.run, by_time)
    x = axis.positions[drift.batch]
    backdrop = (*axis.shading(faulty), *axis.backdrop(analysis.result, log))

    def panel(label: str, *marks: Mark) -> Panel:
        return axis.panel(label, *backdrop, *marks)

    if cartesian:
        phi = panel("ENDOR signal, φ (a.u.)", *_phi_parts(analysis, x))
        return Figure(((phi, panel("Echo, ψ (a.u.)", *_parts(x, drift.echo, "ψ"))),))
    start = _start(analysis)
    own_phase = _where_known(drift.phase - start, drift.phase_error)
    model_phase = _where_known(drift.model_phase - start, drift.model_phase_error)
    angles = (own_phase, drift.phase_error, model_phase, drift.model_phase_error)
    marks = _estimates(analysis, x, "ENDOR phase, arg φ", *map(np.degrees, angles))
    own, *model = (replace(mark, start=float(np.degrees(start))) for mark in marks)
    name = "Change of phase since the start (°)" if drift.shift_khz is None else "Phase change (°)"
    phase = panel(name, own, *_echo_phase(drift, x), *model)
    size = (np.abs(drift.phi), drift.magnitude_error)
    model_size = (np.abs(drift.model_phi), drift.model_magnitude_error)
    sizes = (
        panel("ENDOR, |φ| (a.u.)", *_estimates(analysis, x, "|φ|", *size, *model_size)),
        panel("Echo, |ψ| (a.u.)", Curve(x, np.abs(drift.echo), ink=_ECHO, label="|ψ|")),
    )
    left = [phase] if has_phase(analysis) or analysis.result.batches == 1 else []
    if drift.shift_khz is not None:
        shifts = Dots(x, drift.shift_khz, drift.shift_error_khz, ink=2, label="Shift of the lines")
        left.append(replace(panel("Field shift (kHz)", shifts), legend=False, height=0.8))
    right = tuple(replace(p, legend=False) for p in sizes)
    return Figure((tuple(left), right), (1.5, 1)) if left else Figure((right,))


def has_phase(analysis: Analysis) -> bool:
    """Whether the run can show how a phase moved: one channel cannot, and nor can one batch."""
    return analysis.result.batches > 1 and bool(analysis.drift.echo.imag.any())


def _estimates(analysis: Analysis, x: Floats, label: str, *values: Floats) -> list[Mark]:
    """Each batch's own estimate and error and, over them, the model's if those are others."""
    own, own_error, model, model_error = values
    kind, level = analysis.result.drift, analysis.settings.level
    points = Dots(x, own, own_error, label=label, opacity=1 if kind == "free" else 0.55)
    if kind == "free":
        return [points]
    reach = NormalDist().inv_cdf((1 + level) / 2) * model_error
    band = f"{100 * level:g}% band"
    return [
        points,
        Ribbon(x, model - reach, model + reach, opacity=1.3 * BAND_OPACITY, label=band),
        Curve(x, model, 1.8, label="Smoothed" if kind == "smooth" else "Held constant"),
    ]


def _where_known(phase: Floats, error: Floats) -> Floats:
    """Batches without a signal have no phase to speak of, and would take over the axis."""
    limit = max(_UNKNOWN, 3 * float(np.median(error[:: len(error) // 1000 + 1])))
    return np.where(error < limit, phase, np.nan)


def _start(analysis: Analysis) -> float:
    """The ENDOR phase at the start. One weak batch would not do for that."""
    drift = analysis.drift
    if analysis.result.drift == "smooth":
        return float(drift.model_phase[0])
    return float(drift.phase[0] if drift.phase_error[0] < 0.1 else np.median(drift.phase[:7]))


def _echo_phase(drift: DriftTable, x: Floats) -> list[Mark]:
    if not drift.has_echo:
        return []
    phase, label = np.degrees(drift.echo_phase), "Echo phase, arg ψ"
    return [Curve(x, phase - phase[0], 1.6, ink=_ECHO, label=label, start=float(phase[0]))]


def _parts(x: Floats, values: Complexes, symbol: str) -> list[Curve]:
    return [
        Curve(x, values.imag, 1.6, dashed=True, ink=3, label=f"Im {symbol}"),
        Curve(x, values.real, 1.6, ink=0, label=f"Re {symbol}"),
    ]


def _phi_parts(analysis: Analysis, x: Floats) -> list[Mark]:
    drift, free = analysis.drift, analysis.result.drift == "free"
    marks: list[Mark] = [
        Dots(x, part.y, ink=part.ink, label=part.label, opacity=1 if free else 0.55)
        for part in _parts(x, drift.phi, "φ")
    ]
    return marks if free else [*marks, *_parts(x, drift.model_phi, "φ, model")]
