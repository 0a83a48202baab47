"""What a file looks like when it is read in a certain way. All of it runs on a worker."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from endor_gui.formats import ReadOptions, load_steps
from endor_gui.jobs import Job
from endor_gui.plots.figure import Curve, Figure, Panel
from endor_gui.run import Run

_HEAD_BYTES = 20_000
_LINES, _COLUMNS = 12, 200


@dataclass(frozen=True)
class Preview:
    summary: str
    figure: Figure


def extent(run: Run) -> str:
    return f"{run.axis.min():.6g} to {run.axis.max():.6g} {run.axis_unit}".strip()


def preview_steps(paths: Sequence[Path], options: ReadOptions) -> Job[Preview]:
    run = yield from load_steps(paths, options)
    finite = np.isfinite(run.signal)
    with np.errstate(all="ignore"):
        mean = np.where(finite, run.signal, 0).sum(axis=0) / finite.sum(axis=0)
        mean -= mean[np.isfinite(mean)].mean() if finite.any() else 0
    curves = (Curve(run.axis, mean.real, label="Re"), Curve(run.axis, mean.imag, ink=1, label="Im"))
    panel = Panel(run.axis_label, "Average less its mean", curves)
    batches = f"{run.batches} batch{'es' * (run.batches != 1)}"
    return Preview(f"{batches} of {run.points} points, {extent(run)}", Figure(((panel,),)))


def first_lines(path: Path) -> str:
    """Empty for a folder, and for a file that is not text."""
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError:
        return ""
    wide = head.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = head.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    return "" if "\0" in text else "\n".join(x[:_COLUMNS] for x in text.splitlines()[:_LINES])
