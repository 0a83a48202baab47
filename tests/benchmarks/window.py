"""How soon the window appears, how soon it shows a new batch, and whether it stays responsive.

    xvfb-run -a python -m tests.benchmarks.window [start] [live]

With no display it draws off screen.
"""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from endor_gui.app.system import platform_plugin, share_the_processor
from tests.benchmarks.measure import report

SIZE = 1000
UPDATES_A_TAB = 3
TICK_MS = 10

_IMPORTS = "import PySide6.QtWidgets, pyqtgraph, numpy; print(flush=True)"
_WINDOW = """
import os
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication
from endor_gui.app.main import main

class FirstPaint(QObject):
    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, lambda: (print(flush=True), os._exit(0)))
        return False

def run(_, loop=QApplication.exec, watcher=FirstPaint()):
    QApplication.instance().installEventFilter(watcher)
    return loop()

QApplication.exec = run
main([])
"""


def seconds_to_first_line(script):
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as process:
        assert process.stdout.readline()
        return time.perf_counter() - start


def start_up():
    """From the start of the process to the end of the first painting. The best of 9, in turn."""
    compileall.compile_dir(Path(__file__).parents[2] / "endor_gui", quiet=1)  # As pip does.
    pairs = [[seconds_to_first_line(each) for each in (_IMPORTS, _WINDOW)] for _ in range(9)]
    imports, window = map(min, zip(*pairs, strict=True))
    report("Importing PySide6, pyqtgraph and NumPy", imports, unit="s")
    report("Window on screen", window, unit="s")
    return report("Window over imports", window / imports, at_most=1.5, unit="×")


class LiveBench:
    """The window, watching a folder to which one batch file is added at a time."""

    def __init__(self, scratch):
        from PySide6.QtCore import Qt, QTimer

        from endor_gui.app.application import Application
        from endor_gui.live import Watched
        from endor_gui.live.session import Session
        from endor_gui.simulation import simulate

        self.run = simulate("mims-94", batches=SIZE + 100, points=SIZE).run
        self.folder, self.made = scratch / "batches", 0
        self.folder.mkdir()
        while self.made < SIZE:
            self.write_batch()
        self.read_at, self.ticks = 0.0, []
        poll = Session.poll

        def timed_poll(session):
            began = time.perf_counter()
            if came := poll(session):
                self.read_at = began
            return came

        Session.poll = timed_poll
        self.app = Application(forgetful=True)
        self.app.errors.caught.connect(lambda _, details: (print(details), os._exit(1)))
        self.app.window.show()
        self.app.watching.watch(Watched(self.folder), scratch / "record.h5")
        self.until(self.is_shown)
        self.timer = QTimer(interval=TICK_MS, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(lambda: self.ticks.append(time.perf_counter()))
        self.timer.start()

    def write_batch(self):
        from endor_gui.formats import write_run
        from endor_gui.run import Run

        batch = Run(self.run.signal[self.made], self.run.axis)
        self.made += 1
        write_run(self.folder / f"scan_{self.made}.DSC", batch)

    def until(self, condition):
        from PySide6.QtCore import QEventLoop, QTimer

        loop, timer = QEventLoop(), QTimer(interval=2)
        timer.timeout.connect(lambda: condition() and loop.quit())
        timer.start()
        loop.exec()

    def is_shown(self):
        view = self.app.window.tab.view
        fresh = view is not None and view.analysis.run.batches == self.made and not view.busy
        return fresh and self.app.workspace.settled and self.app.window.plots.settled

    def follow(self):
        """Seconds from reading a batch to its painting, in each tab, and the timer's lateness."""
        import numpy as np

        waits, late = [], []
        for title in self.app.window.tabs:
            self.app.window.show_tab(title)
            self.until(self.is_shown)
            for _ in range(UPDATES_A_TAB):
                self.write_batch()
                self.ticks.clear()
                self.until(self.is_shown)
                self.app.window.repaint()
                waits.append(time.perf_counter() - self.read_at)
                self.ticks.append(time.perf_counter())
                late.extend(1000 * np.diff(self.ticks) - TICK_MS)
        return np.array(waits), np.maximum(late, 0)

    def start_bootstrap(self):
        from dataclasses import replace

        from endor_gui.app.document import Document

        live, workspace = self.app.workspace.current, self.app.workspace
        settings = replace(live.settings, band="bootstrap", replicates=100_000)
        other = Document("copy", run=live.run, settings=settings, analysis=live.analysis)
        self.app.fitting.fit(workspace.add(other))
        workspace.select(live)
        return other


def live():
    import numpy as np
    from PySide6.QtWidgets import QApplication

    qt = QApplication(["benchmark"])
    qt.setStyle("Fusion")
    met = []
    with tempfile.TemporaryDirectory() as scratch:
        bench = LiveBench(Path(scratch))
        for when in ("", ", during a bootstrap"):
            other = bench.start_bootstrap() if when else None
            waits, late = bench.follow()
            assert other is None or bench.app.is_fitting(other)
            report(f"Batch read to plots painted{when}, median", np.median(waits), unit="s")
            name = f"Batch read to plots painted{when}, worst of {len(waits)}"
            met.append(report(name, waits.max(), at_most=0.5, unit="s"))
            name = f"Timer late{when}, 99th percentile of {len(late)}"
            met.append(report(name, np.percentile(late, 99), at_most=50, unit="ms"))
        bench.app.close()
    return all(met)


def main(names):
    if sys.platform == "linux" and platform_plugin() is None:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as home:
        os.environ["ENDOR_DRIFT_HOME"] = home
        met = [start_up()] if "start" in names else []
        # As `endor-gui` does, and so before NumPy is imported.
        share_the_processor()
        met += [live()] if "live" in names else []
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or ["start", "live"]))
