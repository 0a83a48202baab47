"""The distance's part of the report."""

from endor_gui.distance import Distance
from endor_gui.export.distance import distance_facts, distance_methods
from endor_gui.export.report_blocks import Block, facts, gap, heading, plot, text, verdict
from endor_gui.plots.figures.distance import distance_figure, distance_statement
from endor_gui.plots.figures.distance_sample import Predicted
from endor_gui.plots.verdicts import Statement

_MOST_WARNINGS = 6


def joint_blocks(
    found: Distance, title: str = "Distance", predicted: Predicted | None = None
) -> list[Block]:
    """At most a page."""
    blocks = [heading(title), verdict(distance_statement(found), lines=4)]
    if found.curves:
        blocks += [plot(distance_figure(found, predicted), 250, 400), gap(4)]
    if pairs := distance_facts(found)[:16]:
        blocks += [facts(pairs, columns=1 if len(found.curves) > 1 or found.label else 2), gap(6)]
    remarks = (found.doubts[1:] + found.warnings)[:_MOST_WARNINGS]
    blocks += [verdict(Statement(remark, "warning"), size=10) for remark in remarks]
    advice = found.advice.sentence if found.advice else ""
    for words in (found.leaves_out, advice, distance_methods(found)):
        blocks += [gap(4), text(words, 10, lines=6)] if words else []
    return blocks
