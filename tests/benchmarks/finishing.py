"""From a change in the Spectrum panel to the new picture, in the real window at 1,000 × 1,000.

`python -m tests.benchmarks.finishing`
"""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication
from threadpoolctl import threadpool_limits

from endor_gui.app.application import Application
from endor_gui.app.preferences import HOME_VARIABLE
from endor_gui.formats import write_run
from endor_gui.simulation import simulate
from tests.benchmarks.measure import report

REPEATS = 9


def wait_for(condition):
    while not condition():
        QApplication.processEvents()
        time.sleep(0.002)


def redraw_time(app, change):
    """The median in seconds, by the clock and by the processor."""
    canvas, document = app.window.tabs["Spectrum"].canvas, app.workspace.current
    taken = []
    for turn in range(1, REPEATS + 1):
        start = time.perf_counter(), time.process_time()
        change(turn)
        wait_for(lambda: document.up_to_date and app.workspace.settled)
        canvas.viewport().repaint()
        taken.append((time.perf_counter() - start[0], time.process_time() - start[1]))
        wait_for(lambda: app.idle)
    return [statistics.median(times) for times in zip(*taken, strict=True)]


def main(folder):
    os.environ[HOME_VARIABLE] = folder
    write_run(Path(folder, "large.DSC"), simulate(batches=1000, points=1000).run)
    app = Application()
    app.window.resize(1366, 768)
    app.window.show()
    app.opening.open([Path(folder, "large.DSC")])
    wait_for(lambda: app.workspace.fitted and app.idle and app.workspace.settled)
    panel = app.window.side["Spectrum"]
    panel.image.setChecked(True)
    changes = {
        "the scale": lambda turn: panel.scale.setCurrentIndex(turn % 3),
        "the field": lambda turn: panel.field.setValue(9.39 + turn * 1e-5),
        "the baseline's degree": lambda turn: panel.degree.setCurrentIndex(1 + turn % 3),
        "mirroring": lambda turn: panel.mirror.setChecked(turn % 2),
        "smoothing, with those on": lambda turn: panel.smooth.setValue(100 * turn),
        "binning, with all on": lambda turn: panel.bin.setValue(2 + turn % 2),
    }
    met = []
    for name, change in changes.items():
        clock, processor = redraw_time(app, change)
        label = f"A change of {name} ({processor:.3f} s of processor)"
        met.append(report(label, clock, at_most=0.1, unit="s"))
    app.workspace.current.saved_edits = app.workspace.current.edits
    app.close()
    return all(met)


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    with tempfile.TemporaryDirectory() as home, threadpool_limits(1):
        sys.exit(not main(home))
