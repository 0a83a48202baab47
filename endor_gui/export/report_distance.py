"""The distance's part of the report."""

from endor_gui.analysis import Analysis
from endor_gui.distance import Distance
from endor_gui.export.distance import distance_facts, distance_methods
from endor_gui.export.report_blocks import Block, facts, gap, heading, plot, text, verdict
from endor_gui.plots.figures.distance import distance_figure, distance_statement
from endor_gui.plots.figures.distance_sample import Predicted
from endor_gui.plots.verdicts import Statement

_MOST_WARNINGS = 6


def distance_blocks(analysis: Analysis) -> list[Block]:
    """Nothing where no distance was asked for."""
    return joint_blocks(analysis.distance) if analysis.distance else []


def joint_blocks(
    found: Distance, title: str = "Distance", predicted: Predicted | None = None
) -> list[Block]:
    """At most a page."""
    blocks = [heading(title), verdict(distance_statement(found), lines=4)]
    if found.curves:
        blocks += [plot(distance_figure(found, predicted), 250, 400), gap(4)]
    if pairs := distance_facts(found)[:16]:
        blocks += [facts(pairs, columns=1 if len(found.curves) > 1 or found.label else 2), gap(6)]
    remarks = [Statement(doubt, "warning") for doubt in found.doubts[1:]]
    remarks += [Statement(warning, "warning") for warning in found.warnings]
    blocks += [verdict(remark, size=10) for remark in remarks[:_MOST_WARNINGS]]
    for words in (
        found.leaves_out,
        found.advice and found.advice.sentence,
        distance_methods(found),
    ):
        blocks += [gap(4), text(words, 10, lines=6)] if words else []
    return blocks
