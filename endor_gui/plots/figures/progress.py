"""The signal-to-noise ratio so far, and the forecast."""

from endor_gui.live.progress import Outlook
from endor_gui.plots.figure import Curve, Figure, Mark, Ribbon, Rule
from endor_gui.plots.figures.batches import BATCH, BatchAxis, numbered, time_unit

_FURTHEST = 12
"""A forecast is drawn for at most this many times the batches so far, or they would vanish."""


def progress_figure(outlook: Outlook, *, by_time: bool = False) -> Figure:
    axis, per_batch = BatchAxis(BATCH, numbered(outlook.batch)), 1.0
    if by_time and outlook.time is not None and outlook.batch_seconds:
        seconds, unit = time_unit(outlook.time[-1])
        axis = BatchAxis(f"Measuring time ({unit})", outlook.time / seconds, seconds)
        per_batch = outlook.batch_seconds / seconds
    x = axis.positions
    marks: list[Mark] = [Rule(0, True, opacity=0)]  # The axis starts at 0.
    if outlook.target:
        marks.append(Rule(outlook.target, True, ink="good", label=f"Target, {outlook.target:g}"))
    if forecast := outlook.forecast:
        near = forecast.ahead <= max(_FURTHEST * len(x), forecast.ahead[1])
        ahead = x[-1] + per_batch * forecast.ahead[near]
        lower, upper = forecast.lower[near], forecast.upper[near]
        marks.append(Ribbon(ahead, lower, upper, opacity=0.16, label="90% range"))
        marks.append(Curve(ahead, forecast.snr[near], 1.6, dashed=True, label="Forecast"))
    marks += [
        Curve(x, outlook.average_snr, 1.6, ink="reference", label="Plain average"),
        Curve(x, outlook.root_law, 1.6, dashed=True, ink=1, label="√t law"),
        Curve(x, outlook.snr, 2.4, label="This model"),
    ]
    return Figure(((axis.panel("Signal-to-noise ratio, SNR", *marks),),))
