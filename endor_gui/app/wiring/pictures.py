"""Copying a plot, and saving it through the figure dialog."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Protocol

from PySide6.QtGui import QGuiApplication, QImage
from shiboken6 import isValid

from endor_gui.app.dialogs.figure import FigureActs, FigureDialog
from endor_gui.app.figure_choices import FigureChoices
from endor_gui.app.wiring.context import Context
from endor_gui.app.workers import Task
from endor_gui.distance import Distance
from endor_gui.errors import InputError
from endor_gui.export.style import USUALLY_HIDDEN, FigureStyle
from endor_gui.plots.figures.distance import distance_figure
from endor_gui.plots.figures.study import overlays_of, predicted_for, spectrum_of
from endor_gui.plots.sheet import Sheet
from endor_gui.run import Run
from endor_gui.study import Joint, Member, Study

Write = Callable[[Path, Sequence[Run], Callable[[], object]], None]

_PREVIEW_DPI, _COPY_DPI = 200, 300


class _Plot(Protocol):
    def sheet(self) -> Sheet | None: ...


class Pictures:
    def __init__(
        self, context: Context, write: Write, keep: Callable[[str, object], object]
    ) -> None:
        """`keep` stores the choices for a figure in the study, under a name."""
        self._keep = keep
        self._context, self._pool, self._write = context, context.pool, write
        window = context.window
        context.command("copy_picture", lambda: self._copy_plot(window.tab))
        context.command("save_picture", lambda: self._save_plot(window.tab))
        window.plots.copy_requested.connect(self._copy_plot)
        window.plots.save_requested.connect(self._save_plot)

    @property
    def choices(self) -> FigureChoices:
        return FigureChoices.read(self._context.preferences.figure)

    def set_up(self, study: Study, key: str | None, name: str, path: Path) -> None:
        """The dialog for a figure that is exported by name, of one part or of the whole study."""
        make = partial(_named_sheet, study, key, name)
        tab = self._context.window.tabs["Spectrum"]
        shown = tab.draft() if name == "spectrum" and tab.view and tab.view.key == key else None
        ask = partial(
            self._ask,
            hidden=shown[1] if shown else USUALLY_HIDDEN,
            path=path,
            name=f"{key or ''} {name}",
        )
        self._pool.start(Task("Preparing the figure", make, ask))

    def _copy_plot(self, plot: _Plot) -> None:
        if sheet := self._sheet(plot):
            self._copy(sheet, replace(self.choices.style(), hidden=(), band=True))

    def _save_plot(self, plot: _Plot) -> None:
        sheet, document = self._sheet(plot), self._context.workspace.current
        if sheet is not None and document is not None:
            sheet, hidden = plot.draft() if hasattr(plot, "draft") else (sheet, ())
            name = sheet.title.lower().replace(" ", "-")
            own = document if self._context.window.plots.entry.about == "run" else None
            path = Path(f"{self._context.stem_for(own)}-{name}")
            self._ask(sheet, hidden, path, f"{own.key if own else ''} {name}")

    def _sheet(self, plot: _Plot) -> Sheet | None:
        sheet = plot.sheet()
        if sheet is None:
            self._context.say("There is no picture here yet.")
        return sheet

    def _ask(self, sheet: Sheet, hidden: tuple[str, ...], path: Path, name: str) -> None:
        acts = FigureActs(
            preview=partial(self._preview, sheet),
            copy=partial(self._copy, sheet),
            save=partial(self._save, sheet),
            remember=partial(self._remember, name),
        )
        kept = self._context.workspace.figures.get(name)
        choices = (
            replace(FigureChoices.read(kept), subject=None)
            if isinstance(kept, dict)
            else self.choices
        )
        FigureDialog(self._context.window, sheet, hidden, path, choices, acts).show()

    def _preview(self, sheet: Sheet, dialog: FigureDialog, style: FigureStyle) -> None:
        def show(image: QImage) -> None:
            if isValid(dialog):
                dialog.preview.set_image(image)

        draw = partial(_draw, sheet, _PREVIEW_DPI, style)
        self._pool.start(Task("", draw, show, key="preview of a figure", background=True))

    def _copy(self, sheet: Sheet, style: FigureStyle) -> None:
        def copy(image: QImage) -> None:
            QGuiApplication.clipboard().setImage(image)
            self._context.say("The picture is on the clipboard.")

        draw = partial(_draw, sheet, _COPY_DPI, style)
        self._pool.start(Task("", draw, copy, key="clipboard", background=True))

    def _save(self, sheet: Sheet, path: Path, style: FigureStyle) -> None:
        runs = [analysis.run for analysis in sheet.analyses]
        self._write(path, runs, partial(_write_sheet, sheet, path, style))

    def _remember(self, name: str, choices: FigureChoices) -> None:
        self._keep(name, asdict(choices))
        self._context.preferences.figure = asdict(choices)
        self._context.remember()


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


def _draw(sheet: Sheet, dpi: int, style: FigureStyle) -> QImage:
    from endor_gui.export.figures import sheet_image

    return sheet_image(sheet, dpi, style)


def _write_sheet(sheet: Sheet, path: Path, style: FigureStyle) -> None:
    from endor_gui.export.figures import write_sheet

    write_sheet(sheet, path, style)
