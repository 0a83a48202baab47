"""The data browser: files to open, and the current run's details, notes, log and peaks."""

import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QTabWidget,
    QTreeWidgetItem,
    QWidget,
)

from endor_gui.app.controls import column, explained, listing, plain_tip
from endor_gui.app.panels.files import FileTree
from endor_gui.app.panels.log import LogPanel
from endor_gui.app.panels.peaks import PeakTable
from endor_gui.app.preview import extent
from endor_gui.finishing import Finished
from endor_gui.formats.experiment import Experiment, describe
from endor_gui.live import duration_text
from endor_gui.run import Run
from endor_gui.state import alerts
from endor_gui.state.document import Document


class Browser(QWidget):
    notes_edited = Signal(str)

    def __init__(self, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self._document: Document | None = None
        self._described: object = None
        self._recent: list[str] = []
        self.log, self.files, self.peaks = LogPanel(), FileTree(), PeakTable(commands)
        tip = "Files opened lately. Double-click or Enter opens one"
        self.recent = explained(QListWidget(), tip)
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.activated.connect(lambda index: self._reopen(self._recent[index.row()]))
        self.details = listing("What is known about the current run")
        self.details.setColumnCount(2)
        self.details.setHeaderHidden(True)
        self.notes = explained(QPlainTextEdit(tabChangesFocus=True), "Saved with the analysis")
        self.notes.setPlaceholderText("Notes on this run: sample, temperature, what to try next")
        self.notes.textChanged.connect(lambda: self.notes_edited.emit(self.notes.toPlainText()))
        self.pages = QTabWidget()
        self.pages.setObjectName("browser")
        for page, title, tip in (
            (self.files, "Files", "Files to open"),
            (self.recent, "Recent", "Files opened lately"),
            (self.details, "Details", "What is known about the current run"),
            (self.notes, "Notes", "Your notes on the current run"),
            (self.log, "Log", "The alerts of the current run, and your timed notes"),
            (self.peaks, "Peaks", "The peaks of the spectrum"),
        ):
            self.pages.setTabToolTip(self.pages.addTab(page, title), tip)
        self.pages.setTabVisible(self.pages.indexOf(self.peaks), False)
        self.pages.currentChanged.connect(self._describe)
        self.setLayout(column(self.pages, margin=(4, 0, 0, 0)))
        self.setMinimumSize(200, 84)

    def display(self, current: Document | None) -> None:
        self._document = current
        log = alerts.full_log(current) if current else ()
        self.log.display(log)
        self.log.setEnabled(current is not None and current.recipe is None)
        self.pages.setTabText(self.pages.indexOf(self.log), f"Log {len(log)}" if log else "Log")
        self._describe()
        self.notes.setEnabled(self.log.isEnabled())
        notes = current.notes if current else ""
        if notes != self.notes.toPlainText():
            with QSignalBlocker(self.notes):
                self.notes.setPlainText(notes)

    def display_peaks(self, finished: Finished | None) -> bool:
        """Their page comes and goes with them. Says whether it has just come."""
        place, wanted = self.pages.indexOf(self.peaks), finished is not None
        came = wanted and not self.pages.isTabVisible(place)
        if came or (self.pages.currentIndex() == place and not wanted):
            self.pages.setCurrentIndex(place if came else 0)
        self.pages.setTabVisible(place, wanted)
        if finished is not None:
            self.peaks.display(finished)
        return came

    def display_recent(self, paths: Sequence[str]) -> None:
        if list(paths) != self._recent:
            self._recent = list(paths)
            self.recent.clear()
            for path in paths:
                QListWidgetItem(Path(path).name, self.recent).setToolTip(plain_tip(path))

    def _describe(self) -> None:
        document = self._document
        run = document.run if document else None
        wanted = self.pages.currentWidget() is self.details
        told = document.experiment if document and wanted else None
        if wanted and (run, told) != self._described:
            self._described = (run, told)
            scrolled = self.details.verticalScrollBar().value()
            self.details.clear()
            facts = list(_facts(run, told)) if run and told else []
            if document and document.watcher and document.watcher.record:
                facts.insert(0, ("Record", str(document.watcher.record)))
            for name, value in facts:
                item = QTreeWidgetItem(self.details, [name, " ".join(value.split())[:200]])
                for place in (0, 1):
                    item.setToolTip(place, plain_tip(f"{name}: {value[:1000]}"))
            self.details.verticalScrollBar().setValue(scrolled)

    def _reopen(self, path: str) -> None:
        self.files.chosen.emit("open", [Path(path)])


def _facts(run: Run, told: Experiment) -> Iterator[tuple[str, str]]:
    if run.title:
        yield "Title", run.title
    if run.simulated:
        yield "Origin", "simulated"
    yield "Batches", str(run.batches)
    yield "Points", str(run.points)
    yield run.axis_name, extent(run)
    yield from told.rows()
    if run.started is not None and 0 < run.started < 3e10:
        yield "Started", time.strftime("%Y-%m-%d %H:%M", time.localtime(run.started))
    if run.times is not None and run.batches > 1:
        yield "Duration", duration_text(float(run.times.max() - run.times.min()))
    if run.sources:
        yield "File", run.sources[0].path
        yield "Files read", str(len(run.sources))
    shown, read = told.as_parameters(), describe(run).as_parameters()
    for name, value in run.parameters.items():
        if name not in shown:
            yield name, value
        elif shown[name] != read.get(name):
            yield f"{name} in the file", value
