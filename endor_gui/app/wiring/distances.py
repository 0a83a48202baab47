"""The Distance tab's exports and target, and the demo of a distance."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from endor_gui.app.dialogs.base import Mode, choose_paths
from endor_gui.app.wiring.context import Context
from endor_gui.app.wiring.watching import Watching
from endor_gui.app.wiring.writing import write_file
from endor_gui.distance import Distance
from endor_gui.live import Simulated, StopRules
from endor_gui.state.document import Document
from endor_gui.storage import Saved

if TYPE_CHECKING:
    from endor_gui.app.tabs.distance import DistanceTab

DEMO_PRECISION = 0.1
_TAB = "Distance"
_KINDS = {
    "Table of the result (*.csv *.mat)": (".csv", False),
    "Table of spectrum and fit (*.csv *.mat)": (".csv", True),
    "EasySpin script (*.m)": (".m", False),
    "Report (*.pdf)": (".pdf", False),
    "Figure (*.png *.svg)": (".png", False),
}
"""For each filter, the extension that a bare name gets, and whether a table holds the curves."""


class Distances:
    def __init__(self, context: Context, watching: Watching) -> None:
        self._context, self._watching = context, watching
        self._wired = False
        context.command("distance_demo", self.demo)
        context.window.plots.currentChanged.connect(self._wire)

    def demo(self) -> Document:
        document = self._watching.demo(Simulated("distance"))
        assert document.watcher is not None
        document.watcher.set_stop_rules(StopRules(target_precision=DEMO_PRECISION))
        plots = self._context.window.plots
        plots.setCurrentWidget(plots.tabs[_TAB])
        return document

    def _wire(self, index: int) -> None:
        """Tabs are made late, so this waits until the tab is first turned to."""
        plots = self._context.window.plots
        if not self._wired and plots.tabText(index) == _TAB:
            self._wired = True
            tab: DistanceTab = plots.widget(index)  # type: ignore[assignment]
            tab.precision_changed.connect(self._context.on_current(self._set_precision))
            tab.export_requested.connect(self._ask)

    def _set_precision(self, document: Document, target: float) -> None:
        if watcher := document.watcher:
            watcher.set_stop_rules(replace(watcher.stop_rules, target_precision=target))

    def _ask(self, found: Distance, keys: Sequence[object]) -> None:
        context = self._context
        documents = [
            each for key in keys for each in context.workspace.documents if each.key == key
        ]
        runs = [saved for each in documents if (saved := each.snapshot())]

        def chosen(paths: list[Path]) -> None:
            suffix, curve = _KINDS[dialog.selectedNameFilter()]
            self._write(found, runs, paths[0], suffix, curve)

        start = f"{context.stem_for(documents[0])}_distance"
        title = "Export the distance"
        dialog = choose_paths(context.window, title, start, Mode.AnyFile, chosen, list(_KINDS))

    def _write(
        self, found: Distance, runs: list[Saved], path: Path, suffix: str, curve: bool
    ) -> None:
        from endor_gui.export.distance_files import DISTANCE_SUFFIXES, export_distance

        context = self._context
        if path.suffix.lower() not in DISTANCE_SUFFIXES:
            path = path.with_name(path.name + suffix)
        comma = context.preferences.decimal_comma
        write = partial(
            export_distance, found, runs, path, curve=curve, overwrite=True, decimal_comma=comma
        )
        done = partial(context.say, f"Wrote {path}")
        write_file(context, path, [saved.run for saved in runs], write, done)
