"""Phase noise shows as scatter at right angles to the echo, growing with the echo's size."""

from collections.abc import Sequence

import numpy as np

from endor_gui import inference
from endor_gui.analysis import Analysis
from endor_gui.findings.logbook import LogEntry
from endor_gui.plots.figure import Curve, Dots, Figure, Mark, Panel, Rule
from endor_gui.plots.figures.batches import batch_axis

_RADIUS_95 = 2.448
"""√(−2 ln 0.05): the circle that holds 95% of a standard normal pair."""


def phase_noise_figure(
    analysis: Analysis, log: Sequence[LogEntry] = (), *, row: int = -1, by_time: bool = False
) -> Figure:
    """`row` picks, among the batches fitted, the one that is shown in the complex plane."""
    result, scatter = analysis.result, analysis.scatter
    row %= result.batches
    axis = batch_axis(analysis.run, by_time)
    x = axis.positions[result.used]
    backdrop = (*axis.backdrop(result, log), Rule(x[row], ink="muted"))
    angles = scatter.expected_angle if analysis.drift.has_echo else scatter.angle
    start = float(np.degrees(angles[0]))
    turned = np.degrees(scatter.angle) - start
    direction: list[Mark] = [Dots(x, turned, label="Largest scatter", start=start)]
    variance: list[Mark] = [Dots(x, scatter.variance, label="Measured")]
    if analysis.drift.has_echo:
        expected, power = np.degrees(scatter.expected_angle), np.abs(result.echo) ** 2
        direction.append(
            Curve(x, expected - start, 1.6, ink=1, label="Echo phase, arg ψ + 90°", start=start)
        )
        some = slice(None, None, len(x) // 2000 + 1)
        scaled = power * (np.median(scatter.variance[some]) / (np.median(power[some]) or 1))
        variance.append(Curve(x, scaled, 1.6, ink=1, label="Echo power, |ψ|², scaled"))
    variance.append(Curve(x, scatter.model_variance, dashed=True, ink="text", label="Model"))
    left = (
        axis.panel("Change of direction (°)", *backdrop, *direction),
        axis.panel("Variance (a.u.²)", *backdrop, *variance),
    )
    return Figure((left, (_plane(analysis, row),)), (1.45, 1))


def _plane(analysis: Analysis, row: int) -> Panel:
    result = analysis.result
    residuals = inference.batch_residuals(result, row)
    variances, axes = np.linalg.eigh(result.noise_covariance[row])
    turn = np.linspace(0, 2 * np.pi, 97)
    radii = _RADIUS_95 * np.sqrt(np.maximum(variances, 0))
    x, y = (axes * radii) @ np.array([np.cos(turn), np.sin(turn)])
    marks: list[Mark] = [
        Dots(residuals.real, residuals.imag, opacity=0.7),
        Curve(x, y, dashed=True, ink="text", label="Model, 95%"),
    ]
    if analysis.drift.has_echo:
        ends = 1.3 * radii[-1] * np.exp(1j * analysis.scatter.expected_angle[row]) * np.r_[-1, 1]
        marks.append(Curve(ends.real, ends.imag, 1.6, ink=1, label="arg ψ + 90°"))
    title = f"Batch {result.used[row] + 1}"
    return Panel(
        "Residual, Re (a.u.)", "Residual, Im (a.u.)", tuple(marks), title=title, square=True
    )
