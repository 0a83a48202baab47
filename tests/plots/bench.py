"""A stand-in for the window around one tab. It does at once what the window leaves to workers."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QImage, QMouseEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from endor_gui import analysis as analysing
from endor_gui.app.tabs import TABS
from endor_gui.errors import InputError
from endor_gui.state.answers import Answer
from endor_gui.state.sharing import changed
from endor_gui.state.spectra import StudySpectrum
from endor_gui.state.view import View
from endor_gui.support.jobs import finish

LEFT, SHIFT = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier
PLAIN = Qt.KeyboardModifier.NoModifier


class Bench:
    def __init__(self, title, analysis, **more):
        self.tab = next(entry for entry in TABS if entry.title == title).create()
        self.view = View(1, "first", analysis, analysis.settings, **more)
        self.waiting, self.asked, self.edits = [], [], []
        self.tab.requested.connect(self.waiting.append)
        self.tab.settings_changed.connect(self.edits.append)
        self.tab.resize(960, 470)
        self.tab.show()
        self.update()

    @property
    def canvas(self):
        return self.tab.canvas

    def update(self, **changes):
        """Hand the tab a new view, then serve it until it asks for nothing more."""
        view = replace(self.view, **changes)
        own = StudySpectrum(view.key, view.name, view.analysis)
        runs = [own if run.key == view.key else run for run in view.spectra] or [own]
        self.view = replace(view, settings=view.analysis.settings, spectra=tuple(runs))
        self.tab.set_view(self.view)
        self.settle()

    def settle(self):
        QApplication.processEvents()
        if self.edits:
            old = self.view.analysis
            settings = changed(old.settings, self.edits.pop(0))
            self.update(analysis=analysing.analyse(old.run, settings, old))
        elif self.waiting:
            request = self.waiting.pop(0)
            self.asked.append(request)
            try:
                answer = Answer(request.basis, finish(request.steps()))
            except InputError as error:
                answer = Answer(request.basis, error=str(error))
            self.update(answers={**self.view.answers, request.name: answer})

    def choose(self, box, value):
        assert box.findData(value) >= 0
        box.setCurrentIndex(box.findData(value))
        self.settle()

    def press(self, button):
        assert button.isVisible()
        assert button.isEnabled()
        QTest.mouseClick(button, LEFT, pos=QPoint(8, button.height() // 2))
        self.settle()


def mark(figure, label, panel=None):
    """The first mark whose label begins so, or None."""
    panels = figure.panels if panel is None else [figure.panels[panel]]
    return next((m for p in panels for m in p.marks if m.label.startswith(label)), None)


def place(canvas, x, y=None, panel=0):
    frame = canvas.frames[panel]
    y = sum(frame.y_range) / 2 if y is None else y
    return QPoint(round(frame.px(x)), round(frame.py(y)))


def hover(canvas, point, held=Qt.MouseButton.NoButton, modifier=PLAIN):
    """`QTest.mouseMove` would move the real cursor, which the window hears of only later."""
    # pyqtgraph drops mouse moves that come within 10 ms of the last.
    QTest.qWait(12)
    places = (QPointF(point), QPointF(canvas.viewport().mapToGlobal(point)))
    kind, none = QMouseEvent.Type.MouseMove, Qt.MouseButton.NoButton
    moved = QMouseEvent(kind, *places, none, held, modifier)
    QApplication.sendEvent(canvas.viewport(), moved)


def click(canvas, point):
    hover(canvas, point)
    QTest.mouseClick(canvas.viewport(), LEFT, PLAIN, point)


def drag(canvas, start, end, modifier=PLAIN):
    hover(canvas, start)
    QTest.mousePress(canvas.viewport(), LEFT, modifier, start)
    for point in ((start + end) / 2, end):
        hover(canvas, point, LEFT, modifier)
    QTest.mouseRelease(canvas.viewport(), LEFT, modifier, end)


def turn_wheel(canvas, point, notches, modifier=PLAIN):
    places = (QPointF(point), QPointF(canvas.viewport().mapToGlobal(point)))
    turn = (QPoint(), QPoint(0, 120 * notches), Qt.MouseButton.NoButton, modifier)
    event = QWheelEvent(*places, *turn, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(canvas.viewport(), event)


def pixels(image):
    """(rows, columns, RGB)"""
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    rgba = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)
    return rgba[..., :3].astype(int)


def painted_in(image, colour):
    """Which pixels have this colour, near enough."""
    return np.abs(pixels(image) - QColor(colour).getRgb()[:3]).max(axis=2) < 40
