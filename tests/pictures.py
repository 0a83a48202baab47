"""Redraw the manual's pictures from the real window: `python -m tests.pictures [FOLDER]`.

All runs are simulated and seeded. No display is needed.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import QLocale, QPoint, QRect
from PySide6.QtWidgets import QApplication

from endor_gui.app.panels.wall import Wall
from endor_gui.plots.theme import DARK, LIGHT
from endor_gui.simulation import simulate
from endor_gui.state.document import Document
from endor_gui.study import Study
from tests.app.test_guide import follow
from tests.app.user import User
from tests.numerics.bench_top import MIXTURES, measure

PICTURES = Path(__file__).resolve().parents[1] / "docs" / "pictures"
FAULTS = {40: "spike", 70: "retune", 110: "rf-dropout", 150: "echo-loss"}


class Studio(User):
    def __init__(self, folder):
        self.folder = folder
        super().__init__(self)
        self.window.set_theme(LIGHT)
        self.window.resize(1366, 768)

    def waitUntil(self, condition, timeout=None):
        """In place of pytest-qt's. Thrice, since a tab may ask for more once it has been drawn."""
        met, deadline = 0, time.monotonic() + 120
        while met < 3:
            assert time.monotonic() < deadline, "the window never came to rest"
            QApplication.processEvents()
            time.sleep(0.01)
            met = met + 1 if condition() else 0

    def show(self, name, run):
        self.app.workspace.replace_with(Study())
        document = self.app.workspace.add(Document(name, run=run))
        self.wait()
        return document

    def shoot(self, name, widget):
        # A path would show a folder of this computer.
        self.app.workspace.withdraw("export")
        browser = self.window.browser
        browser.pages.setCurrentWidget(browser.details if name == "window" else browser.files)
        browser.files.place.setText("examples")
        if target := getattr(widget, "target", None) and getattr(widget.target, "entry", None):
            typed = target.text()
            target.setText(Path(typed).name)
        if name == "guide-figure":
            widget.resize(1000, widget.height())  # Without a display, the screen is 800 wide.
        self.wait()
        path = self.folder / f"{name}.png"
        area = QRect(widget.mapTo(widget.window(), QPoint()), widget.size())
        assert widget.window().grab(area).save(str(path), quality=0), f"{path} cannot be written"
        if target:
            target.setText(typed)
        print(path)


def guide(studio):
    follow(studio, studio.shoot)


def plots(studio):
    document = studio.show("healthy", simulate("davies-263", seed=3).run)
    studio.tab("Progress").target.box.setValue(round(1.3 * document.analysis.snr, -1))
    studio.tab("Residuals").turn_to("plots")
    for title in ("Residuals", "Progress"):
        studio.shoot(f"healthy-{title.lower()}", studio.tab(title))
    run = simulate("davies-263", seed=3, faults=FAULTS, strength=14.0).run
    document = studio.show("faulty", run)
    studio.tab("Raw data").batch.setValue(41)
    studio.shoot("faulty-raw", studio.tab("Raw data"))
    studio.app.fitting.change(document, {"excluded": tuple(range(110, 120))})
    studio.shoot("faulty-drift", studio.tab("Drift"))
    studio.show("mims", simulate("mims-94", seed=2).run)
    studio.shoot("phase-noise", studio.tab("Phase noise"))
    studio.show("flawed", measure(MIXTURES["All at once, RF upwards"][0], wave=0.3).run)
    studio.tab("Residuals").turn_to("flaws")
    studio.shoot("flaws", studio.tab("Residuals"))


def whole_window(studio):
    workspace, window = studio.app.workspace, studio.window
    workspace.replace_with(Study())
    window.turn_to_start()
    studio.command("fields_demo")
    studio.until(lambda: studio.document and studio.document.live)
    studio.app.watching.set_speed(studio.document, 600)
    studio.until(lambda: studio.document.run and studio.document.run.batches >= 30)
    studio.app.watching.set_speed(studio.document, 1)
    studio.until(lambda: workspace.study(as_shown=True).is_current(workspace.joints[0].key))
    window.notices.dismiss()
    studio.shoot("window", window)
    window.set_theme(DARK)
    studio.command("wall")
    wall = window.findChild(Wall)
    wall.showNormal()
    wall.resize(1366, 768)
    studio.until(lambda: not wall.canvas.busy)
    studio.shoot("full-screen", wall)


def main(folder=PICTURES):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    folder = Path(folder).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    qt = QApplication(["pictures"])
    qt.setStyle("Fusion")
    QLocale.setDefault(QLocale.c())
    with tempfile.TemporaryDirectory() as home:
        os.environ["ENDOR_DRIFT_HOME"] = home
        studio = Studio(folder)
        try:
            for scene in (guide, plots, whole_window):
                scene(studio)
        finally:
            studio.app.close()


if __name__ == "__main__":
    main(*sys.argv[1:2])
