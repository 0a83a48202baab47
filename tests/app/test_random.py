"""A few hundred ordinary actions in a random order, most of them before the last has ended.

`ENDOR_RANDOM_SEEDS=0:20` tries other seeds.
"""

import os
import random

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QDialog,
    QFileDialog,
    QLineEdit,
)

from endor_gui.app.dialogs.base import FormDialog, Question
from endor_gui.app.panels.wall import Wall
from endor_gui.live import Simulated
from endor_gui.state.view import view_of
from endor_gui.study import open_study
from tests.app.test_distance import stored
from tests.app.user import saved_run
from tests.plots.bench import mark

ACTIONS = 300
SEEDS = range(*map(int, os.environ.get("ENDOR_RANDOM_SEEDS", "0:1").split(":")))
_COMMANDS = """undo undo undo redo redo flip fit cancel put_back next_run previous_run move_up
move_down apply subtract add_up recipe no_overlay close save rules stop finish dark next_notice
dismiss reset_zoom copy_spectrum bin join export wall model find table"""
_CELLS = {
    "label": ["x", "<b>y</b> & z", "", "a"],
    "tau_us": ["2", "3", "", "soon"],
    "field_tesla": ["9.39", "", "0"],
    "weight": ["0", "2", ""],
}
_SLOW_OR_OUTSIDE = (
    "Bootstrap",
    "Test by bootstrap",
    "Fit all models",
    "Open it",
    "Show the folder",
)


