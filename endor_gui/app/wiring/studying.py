"""Edits of the study as a whole: its table, shared settings, derived spectra, imported curves."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from endor_gui.analysis import Settings
from endor_gui.app.dialogs.base import Mode, choose_paths
from endor_gui.app.dialogs.study import ApplyDialog, ExperimentDialog, SubtractDialog
from endor_gui.app.wiring.context import Context, Wiring
from endor_gui.app.workers import Task
from endor_gui.errors import InputError
from endor_gui.formats import read_columns
from endor_gui.state.distances import shown_fit
from endor_gui.state.document import Document
from endor_gui.state.notices import Notice
from endor_gui.state.sharing import larmor_shift, shared
from endor_gui.state.spectra import ANGSTROM, in_angstrom, is_distribution
from endor_gui.state.table import edit_cells
from endor_gui.study import Derived, Imported
from endor_gui.study.labels import stem_of


class Studying(Wiring):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        window = self.window
        window.runs.selected.connect(lambda key: self.workspace.select(self.workspace.find(key)))
        window.runs.edited.connect(self._edit_cells)
        context.on("undo", self.workspace.undo)
        context.on("redo", self.workspace.redo)
        context.on("table", partial(window.reveal, window.runs))
        context.on("add_up", self.add_up)
        context.on_run("apply", self._ask_apply)
        context.on_run("experiment", self._ask_experiment)
        context.on_run("move_up", partial(self._move, -1))
        context.on_run("move_down", partial(self._move, 1))
        context.on_run("subtract", self._ask_subtract)
        context.on_run("recipe", partial(self._ask_subtract, anew=False))
        context.on_run("overlay", self._ask_overlay)
        context.on_run("no_overlay", self._remove_overlay)
        context.on("cells", self._edit_cells)
        context.on("figure", self.choose_figure)

    def choose_figure(self, name: str, choices: Any) -> None:
        figures = {**self.workspace.figures, name: choices}
        self.workspace.edit("the change of the figure", (self.workspace, "figures", figures))

    def apply(self, source: Document, runs: Sequence[Document], groups: Collection[str]) -> None:
        wishes = []
        for run in runs:
            both = [each.analysis.finished for each in (source, run) if each.analysis]
            shift = larmor_shift(*both) if len(both) == 2 else 0.0
            wishes.append((run, "settings", shared(source.settings, run.settings, groups, shift)))
        self.workspace.edit("applying the settings", *wishes)
        self.window.say(f"The settings of {source.label} are applied.")

    def derive(self, recipe: Derived, into: Document | None = None) -> None:
        """A new spectrum starts with the finishing steps of its first run."""
        runs = [self.workspace.find(key) for key in recipe.parts]
        if runs[0] is None or None in runs:
            raise InputError("One of these runs has been closed.")
        if into in self.workspace.documents:
            self.workspace.edit("the change of the subtraction", (into, "recipe", recipe))
            return
        steps = replace(runs[0].settings.processing, cursors=())
        if recipe.kind == "sum":  # Its runs may be at other fields.
            steps = replace(steps, baseline_regions=(), field_tesla=None, centre=None)
        made = Document(recipe.kind, recipe=recipe, settings=Settings(processing=steps))
        self.workspace.add(made, f"the {recipe.kind}")
        self.window.show_tab("Spectrum")

    def add_up(self) -> None:
        keys = tuple(each.key for each in self.workspace.fitted if each.shown)
        if len(keys) < 2:
            self.window.say("Tick two or more runs to add them up.")
        else:
            self.derive(Derived("", "sum", keys))

    def overlay(self, key: str, path: Path, *, distribution: bool = False) -> None:
        """`key` is that of a spectrum or of a distance. Each has one curve at most."""

        def read() -> Imported:
            x, y, unit = read_columns(path)
            if distribution:
                x, unit = in_angstrom(x, unit), ANGSTROM
            columns = tuple(x.tolist()), tuple(y.tolist())
            return Imported(stem_of(str(path)), *columns, unit, key, str(path))

        def add(curve: Imported) -> None:
            workspace = self.workspace
            if workspace.study().find(key):
                place = (key, distribution)
                others = (x for x in workspace.curves if (x.over, is_distribution(x)) != place)
                workspace.edit("importing the curve", (workspace, "curves", (*others, curve)))

        self.pool.start(Task(f"Reading {path.name}", read, add))

    def _edit_cells(self, keys: Sequence[str], name: str, value: object) -> None:
        self.workspace.withdraw("cell")
        try:
            edit_cells(self.workspace, keys, name, value)
        except InputError as error:
            self.context.mention("cell", Notice("warning", str(error)))

    def _move(self, step: int, document: Document) -> None:
        order = list(self.workspace.documents)
        here = order.index(document)
        if 0 <= here + step < len(order) and (not order[here + step].recipe) == (
            not document.recipe
        ):
            order[here], order[here + step] = order[here + step], document
            self.workspace.edit("the move", (self.workspace, "documents", order))

    def _ask_apply(self, source: Document) -> None:
        others = [run for run in self.workspace.runs if run is not source]
        chosen = [run for run in others if run.key in self.window.runs.chosen] or others
        ApplyDialog(self.window, source, others, chosen, partial(self.apply, source)).show()

    def _ask_experiment(self, document: Document) -> None:
        chosen = (run for run in self.workspace.runs if run.key in self.window.runs.chosen)
        runs = list(dict.fromkeys([document, *chosen]))

        def correct(**values: object) -> None:
            wishes = [(run, "settings", run.settings.corrected(**values)) for run in runs]
            self.workspace.edit("the correction", *wishes)

        ExperimentDialog(self.window, runs, correct).show()

    def _ask_subtract(self, document: Document, *, anew: bool = True) -> None:
        recipe, into = (None, None) if anew else (document.recipe, document)
        chosen = [document.key, *self.window.runs.chosen]
        make = partial(self.derive, into=into)
        SubtractDialog(self.window, self.workspace.fitted, chosen, recipe, make).show()

    def _ask_overlay(self, document: Document) -> None:
        fit = shown_fit(self.workspace)
        of_distance = self.window.plots.entry.about == "distance"
        if of_distance and fit is None:
            self.window.say("Fit the distance first, to lay a distribution over it.")
            return
        if not of_distance:
            self.window.show_tab("Spectrum")
        key = fit.key if fit and of_distance else document.key
        title = f"A {'predicted distribution' if of_distance else 'spectrum'}, as two columns"

        def chosen(paths: list[Path]) -> None:
            self.overlay(key, paths[0], distribution=of_distance)

        choose_paths(self.window, title, self.context.folder, Mode.ExistingFile, chosen)

    def _remove_overlay(self, document: Document) -> None:
        workspace, fit = self.workspace, shown_fit(self.workspace)
        here = [x for x in workspace.curves if x.over in (document.key, fit and fit.key)]
        of_distance = self.window.plots.entry.about == "distance"
        gone = [x for x in here if is_distribution(x) == of_distance] or here
        kept = tuple(x for x in workspace.curves if x not in gone)
        workspace.edit("removing the curve", (workspace, "curves", kept))
