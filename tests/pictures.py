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

from endor_gui.app.application import Application
from endor_gui.app.panels.wall import Wall
from endor_gui.plots.theme import DARK, LIGHT
from endor_gui.simulation import PRESETS, simulate, simulate_series
from endor_gui.state.document import Document
from endor_gui.study import Derived, Study
from tests.numerics.bench_top import MIXTURES, measure

PICTURES = Path(__file__).resolve().parents[1] / "docs" / "pictures"

FAULTS = {40: "spike", 70: "retune", 110: "rf-dropout", 150: "echo-loss"}


class Studio:
    def __init__(self, folder):
        self.folder = folder
        self.app = Application(forgetful=True)
        self.window = self.app.window
        self.window.set_theme(LIGHT)
        self.window.resize(1366, 768)
        self.window.show()

    def settle(self):
        """Twice idle, since a tab may ask for more once it has been drawn."""
        quiet, deadline = 0, time.monotonic() + 120
        while quiet < 3:
            assert time.monotonic() < deadline, "the window never came to rest"
            QApplication.processEvents()
            time.sleep(0.01)
            quiet = quiet + 1 if self.app.idle else 0

    def open(self, name, run):
        document = self.app.workspace.add(Document(name, run=run))
        self.settle()
        return document

    def close_runs(self):
        self.app.workspace.replace_with(Study())

    def tab(self, title):
        self.window.show_tab(title)
        self.settle()
        return self.window.tabs[title]

    def shoot(self, name, widget):
        self.settle()
        path = self.folder / f"{name}.png"
        area = QRect(widget.mapTo(widget.window(), QPoint()), widget.size())
        assert widget.window().grab(area).save(str(path), quality=0), f"{path} cannot be written"
        print(path)


def healthy(studio):
    document = studio.open("healthy", simulate("davies-263", seed=3).run)
    studio.app.fitting.change(document, {"flat_regions": ((381.0, 388.0), (412.0, 419.0))})
    studio.tab("Progress").target.box.setValue(round(1.3 * document.analysis.snr, -1))
    for title in ("Spectrum", "Residuals", "Progress"):
        studio.shoot(f"healthy-{title.lower().split()[0]}", studio.tab(title))


def faulty(studio):
    run = simulate("davies-263", seed=3, faults=FAULTS, strength=14.0).run
    document = studio.open("faulty", run)
    studio.tab("Raw data").batch.setValue(41)
    studio.shoot("faulty-raw", studio.tab("Raw data"))
    studio.app.fitting.change(document, {"excluded": tuple(range(110, 120))})
    studio.shoot("faulty-drift", studio.tab("Drift"))


def noisy(studio):
    studio.open("mims", simulate("mims-94", seed=2).run)
    studio.shoot("phase-noise", studio.tab("Phase noise"))


def flawed(studio):
    studio.open("flawed", measure(MIXTURES["All at once, RF upwards"][0], wave=0.3).run)
    tab = studio.tab("Residuals")
    tab.turn_to("flaws")
    studio.shoot("flaws", tab)
    tab.turn_to("plots")


def five_fields(studio):
    for name, made in simulate_series("five-fields").items():
        studio.open(name, made.run)
    studio.shoot("compare-stacked", studio.tab("Compare"))
    studio.tab("Distance").start.click()
    studio.shoot("distance", studio.tab("Distance"))


def subtracted(studio):
    lines = PRESETS["davies-263"].lines
    sample = studio.open("sample", simulate(seed=1, lines=(*lines, (13.0, 0.8, 0.15))).run)
    control = studio.open("control", simulate(seed=2).run)
    studio.app.studying.derive(Derived("", "difference", (sample.key, control.key)))
    studio.window.set_theme(DARK)
    studio.shoot("subtraction", studio.tab("Spectrum"))
    studio.window.set_theme(LIGHT)


def whole_window(studio):
    studio.app.distances.fields_demo()
    studio.settle()
    live = studio.app.workspace.current
    studio.app.watching.set_speed(live, 600)
    while live.run is None or live.run.batches < 40:
        QApplication.processEvents()
        time.sleep(0.01)
    studio.app.watching.set_speed(live, 1)
    studio.window.notices.dismiss()
    # The page of files would show a folder of this computer.
    browser = studio.window.browser
    browser.pages.setCurrentWidget(browser.details)
    studio.shoot("window", studio.window)
    studio.tab("Spectrum")
    studio.window.set_theme(DARK)
    studio.window.commands["wall"].trigger()
    wall = studio.window.findChild(Wall)
    wall.showNormal()
    wall.resize(1366, 768)
    studio.shoot("full-screen", wall)


SCENES = (healthy, faulty, noisy, flawed, five_fields, subtracted, whole_window)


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
            for scene in SCENES:
                studio.close_runs()
                scene(studio)
        finally:
            studio.app.close()


if __name__ == "__main__":
    main(*sys.argv[1:2])