class Monkey:
    def __init__(self, user, folder, seed):
        self.user, self.window, self.folder = user, user.window, folder
        self.workspace, self.rng, self.done = user.app.workspace, random.Random(seed), []
        self.files = [
            saved_run(folder / "a.DSC", 1, batches=12, points=64),
            saved_run(folder / "b.DSC", 2, batches=12, points=80),
            saved_run(folder / "one.DSC", 3, batches=1, points=64, strength=100.0),
            stored(folder / "mims2.DSC"),
            stored(folder / "mims3.DSC", seed=2, tau=3.0),
        ]
        np.savetxt(folder / "curve.txt", [[380, 0], [399, 0.2], [400, 1], [401, 0.2], [420, 0]])

    def act(self):
        kinds = {"command": 8, "tab": 3, "control": 4, "cell": 2, "select": 2, "settings": 2}
        kinds |= {"open": 2 if len(self.workspace.runs) > 2 else 12, "live": 0.5, "notice": 0.5}
        (kind,) = self.rng.choices(list(kinds), kinds.values())
        self.done.append((kind, getattr(self, kind)()))
        QTest.qWait(self.rng.choice([0, 0, 0, 1, 10]))
        if self.rng.random() < 0.7:
            self.answer()

    def open(self):
        path = self.rng.choice([*self.files, *self.folder.glob("study.h5")])
        self.user.app.opening.open([path])
        return path.name

    def live(self):
        if not any(each.live for each in self.workspace.documents):
            self.user.app.watching.demo(Simulated(speed=120, head_start=8))
        elif self.workspace.current:
            self.user.app.studying.overlay(self.workspace.current.key, self.folder / "curve.txt")

    def command(self):
        name = self.rng.choice(_COMMANDS.split())
        self.window.commands[name].trigger()
        return name

    def tab(self):
        self.window.show_tab(title := self.rng.choice(list(self.window.tabs)))
        return title

    def select(self):
        if rows := len(self.window.runs.rows):
            self.window.runs.setCurrentCell(self.rng.randrange(rows), 1)

    def cell(self):
        if rows := self.window.runs.rows:
            line, name = self.rng.randrange(len(rows)), self.rng.choice([*_CELLS, "tick"])
            if name == "tick":
                states = (Qt.CheckState.Checked, Qt.CheckState.Unchecked)
                self.window.runs.cell(line, "label").setCheckState(states[rows[line].shown])
            elif name in rows[line].editable:
                self.window.runs.cell(line, name).setText(self.rng.choice(_CELLS[name]))
            return name

    def settings(self):
        model, finishing = self.window.model, self.window.finishing
        field, texts = self.rng.choice(
            [(model.excluded, ["2", "1-12", "", "99"]), (finishing.bin, [1, 2, 500])]
        )
        if field.isEnabled() and self.workspace.current:
            self.user.type(field, self.rng.choice(texts))
            self.user.pick(model.model, self.rng.choice(["auto", "homoscedastic", "averaging"]))

    def notice(self):
        shown = self.window.notices.shown
        if shown and shown.remedies and shown.remedies[0].text not in _SLOW_OR_OUTSIDE:
            self.window.notices.act()
            return shown.text

    def control(self):
        if not self.window.plots.isVisible():
            return None
        tab = self.window.tab
        found = [*tab.findChildren(QAbstractButton), *tab.findChildren(QComboBox)]
        usable = [each for each in found if each.isVisible() and each.isEnabled()]
        control = self.rng.choice(usable) if usable else None
        if isinstance(control, QComboBox):
            control.setCurrentIndex(self.rng.randrange(max(control.count(), 1)))
            return control.currentText()
        if control and control.text() not in _SLOW_OR_OUTSIDE:
            control.click()
            return control.toolTip()

    def answer(self):
        for dialog in self.user.dialogs(QDialog):
            if not dialog.isVisible():
                continue
            self.done.append(("dialog", dialog.windowTitle()))
            if isinstance(dialog, QFileDialog) and dialog.windowTitle() == "Save the study":
                dialog.findChild(QLineEdit, "fileNameEdit").setText(str(self.folder / "study.h5"))
                dialog.accept()
            elif isinstance(dialog, Question):
                self.rng.choice(list(dialog.answers.values())).click()
            elif isinstance(dialog, FormDialog) and self.rng.random() < 0.8:
                dialog.ok.click()
            if dialog.isVisible():
                dialog.close()
        for wall in self.window.findChildren(Wall):
            wall.close()

    def check(self):
        """At rest, what is shown is of the present state, or says that it is not."""
        user, workspace = self.user, self.workspace
        for each in workspace.documents:
            user.app.watching.set_speed(each, 0)
        user.until(
            lambda: all(
                x.up_to_date or not x.live or x.update.attention or x.analysis is None
                for x in workspace.documents
                if x.update
            )
        )
        user.wait()
        study, rows = workspace.study(as_shown=True), self.window.runs.rows
        assert [row.cells["label"] for row in rows] == [each.label for each in workspace.documents]
        assert len({part.label for part in (*study.members, *study.derived)}) == len(rows)
        assert all(study.is_current(part.key) for part in (*study.derived, *study.joints))
        assert all(study.find(key) for x in (*study.derived, *study.joints) for key in x.parts)
        for each, row in zip(workspace.documents, rows, strict=True):
            if each.run is not None and not each.live:
                assert each.analysis is None or each.analysis.run is each.run or row.severity > 1
                assert each.up_to_date or row.cells["state"] != "✓"
        assert user.unsaved == workspace.unsaved
        if (view := view_of(workspace)) is not None:
            assert self.window.tab.view == view
            if self.window.tab.title == "Spectrum":
                drawn, shown = mark(self.window.tab.canvas.figure, "Spectrum").y, view.finished
                assert np.sort(drawn) == pytest.approx(np.sort(shown.on_scale(shown.height)))
        if workspace.file and not workspace.unsaved:
            kept = open_study(workspace.file).members
            wanted = [(x.label, x.saved.settings) for x in workspace.study().members]
            assert [(x.label, x.saved.settings) for x in kept] == wanted
        for each in workspace.documents:
            user.app.watching.set_speed(each, 120)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_actions_raise_nothing_and_leave_nothing_stale(user, tmp_path, seed):
    monkey = Monkey(user, tmp_path, seed)
    try:
        for count in range(1, ACTIONS + 1):
            monkey.act()
            assert not user.unexpected, user.unexpected[0]
            if count % 25 == 0:
                monkey.check()
    finally:
        print(*monkey.done[-30:], sep="\n")
        QApplication.clipboard().clear()
