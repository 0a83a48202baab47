"""The early and the late spectrum together, for a run in which it changed."""

from statistics import NormalDist

from endor_gui.analysis import Analysis
from endor_gui.finishing.wording import SCALE_LABELS
from endor_gui.plots.figure import Curve, Figure, Mark, Panel, Ribbon, Spans, ascending
from endor_gui.plots.figures.spectrum import BAND_OPACITY


def halves_figure(analysis: Analysis) -> Figure | None:
    """None unless the spectrum changed during the run."""
    goodness, used = analysis.goodness, analysis.result.used
    if (halves := goodness.halves) is None:
        return None
    finished = analysis.finished
    axis = finished.shown_axis
    x = axis.shown(analysis.result.axis)
    reach = NormalDist().inv_cdf((1 + analysis.settings.level) / 2)
    where = [region for flaw in goodness.flaws if not flaw.dealt_with for region in flaw.where]
    marks: list[Mark] = [
        Spans(axis.shown_regions(where), ink="warning", opacity=0.12, label="Change")
    ]
    for ink, values, errors, label in (
        (1, halves.late, halves.late_error, f"Late, batches {halves.split + 1} to {used[-1] + 1}"),
        (0, halves.early, halves.early_error, f"Early, batches {used[0] + 1} to {halves.split}"),
    ):
        y = finished.on_scale(values - finished.steps.baseline(values))
        error = finished.factor * errors
        marks.append(Ribbon(x, y - reach * error, y + reach * error, ink=ink, opacity=BAND_OPACITY))
        marks.append(Curve(x, y, 1.2, ink=ink, label=label))
    return Figure(((Panel(axis.label, SCALE_LABELS[finished.scale], ascending(marks)),),))
