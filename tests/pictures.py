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
from endor_gui.live import Simulated
from endor_gui.plots.theme import DARK, LIGHT
from endor_gui.simulation import PRESETS, simulate
from endor_gui.state.document import Document
from tests.numerics.bench_top import MIXTURES, measure

PICTURES = Path(__file__).resolve().parents[1] / "docs" / "pictures"

FAULTS = {40: "spike", 70: "retune", 110: "rf-dropout", 150: "echo-loss"}
FIELD_POSITIONS = {"g_x": 1.25, "g_xy": 1.12, "g_y": 1.0, "g_yz": 0.85, "g_z": 0.7}
"""The name of each, and its couplings over those of the preset."""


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

    def open(self, name, run, **fields):
        document = self.app.workspace.add(Document(name, run=run, **fields))
        self.app.fitting.fit(document)
        self.settle()
        return document

    def close_runs(self):
        for document in list(self.app.workspace.documents):
            self.app.workspace.remove(document)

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
    studio.tab("Progress").target.setValue(round(1.3 * document.analysis.snr, -1))
    for title in ("Spectrum", "Drift", "Residuals", "Raw data", "Progress"):
        studio.shoot(f"healthy-{title.lower().split()[0]}", studio.tab(title))


def faulty(studio):
    run = simulate("davies-263", seed=3, faults=FAULTS, strength=14.0).run
    document = studio.open("faulty", run)
    studio.tab("Raw data").batch.setValue(41)
    for title in ("Raw data", "Progress"):
        studio.shoot(f"faulty-{title.lower().split()[0]}", studio.tab(title))
    studio.app.fitting.change(document, {"excluded": tuple(range(110, 120))})
    studio.shoot("faulty-drift", studio.tab("Drift"))


def noisy(studio):
    document = studio.open("mims", simulate("mims-94", seed=2).run)
    studio.shoot("phase-noise", studio.tab("Phase noise"))
    studio.app.fitting.change(document, {"model": "homoscedastic"})
    tab = studio.tab("Residuals")
    studio.shoot("faulty-residuals", tab)
    tab.page.setCurrentIndex(tab.page.findData("models"))
    studio.shoot("models", tab)
    tab.page.setCurrentIndex(0)


def flawed(studio):
    studio.open("flawed", measure(MIXTURES["All at once, RF upwards"][0], wave=0.3).run)
    tab = studio.tab("Residuals")
    tab.turn_to("flaws")
    studio.shoot("flaws", tab)
    studio.open("changed", measure(late_line=0.6).run)
    studio.shoot("changed", tab)
    tab.turn_to("plots")


def distance(studio):
    studio.open("label", simulate("distance").run)
    studio.tab("Distance").memory.setValue(4)
    studio.shoot("distance", studio.tab("Distance"))


def compared(studio):
    lines = PRESETS["davies-263"].lines
    for seed, (name, scale) in enumerate(FIELD_POSITIONS.items()):
        scaled = tuple((offset * scale, width, height) for offset, width, height in lines)
        studio.open(name, simulate(seed=seed, lines=scaled).run)
    tab = studio.tab("Compare")
    tab.mode.setCurrentIndex(tab.mode.findData("stacked"))
    studio.shoot("compare-stacked", tab)
    studio.close_runs()
    studio.open("sample A", simulate(seed=1, lines=(*lines, (13.0, 0.8, 0.09))).run)
    studio.open("sample B", simulate(seed=2).run)
    studio.window.set_theme(DARK)
    tab.mode.setCurrentIndex(tab.mode.findData("difference"))
    tab.first.setCurrentIndex(0)
    tab.second.setCurrentIndex(1)
    studio.shoot("compare-difference", tab)
    studio.window.set_theme(LIGHT)


def whole_window(studio):
    document = studio.app.watching.demo(Simulated(seed=3, speed=1, head_start=150))
    while document.analysis is None or document.analysis.run.batches < 150:
        studio.settle()
    studio.tab("Spectrum")
    # The page of files would show a folder of this computer.
    browser = studio.window.browser
    browser.pages.setCurrentWidget(browser.details)
    studio.shoot("window", studio.window)
    studio.window.set_theme(DARK)
    studio.window.commands["wall"].trigger()
    wall = studio.window.findChild(Wall)
    wall.showNormal()
    wall.resize(1366, 768)
    studio.shoot("full-screen", wall)


SCENES = (healthy, faulty, noisy, flawed, distance, compared, whole_window)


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
