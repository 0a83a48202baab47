"""Edits of the study as a whole: its table, shared settings, derived spectra, imported curves."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from endor_gui.analysis import Settings
from endor_gui.app.dialogs.base import Mode, choose_paths
from endor_gui.app.dialogs.study import ApplyDialog, ExperimentDialog, SubtractDialog
from endor_gui.app.wiring.context import Context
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


class Studying:
    def __init__(self, context: Context) -> None:
        self._context, self._workspace = context, context.workspace
        self._window = window = context.window
        window.runs.selected.connect(lambda key: self._workspace.select(self._workspace.find(key)))
        window.runs.edited.connect(self._edit_cells)
        window.model.apply_requested.connect(window.commands["apply"].trigger)
        context.command("undo", self._workspace.undo)
        context.command("redo", self._workspace.redo)
        context.command("table", partial(window.reveal, window.runs, window.runs))
        context.command("add_up", self.add_up)
        context.run_command("apply", self._ask_apply)
        context.run_command("experiment", self._ask_experiment)
        context.run_command("move_up", partial(self._move, -1))
        context.run_command("move_down", partial(self._move, 1))
        context.run_command("subtract", self._ask_subtract)
        context.run_command("recipe", partial(self._ask_subtract, anew=False))
        context.run_command("overlay", self._ask_overlay)
        context.run_command("no_overlay", self._remove_overlay)
        context.on_wish("cells", self._edit_cells)
        context.on_wish("figure", self.choose_figure)

    def choose_figure(self, name: str, choices: Any) -> None:
        figures = {**self._workspace.figures, name: choices}
        self._workspace.edit("the change of the figure", (self._workspace, "figures", figures))

    def apply(self, source: Document, runs: Sequence[Document], groups: Collection[str]) -> None:
        wishes = []
        for run in runs:
            both = [each.analysis.finished for each in (source, run) if each.analysis]
            shift = larmor_shift(*both) if len(both) == 2 else 0.0
            wishes.append((run, "settings", shared(source.settings, run.settings, groups, shift)))
        self._workspace.edit("applying the settings", *wishes)
        self._context.say(f"The settings of {source.label} are applied.")

    def derive(self, recipe: Derived, into: Document | None = None) -> None:
        """A new spectrum starts with the finishing steps of its first run."""
        runs = [self._workspace.find(key) for key in recipe.parts]
        if runs[0] is None or None in runs:
            raise InputError("One of these runs has been closed.")
        if into in self._workspace.documents:
            self._workspace.edit("the change of the subtraction", (into, "recipe", recipe))
            return
        steps = replace(runs[0].settings.processing, cursors=())
        if recipe.kind == "sum":  # Its runs may be at other fields.
            steps = replace(steps, baseline_regions=(), field_tesla=None, centre=None)
        made = Document(recipe.kind, recipe=recipe, settings=Settings(processing=steps))
        self._workspace.add(made, f"the {recipe.kind}")
        self._window.show_tab("Spectrum")

    def add_up(self) -> None:
        keys = tuple(each.key for each in self._workspace.fitted if each.shown)
        if len(keys) < 2:
            self._context.say("Tick two or more runs to add them up.")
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
            workspace = self._workspace
            if workspace.study().find(key):
                others = (
                    x
                    for x in workspace.curves
                    if (x.over, is_distribution(x)) != (key, distribution)
                )
                workspace.edit("importing the curve", (workspace, "curves", (*others, curve)))

        self._context.pool.start(Task(f"Reading {path.name}", read, add))

    def _edit_cells(self, keys: Sequence[str], name: str, value: object) -> None:
        self._workspace.withdraw("cell")
        try:
            edit_cells(self._workspace, keys, name, value)
        except InputError as error:
            self._context.mention("cell", Notice("warning", str(error)))

    def _move(self, step: int, document: Document) -> None:
        order = list(self._workspace.documents)
        here = order.index(document)
        if 0 <= here + step < len(order) and bool(order[here + step].recipe) == bool(
            document.recipe
        ):
            order[here], order[here + step] = order[here + step], document
            self._workspace.edit("the move", (self._workspace, "documents", order))

    def _ask_apply(self, source: Document) -> None:
        others = [run for run in self._workspace.runs if run is not source]
        chosen = [run for run in others if run.key in self._window.runs.chosen] or others
        ApplyDialog(self._window, source, others, chosen, partial(self.apply, source)).show()

    def _ask_experiment(self, document: Document) -> None:
        chosen = (run for run in self._workspace.runs if run.key in self._window.runs.chosen)
        runs = list(dict.fromkeys([document, *chosen]))

        def correct(**values: object) -> None:
            wishes = [(run, "settings", run.settings.corrected(**values)) for run in runs]
            self._workspace.edit("the correction", *wishes)

        ExperimentDialog(self._window, runs, correct).show()

    def _ask_subtract(self, document: Document, *, anew: bool = True) -> None:
        recipe, into = (None, None) if anew else (document.recipe, document)
        chosen = [document.key, *self._window.runs.chosen]
        make = partial(self.derive, into=into)
        SubtractDialog(self._window, self._workspace.fitted, chosen, recipe, make).show()

    def _ask_overlay(self, document: Document) -> None:
        fit = shown_fit(self._workspace)
        of_distance = self._window.plots.entry.about == "distance"
        if of_distance and fit is None:
            self._context.say("Fit the distance first, to lay a distribution over it.")
            return
        if not of_distance:
            self._window.show_tab("Spectrum")
        key = fit.key if fit and of_distance else document.key
        title = (
            "A predicted distribution, as two columns"
            if of_distance
            else "A spectrum, as two columns"
        )

        def chosen(paths: list[Path]) -> None:
            self.overlay(key, paths[0], distribution=of_distance)

        choose_paths(self._window, title, self._context.folder, Mode.ExistingFile, chosen)

    def _remove_overlay(self, document: Document) -> None:
        workspace, fit = self._workspace, shown_fit(self._workspace)
        here = [x for x in workspace.curves if x.over in (document.key, fit and fit.key)]
        of_distance = self._window.plots.entry.about == "distance"
        gone = [x for x in here if is_distribution(x) == of_distance] or here
        kept = tuple(x for x in workspace.curves if x not in gone)
        workspace.edit("removing the curve", (workspace, "curves", kept))
