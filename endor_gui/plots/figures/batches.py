"""The axis of plots that have one value a batch, and the marks that they all share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from endor_gui.estimators.robust import stretches
from endor_gui.findings.logbook import LogEntry
from endor_gui.models.result import FitResult
from endor_gui.plots.figure import Flags, Mark, Panel, Spans
from endor_gui.plots.painter.scales import cell_edges
from endor_gui.run import Run
from endor_gui.support.arrays import Floats, Indices, Region

BATCH = "Batch number"
LEFT_OUT = "Left out"
_CALM_KINDS = ("note", "notice", "stop", "phase-jump")


@dataclass(frozen=True, eq=False)
class BatchAxis:
    label: str
    positions: Floats
    """Of every batch of the run, fitted or not."""
    seconds: float = 0.0

    def panel(self, y_label: str, *marks: Mark) -> Panel:
        return Panel(self.label, y_label, marks, whole_x=not self.seconds, x_seconds=self.seconds)

    def batch_at(self, x: float) -> int:
        return int(np.abs(self.positions - x).argmin())

    def left_out(self, result: FitResult) -> tuple[Region, ...]:
        if result.batches == len(self.positions):
            return ()
        missing = np.ones(len(self.positions), dtype=bool)
        missing[result.used] = False
        edges = cell_edges(self.positions)[stretches(missing)]
        return tuple((low, high) for low, high in edges.tolist())

    def shading(self, faulty: Sequence[range]) -> tuple[Mark, ...]:
        at = self.positions
        lasting = tuple((float(at[r[0]]), float(at[r[-1]])) for r in faulty if len(r) > 1)
        return (Spans(lasting, ink="warning", opacity=0.12),) * bool(lasting)

    def backdrop(self, result: FitResult, log: Sequence[LogEntry] = ()) -> tuple[Mark, ...]:
        """The batches that are left out, and the entries of the log."""
        marks: list[Mark] = []
        for label, ink, calm in (("Note", "muted", True), ("Alert", "warning", False)):
            if entries := [entry for entry in log if (entry.kind in _CALM_KINDS) == calm]:
                at = np.clip([entry.batch for entry in entries], 0, len(self.positions) - 1)
                texts = tuple(entry.text for entry in entries)
                marks.append(Flags(self.positions[at], texts, ink=ink, label=label))
        if regions := self.left_out(result):
            marks.append(Spans(regions, ink="reference", opacity=0.3, label=LEFT_OUT))
        return tuple(marks)


def has_times(run: Run) -> bool:
    times = run.times
    return times is not None and bool(times[-1] > times[0] and np.all(np.diff(times) >= 0))


def batch_axis(run: Run, by_time: bool = False) -> BatchAxis:
    if by_time and run.times is not None and has_times(run):
        seconds, unit = time_unit(run.times[-1] - run.times[0])
        return BatchAxis(f"Time ({unit})", (run.times - run.times[0]) / seconds, seconds)
    return BatchAxis(BATCH, numbered(np.arange(run.batches)))


def numbered(indices: Indices) -> Floats:
    """People count batches from 1."""
    return indices.astype(float) + 1


def time_unit(duration: float) -> tuple[float, str]:
    """The length in seconds and the name of the unit that suits a duration."""
    return (1.0, "s") if duration < 120 else (60.0, "min") if duration < 7200 else (3600.0, "h")
