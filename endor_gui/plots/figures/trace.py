"""The log-likelihood at each iteration of a fit."""

from collections.abc import Sequence

import numpy as np

from endor_gui.plots.figure import Curve, Dots, Figure, Panel


def trace_figure(values: Sequence[float], kind: str = "") -> Figure:
    """Drawn as the rise over the first iteration: the value itself has too many digits."""
    trace = np.asarray(values, dtype=float)
    x, gain = np.arange(1.0, len(trace) + 1), trace - trace[:1]
    title = f"Log-lik. {trace[-1]:.2f}".replace(" -", " −") if trace.size else "Log-likelihood"
    if trace.size and abs(trace[-1]) >= 1e7:
        title = title[:-3]
    label, start = f"Rise in {kind} log-likelihood".replace("  ", " "), float(trace[:1].sum())
    marks = (Curve(x, gain, 1.6, label=label, start=start), Dots(x, gain))
    return Figure(((Panel("Iteration", "Rise", marks, title=title, legend=False, whole_x=True),),))
