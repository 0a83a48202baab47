"""How soon the window appears, redraws and shows a new batch, and whether it stays responsive."""

import compileall
import subprocess
import sys
import time
from dataclasses import replace
from statistics import median
from unittest.mock import patch

import numpy as np

import endor_gui as eg
from endor_gui.live import Watched
from endor_gui.live.session import Session
from endor_gui.state.document import Document
from tests.benchmarks.live_costs import Instrument
from tests.benchmarks.screen import lateness, shown_app, until
from tests.evidence import figure, part
from tests.evidence.document import ROOT

_IMPORTS = "import PySide6.QtWidgets, pyqtgraph, numpy; print(flush=True)"
_FRAME = """
import os
from endor_gui.app.main import main
from endor_gui.app.window import MainWindow

def repaint(window, paint=MainWindow.repaint):
    paint(window)
    print(flush=True)
    os._exit(0)

MainWindow.repaint = repaint
main([])
"""
_READY = """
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


def _start_up(page):
    compileall.compile_dir(ROOT / "endor_gui", quiet=1)  # As pip does.
    turns = range(page.size(7, tiny=1))
    times = [[seconds_to_first_line(each) for each in (_IMPORTS, _FRAME, _READY)] for _ in turns]
    imports, frame, ready = map(min, zip(*times, strict=True))
    name = f"From the start to the first painting, of menus and welcome, best of {len(times)}"
    page.report(name, frame, unit="s")
    name = "… over importing PySide6, pyqtgraph and NumPy"
    page.report(name, frame / imports, at_most=1.5, unit="×")
    page.report("From the start until all panels are there and answer", ready, unit="s")
    why = "All of the analysis is imported first."
    page.report("… over those imports", ready / imports, at_most=1.5, unit="×", why=why)


def _seconds(page, work, afterwards=lambda: None):
    """The median, for `work(turn)`."""
    times = []
    for turn in range(1, 1 + page.size(7, tiny=1)):
        start = time.perf_counter()
        work(turn)
        times.append(time.perf_counter() - start)
        afterwards()
    return median(times)


def _redraws(page, app):
    """In ms, for each tab."""
    times = {}
    for title, tab in page.each(app.window.tabs.items()):
        app.window.show_tab(title)
        until(lambda: app.idle)
        times[title] = 1000 * _seconds(page, lambda _, tab=tab: (tab.redraw(), tab.canvas.grab()))
    return times


def _finishing(page, app):
    app.window.show_tab("Spectrum")
    app.window.commands["finish"].setChecked(True)
    until(lambda: app.idle)
    panel, canvas = app.window.finishing, app.window.tabs["Spectrum"].canvas
    panel.image.setChecked(True)
    changes = {
        "the scale": lambda turn: panel.scale.setCurrentIndex(turn % 3),
        "the field": lambda turn: panel.field.setValue(9.39 + turn * 1e-5),
        "the baseline's degree": lambda turn: panel.degree.setCurrentIndex(1 + turn % 3),
        "mirroring": lambda turn: panel.mirror.setChecked(turn % 2),
        "smoothing, with those on": lambda turn: panel.smooth.setValue(100 * turn),
        "binning, with all on": lambda turn: panel.bin.setValue(2 + turn % 2),
    }
    for name, change in changes.items():

        def repaint(turn, change=change):
            change(turn)
            until(lambda: app.workspace.current.up_to_date and app.workspace.settled)
            canvas.viewport().repaint()

        taken = 1000 * _seconds(page, repaint, lambda: until(lambda: app.idle))
        page.report(f"From a change of {name} to the picture", taken, at_most=100, unit="ms")


@part("The window", "speed", timed=True)
def window(page):
    """The real window at 1366 × 768, off screen if there is no display. Times are medians, and
    changes of the processing are made to a run of 1,000 × 1,000."""
    _start_up(page)
    slowest = {}
    with shown_app() as (app, _):
        for batches, points in page.pick(
            ((50_000, 256), (300, 256), (1000, 1000)), tiny=((20, 60),)
        ):
            run = eg.simulate(batches=batches, points=points, drift_batches=batches).run
            app.workspace.add(Document("run", run=run, analysis=eg.analyse(run), reviewed=run))
            slowest[batches, points] = max(_redraws(page, app).items(), key=lambda each: each[1])
        _finishing(page, app)
    page.table("Redrawing", "Run", "The slowest tab", "ms")
    for (batches, points), (title, taken) in sorted(slowest.items()):
        page.row(f"{batches:,} × {points:,}", title, figure(taken, at_most=50))


def _follow(page, app, instrument, reads):
    """Seconds from reading a batch to its painting, in each tab, and the timer's lateness."""

    def is_shown():
        view = app.window.tab.view
        fresh = view is not None and view.analysis.run.batches == instrument.made and not view.busy
        return fresh and app.workspace.settled and app.window.plots.settled

    waits, late = [], []
    until(lambda: app.workspace.fitted)
    for title in page.each(app.window.tabs):
        app.window.show_tab(title)
        until(is_shown)
        for _ in range(page.size(3, tiny=1)):
            instrument.save()
            with lateness() as ticks:
                until(is_shown)
                app.window.repaint()
            waits.append(time.perf_counter() - reads[-1])
            late += ticks
    return waits, late


@part("A live run in the window", "speed", timed=True)
def live_window(page):
    """The window watches a folder of 1,000 batches of 1,000 points with phase noise, and more come
    one at a time, in each tab in turn. A timer that ticks every 10 ms shows how long the window
    fails to answer. The bootstrap is of another such run."""
    reads, poll = [], Session.poll

    def timed_poll(session):
        began = time.perf_counter()
        if came := poll(session):
            reads.append(began)
        return came

    columns = ("Updates", "From reading to painted plots, median, s", "Worst, s")
    page.table("", "Meanwhile", *columns, "The timer is late, 99th percentile, ms")
    with patch.object(Session, "poll", timed_poll), shown_app() as (app, scratch):
        instrument = Instrument(scratch / "batches", points=page.pick(1000, tiny=60))
        instrument.save(page.pick(1000, tiny=10))
        app.watching.watch(Watched(instrument.folder), scratch / "record.h5")
        for name, why in (("Nothing", ""), ("A bootstrap", _REPLICATES_BEGUN)):
            other = why and _start_bootstrap(app)
            waits, late = _follow(page, app, instrument, reads)
            assert not other or app.is_fitting(other)
            cells = figure(max(waits), at_most=0.5), figure(np.percentile(late, 99), at_most=50)
            page.row(name, len(waits), figure(median(waits)), *cells, why=why)


_REPLICATES_BEGUN = "It pauses for an update, but first finishes the replicates that it has begun."


def _start_bootstrap(app):
    live = app.workspace.current
    settings = replace(live.settings, band="bootstrap", replicates=100_000)
    other = Document("copy", run=live.run, settings=settings, analysis=live.analysis)
    app.fitting.fit(app.workspace.add(other))
    app.workspace.select(live)
    return other
