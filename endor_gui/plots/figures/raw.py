"""The batches as they were measured: two maps, and one batch as a curve."""

from dataclasses import dataclass, replace

import numpy as np

from endor_gui.models.batches import row_blocks
from endor_gui.models.result import FitResult
from endor_gui.plots.figure import Curve, Figure, Mark, Panel, Picture, Rule, ascending
from endor_gui.plots.figures.batches import BATCH
from endor_gui.plots.figures.heat import block_means, left_out_rows
from endor_gui.run import Run
from endor_gui.support.arrays import Complexes, Floats, Region

_MOST_CELLS = 1200
"""Along one side of a map. A larger run is pooled in blocks."""


@dataclass(frozen=True, eq=False)
class RawMaps:
    real: Picture
    imag: Picture
    centred: bool
    pooled: Complexes | None = None
    """The means of blocks of batches, kept for when the run has grown."""
    block: int = 1


def raw_maps(run: Run, centred: bool, before: RawMaps | None = None, same: int = 0) -> RawMaps:
    """With `centred`, less each batch's mean. Call it in a worker.

    It reads the whole run, but for the first `same` batches, which `before` was made of too.
    """
    order = np.argsort(run.axis, kind="stable")
    x = block_means(run.axis[order], _MOST_CELLS)
    block = 1 << ((run.batches - 1) // _MOST_CELLS).bit_length()
    starts = np.arange(0, run.batches, block)
    y = (starts + 1 + np.minimum(starts + block, run.batches)) / 2
    with np.errstate(invalid="ignore"):
        pooled = _pooled(run.signal, block, before, same)
    # Single precision is plenty once the echo is out.
    parts = np.empty((2, len(pooled), len(x)), np.float32 if centred else float)
    for rows in row_blocks(*pooled.shape):
        for part, values in zip(parts, (pooled[rows].real, pooled[rows].imag), strict=True):
            with np.errstate(invalid="ignore", over="ignore"):
                means = block_means(values[:, order], _MOST_CELLS, axis=1)
                part[rows] = _centred(means) if centred else means
    # Without the echo the two parts are alike in size, and one scale lets them be compared.
    limits = [_limits(parts, True)] * 2 if centred else [_limits(p, False) for p in parts]
    real, imag = (
        Picture(x, y, part, span, label=f"{name} (a.u.)")
        for name, part, span in zip(("Re", "Im"), parts, limits, strict=True)
    )
    return RawMaps(real, imag, centred, pooled if block > 1 else None, block)


def _pooled(signal: Complexes, block: int, before: RawMaps | None, same: int) -> Complexes:
    if block == 1:
        return signal
    kept = signal[:0]
    if before is not None and before.pooled is not None and block % before.block == 0:
        count, joined = same // block, block // before.block
        kept = before.pooled[: count * joined]
        if joined > 1:
            kept = kept.reshape(count, joined, signal.shape[1]).mean(axis=1)
    starts = range(len(kept) * block, len(signal), block)
    return np.vstack([kept, *(signal[start : start + block].mean(axis=0) for start in starts)])


def raw_figure(result: FitResult, maps: RawMaps, batch: int = -1) -> Figure:
    """`batch` is the index in the run of the one that is shown as a curve."""
    run = result.run
    batch %= run.batches
    overlay: tuple[Mark, ...] = (
        *left_out_rows(result, opacity=0.55),
        Rule(batch + 1, True, ink="text"),
    )
    suffix = ", less each batch's mean" if maps.centred else ""
    columns = []
    for picture, part in ((maps.real, run.signal[batch].real), (maps.imag, run.signal[batch].imag)):
        image = Panel(run.axis_label, BATCH, (picture, *overlay), whole_y=True, legend=False)
        y = _centred(part[None])[0] if maps.centred else part
        curve = Curve(run.axis, y, 1.1, label=f"Batch {batch + 1}")
        columns.append(
            (
                replace(image, title=picture.label + suffix, height=2.2),
                Panel(run.axis_label, picture.label, ascending([curve])),
            )
        )
    return Figure(tuple(columns))


def _centred(values: Floats) -> Floats:
    finite = np.isfinite(values)
    sums = values.sum(axis=1, where=finite, keepdims=True)
    return values - sums / np.maximum(finite.sum(axis=1, keepdims=True), 1)


def _limits(values: Floats, centred: bool) -> Region:
    """From quantiles, so that a spike does not wash the map out."""
    sample = values.ravel()[:: values.size // 50_000 * 2 + 1]
    sample = sample[np.isfinite(sample)]
    low, high = np.quantile(sample, (0.001, 0.999)).tolist() if sample.size else (0.0, 0.0)
    if centred or high - low <= 1e-11 * abs(high):
        reach = max(abs(low), abs(high)) or 1.0
        return (-reach, reach)
    return (low, high)
