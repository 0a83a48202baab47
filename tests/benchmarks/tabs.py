"""How long each tab holds up the window's thread when a 1,000 × 1,000 run gets a new fit.

The time runs from handing the tab the new analysis to the end of its painting, in a tab of the size
that it has on a full HD screen. Set QT_SCALE_FACTOR=2 for a high-DPI screen.
"""

import os
import sys
import time
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QApplication

from endor_gui.analysis import analyse
from endor_gui.app.tabs import TABS
from endor_gui.simulation import simulate
from tests.benchmarks.measure import report
from tests.plots.bench import Bench


def main():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    qt = QApplication(["tabs"])
    analysis = analyse(simulate(batches=1000, points=1000).run)
    met = []
    for entry in TABS:
        bench = Bench(entry.title, analysis)
        bench.tab.resize(1580, 720)
        qt.processEvents()
        times = []
        for _ in range(30):
            start = time.perf_counter()
            bench.update(analysis=replace(analysis))
            times.append(1000 * (time.perf_counter() - start))
        bench.tab.close()
        met.append(
            report(f"{entry.title} tab, median of 30", np.median(times), at_most=50, unit="ms")
        )
    return all(met)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
