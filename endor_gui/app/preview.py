"""What a file looks like when it is read in a certain way. All of it runs on a worker."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from endor_gui.formats import EchoWeights, ReadOptions
from endor_gui.formats.runs.loading import load_with_echo
from endor_gui.plots.figure import Curve, Figure, Mark, Panel, Spans
from endor_gui.run import Run
from endor_gui.support.jobs import Job


@dataclass(frozen=True)
class ReadPreview:
    summary: str
    figure: Figure
    notices: tuple[str, ...] = ()
    """The most severe first."""


def extent(run: Run) -> str:
    return f"{run.axis.min():.6g} to {run.axis.max():.6g} {run.axis_unit}".strip()


def preview_steps(paths: Sequence[Path], options: ReadOptions) -> Job[ReadPreview]:
    run, echo = yield from load_with_echo(paths, options)
    finite = np.isfinite(run.signal)
    with np.errstate(all="ignore"):
        mean = np.where(finite, run.signal, 0).sum(axis=0) / finite.sum(axis=0)
        mean -= mean[np.isfinite(mean)].mean() if finite.any() else 0
    curves = (Curve(run.axis, mean.real, label="Re"), Curve(run.axis, mean.imag, ink=1, label="Im"))
    panel = Panel(run.axis_label, "Average less its mean", curves)
    batches = f"{run.batches} batch{'es' * (run.batches != 1)}"
    kind = "complex" if run.signal.imag.any() else "real"
    summary = f"{batches} of {run.points} points, {extent(run)}, {kind}"
    panels = (panel,) if echo is None else (echo_panel(echo), panel)
    worst_first = sorted(run.notices, key=lambda notice: -getattr(notice, "severity", 0))
    return ReadPreview(summary, Figure((panels,)), tuple(worst_first))


def echo_panel(echo: EchoWeights) -> Panel:
    """The mean transient, the weights at its height, and the operator's window."""
    height, weights = np.abs(echo.mean[echo.weights != 0]).max(), np.abs(echo.weights)
    marks: list[Mark] = []
    if echo.window:
        first, last = (float(echo.time[n - 1]) for n in echo.window)
        marks.append(Spans(((first, last),), ink="muted", opacity=0.18, label="Operator's window"))
    marks.append(Curve(echo.time, echo.mean.real, label="Re"))
    if np.abs(echo.mean.imag).max() > 1e-6 * height:
        marks.append(Curve(echo.time, echo.mean.imag, ink=1, label="Im"))
    scaled = weights * height / weights.max()
    marks.append(Curve(echo.time, scaled, dashed=True, ink=2, label="Weights"))
    time = f"Time ({echo.time_unit})" if echo.time_unit else "Point of the transient"
    plain = "the operator's window" if echo.window else "a plain sum"
    return Panel(
        time, "Mean transient", tuple(marks), title=f"{echo.gain:.2f} times the SNR of {plain}"
    )
