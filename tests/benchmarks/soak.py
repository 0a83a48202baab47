"""A week's batches through the real window, as fast as it takes them.

    xvfb-run -a python -m tests.benchmarks.soak [BATCHES] [MOST_AHEAD] [THERE_BEFORE]

Another process saves a BES3T pair of 1,024 points for each batch. The window watches them with
the default analysis, and goes through its tabs. `soak 10600 1 10000` picks up 10,000 batches, and
takes the rest one at a time. With no display it draws off screen. It reads
Linux's /proc, and 50,000 batches need about 4 GB in the temporary folder.
"""

import multiprocessing
import os
import sys
import tempfile
import time
from pathlib import Path

from endor_gui.app.system import platform_plugin, share_the_processor
from tests.benchmarks.live_costs import BATCH_BYTES, Instrument, apart, status, warm_up
from tests.benchmarks.measure import report

TICK_MS = 10
SECONDS_A_TAB = 7


def fill(folder, batches):
    Instrument(folder).save(batches)


def measure(folder, batches, ahead, before, shown):
    """As fast as the window takes them, so that it follows a run and does not just pick one up."""
    instrument = Instrument(folder, made=before)
    shown.value = 0
    while instrument.made < batches:
        if instrument.made < shown.value + min(ahead, 10 + shown.value // 25):
            instrument.save()
        else:
            time.sleep(0.02)


class Soak:
    def __init__(self, scratch, batches):
        from PySide6.QtCore import Qt, QTimer

        from endor_gui.app.application import Application

        self.batches, self.folder, self.record = batches, scratch / "run", scratch / "record.h5"
        self.folder.mkdir()
        self.app = Application(forgetful=True)
        self.app.errors.caught.connect(lambda _, details: (print(details, flush=True), os._exit(1)))
        self.app.window.show()
        self.ticks, self.updates, self.last, self.shown = [], 0, None, 0
        self.timer = QTimer(interval=TICK_MS, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.tick)
        self.turner = QTimer(interval=1000 * SECONDS_A_TAB)
        self.turner.timeout.connect(self.next_tab)
        self.tabs, self.turns = list(self.app.window.tabs), 0

    def next_tab(self):
        self.turns += 1
        self.app.window.show_tab(self.tabs[self.turns % len(self.tabs)])
        print(self.shown, f"{status('VmRSS') / 1e6:.0f} MB", file=sys.stderr, flush=True)

    def tick(self):
        """How late it is, and how much of that is this thread's own work."""
        now = time.perf_counter(), time.thread_time()
        if self.last:
            wall, own = (1000 * (a - b) for a, b in zip(now, self.last, strict=True))
            self.ticks.append((max(wall - TICK_MS, 0), own, self.turns, self.shown))
        self.last, document = now, self.app.workspace.current
        if document and document.analysis and document.analysis.run.batches != self.shown:
            self.shown, self.updates = document.analysis.run.batches, self.updates + 1

    def until(self, condition):
        from PySide6.QtCore import QEventLoop, QTimer

        loop, timer = QEventLoop(), QTimer(interval=100)
        timer.timeout.connect(lambda: condition() and loop.quit())
        timer.start()
        loop.exec()

    def run(self, ahead, before):
        from endor_gui.live import Watched

        spawn = multiprocessing.get_context("spawn")
        shown = spawn.RawValue("q", -1)
        arguments = (self.folder, self.batches, ahead, before, shown)
        writer = spawn.Process(target=measure, args=arguments, daemon=True)
        writer.start()
        self.until(lambda: shown.value == 0)
        self.app.watching.watch(Watched(self.folder), self.record)
        self.timer.start()
        self.turner.start()
        self.until(lambda: setattr(shown, "value", self.shown) or self.shown == self.batches)
        writer.join()
        document = self.app.workspace.current
        self.app.watching.stop(document)
        self.until(lambda: document.watcher is None)
        self.timer.stop()
        self.turner.stop()


def wrong_batches(soak):
    import numpy as np

    import endor_gui as eg

    saved, again = eg.open_saved(soak.record), Instrument(soak.folder)
    assert (saved.analysis.folded, saved.analysis.run.batches) == (0, saved.run.batches)
    wrong = sum(not np.array_equal(row, again.next()) for row in saved.run.signal)
    return wrong + abs(soak.batches - saved.run.batches)


def main(batches=50_000, ahead=100, there_before=0):
    if sys.platform == "linux" and platform_plugin() is None:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    share_the_processor()
    import numpy as np
    from PySide6.QtWidgets import QApplication

    qt = QApplication(["benchmark"])
    qt.setStyle("Fusion")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["ENDOR_DRIFT_HOME"] = scratch
        soak = Soak(Path(scratch), int(batches))
        if there_before := int(there_before):
            apart(fill, soak.folder, there_before)
        own, before, data = warm_up(), status("wchar", "io"), soak.batches * BATCH_BYTES
        before -= sum(file.stat().st_size for file in soak.folder.iterdir())
        soak.run(int(ahead), there_before)
        memory, written = status("VmHWM") - own, status("wchar", "io") - before
        # The system adds a child's bytes to its parent's.
        written -= sum(file.stat().st_size for file in soak.folder.iterdir())
        soak.app.close()
        late, work, turns, shown = np.array(soak.ticks).T
        for worst in np.argsort(-late)[:8]:
            tab = soak.tabs[int(turns[worst]) % len(soak.tabs)]
            where = f"{late[worst]:.0f} ms late ({work[worst]:.0f} its own) in {tab}"
            print(f"{where} at {shown[worst]:.0f}", file=sys.stderr)
        report(f"Updates shown for {soak.batches:,} batches", soak.updates)
        report(f"Timer late, 99th percentile of {len(late):,}", np.percentile(late, 99), unit="ms")
        report("Ticks more than 50 ms late", np.count_nonzero(late > 50))
        met = [
            report("Timer late, worst", late.max(), at_most=50, unit="ms"),
            report("Peak memory over the data", memory / data, at_most=3, unit="×"),
            report("Bytes written over the data", written / data, at_most=10, unit="×"),
            report("Batches lost, doubled or changed", wrong_batches(soak), at_most=0),
        ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
