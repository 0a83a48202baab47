"""What the batch × RF maps share."""

import numpy as np

from endor_gui.models.result import FitResult
from endor_gui.plots.figure import Spans
from endor_gui.plots.figures.batches import LEFT_OUT, batch_axis
from endor_gui.support.arrays import Floats


def block_means(values: Floats, blocks: int, axis: int = 0) -> Floats:
    """The means of at most so many blocks, as equal as can be, along one axis."""
    length = values.shape[axis]
    if length <= blocks:
        return values
    starts = np.arange(blocks) * length // blocks
    counts = np.diff(starts, append=length).reshape(-1, *[1] * (values.ndim - 1 - axis))
    return np.add.reduceat(values, starts, axis=axis) / counts


def left_out_rows(result: FitResult, opacity: float) -> tuple[Spans, ...]:
    whole = result.batches == result.run.batches
    regions = () if whole else batch_axis(result.run).left_out(result)
    return (Spans(regions, True, ink="reference", opacity=opacity, label=LEFT_OUT),) * bool(regions)
