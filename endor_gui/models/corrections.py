"""A fit's batches as its model saw them, without what `auto` took out."""

from dataclasses import replace

from endor_gui.models.batches import Batches, row_blocks, rows_of, weights_of
from endor_gui.models.parts.sweep import places_of
from endor_gui.models.result import FitResult
from endor_gui.support.arrays import Complexes, Floats


def fitted_weights(result: FitResult) -> Floats:
    """The run's weights, less what noisy batches have lost."""
    weights = weights_of(result.run, result.used)
    return weights if result.weighting is None else weights / result.weighting.noise_ratio


def fitted_rows(result: FitResult, rows: slice) -> Complexes:
    """Consecutive batches as the model saw them. `rows` counts the batches fitted."""
    block = rows_of(result.run, result.used[rows], result.columns)
    if result.weighting is not None:
        result.weighting.shots.mend(block, rows.start)
    if result.sweep is not None and result.sweep.share:
        result.sweep.correct(block, rows, places_of(result.run, result.columns, result.sweep.order))
    if result.sweep is not None and result.terms is not None:
        return result.terms.taken_from(block, rows, result.sweep, result.axis)
    return block


def fitted_batches(result: FitResult) -> Batches:
    batches = Batches.of(result.run, result.used, result.columns)
    if result.sweep is not None:
        for rows in row_blocks(result.batches, result.points):
            batches.put(rows, fitted_rows(result, rows) / batches.unit - batches.mean[rows, None])
    return replace(batches, weights=fitted_weights(result))
