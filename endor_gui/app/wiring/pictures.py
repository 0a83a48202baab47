"""Copying a plot, and saving it through the figure dialog."""

from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QGuiApplication, QImage

from endor_gui.app.dialogs.figure import FigureDialog, draw
from endor_gui.app.figure_choices import FigureChoices
from endor_gui.app.preferences import from_stored
from endor_gui.app.wiring.context import Context, Wiring
from endor_gui.app.wiring.writing import export_with
from endor_gui.app.workers import Task
from endor_gui.distance import Distance
from endor_gui.errors import InputError
from endor_gui.export.style import USUALLY_HIDDEN, FigureStyle
from endor_gui.plots.figures.distance import distance_figure
from endor_gui.plots.figures.study import overlays_of, predicted_for, spectrum_of
from endor_gui.plots.sheet import Sheet
from endor_gui.study import Joint, Member, Study

if TYPE_CHECKING:  # It loads pyqtgraph, which the empty window does not wait for.
    from endor_gui.app.tabs.base import PlotHolder

_COPY_DPI = 300


class Pictures(Wiring):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        context.on("copy_plot", self._copy_plot)
        context.on("save_plot", self._save_plot)
        context.on("copy_picture", lambda: self._copy_plot(self.window.tab))
        context.on("save_picture", lambda: self._save_plot(self.window.tab))

    @property
    def choices(self) -> FigureChoices:
        return from_stored(FigureChoices, self.preferences.figure)

    def set_up(self, study: Study, key: str | None, name: str, path: Path) -> None:
        """The dialog for a figure that is exported by name, of one part or of the whole study."""
        tab = self.window.tabs["Spectrum"]
        on_show = name == "spectrum" and tab.view and tab.view.key == key and tab.sheet()
        hidden = tab.draft(on_show)[1] if on_show else USUALLY_HIDDEN
        ask = partial(self._ask, hidden=hidden, path=path, name=f"{key or ''} {name}")
        self.pool.start(Task("Preparing the figure", partial(_named_sheet, study, key, name), ask))

    def _copy_plot(self, plot: "PlotHolder") -> None:
        if sheet := self._sheet(plot):
            self._copy(sheet, replace(self.choices.style(), hidden=(), band=True))

    def _save_plot(self, plot: "PlotHolder") -> None:
        if sheet := self._sheet(plot):
            name = sheet.title.lower().replace(" ", "-")
            own = self.workspace.current if self.window.plots.entry.about == "run" else None
            path = Path(f"{self.context.stem_for(own)}-{name}")
            self._ask(*plot.draft(sheet), path, f"{own.key if own else ''} {name}")

    def _sheet(self, plot: "PlotHolder") -> Sheet | None:
        if (sheet := plot.sheet()) is None:
            self.window.say("There is no picture here yet.")
        return sheet

    def _ask(self, sheet: Sheet, hidden: tuple[str, ...], path: Path, name: str) -> None:
        def take(choices: FigureChoices, style: FigureStyle, path: Path | None) -> None:
            self.context.do("figure", name, asdict(choices))
            self.preferences.figure = asdict(choices)
            self.context.remember()
            if path is None:
                self._copy(sheet, style)
            else:
                runs = [analysis.run for analysis in sheet.analyses]
                export_with(self.context, path, runs, partial(_write_sheet, sheet, path, style))

        kept = self.workspace.figures.get(name)
        choices = replace(from_stored(FigureChoices, kept), subject=None) if kept else self.choices
        FigureDialog(self.window, self.pool, sheet, hidden, path, choices, take).show()

    def _copy(self, sheet: Sheet, style: FigureStyle) -> None:
        def copy(image: QImage) -> None:
            QGuiApplication.clipboard().setImage(image)
            self.window.say("The picture is on the clipboard.")

        self.pool.start(Task("", partial(draw, sheet, _COPY_DPI, style), copy, key="clipboard"))


def _named_sheet(study: Study, key: str | None, name: str) -> Sheet:
    from endor_gui.export.figures import named_sheet, study_sheet

    if key is None:
        return study_sheet(study, name == "stacked")
    part = study[key]
    if isinstance(part, Joint):
        if not isinstance(found := study.result(key), Distance):
            raise InputError("The distance is not fitted yet.")
        spectra = tuple(spectrum_of(study, study[each]) for each in part.parts)
        return Sheet(part.label, distance_figure(found, predicted_for(study, part)), spectra)
    own = part.saved if isinstance(part, Member) else spectrum_of(study, part)
    return named_sheet(own, name, overlays_of(study, part) if name == "spectrum" else ())  # type: ignore[arg-type]


def _write_sheet(sheet: Sheet, path: Path, style: FigureStyle) -> None:
    from endor_gui.export.figures import write_sheet

    write_sheet(sheet, path, style)
