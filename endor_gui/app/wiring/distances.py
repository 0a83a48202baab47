"""What the Distance tab asks for, a joint fit's forecast, and the demos of a distance."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from endor_gui.app.dialogs.base import Mode, choose_paths
from endor_gui.app.wiring.context import Context
from endor_gui.app.wiring.watching import Watching
from endor_gui.app.wiring.writing import write_file
from endor_gui.app.workers import Task
from endor_gui.distance import LABELS, Distance, DistanceSettings, SpinLabel
from endor_gui.live import Simulated, StopRules
from endor_gui.run import Run
from endor_gui.simulation import SERIES, simulate_series
from endor_gui.state import distances
from endor_gui.state.document import Document
from endor_gui.state.spectra import runs_of
from endor_gui.storage import Saved

DEMO_PRECISION = 0.1
FIELDS_DEMO_PRECISION = 0.03
_SERIES = "five-fields"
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
        self._context, self._watching, self._workspace = context, watching, context.workspace
        self._demo_targets: dict[str, float] = {}
        """They wait for the joint fit, or the run would get a distance of its own."""
        for name, stored in context.preferences.spin_labels.items():
            with suppress(TypeError, ValueError):
                self._workspace.spin_labels |= {name: SpinLabel(**stored)}
        context.command("distance_demo", self.demo)
        context.command("fields_demo", self.fields_demo)
        context.on_wish("fit_to", partial(distances.fit_to, self._workspace))
        context.on_wish("change_fit", partial(distances.change_fit, self._workspace))
        context.on_wish("turn_to_fit", partial(distances.turn_to, self._workspace))
        context.on_wish("keep_label", self._keep_label)
        context.on_wish("precision", self._set_precision)
        context.on_wish("export_distance", self.ask_export)
        context.changed.connect(self._tell_watchers)

    def demo(self) -> Document:
        rules = StopRules(target_snr=0, target_precision=DEMO_PRECISION)
        document = self._watching.demo(Simulated("distance"), rules=rules)
        self._context.window.show_tab("Distance")
        return document

    def fields_demo(self) -> None:
        """Four fields are measured already, and the last is live."""
        *done, last = SERIES[_SERIES]
        workspace = self._workspace

        def make() -> list[Run]:
            made = simulate_series(_SERIES)
            return [made[name].run for name in done]

        def begin(runs: list[Run]) -> None:
            alone = not workspace.documents
            added = [
                workspace.add(Document(name, run=run)) for name, run in zip(done, runs, strict=True)
            ]
            added.append(
                self._watching.demo(Simulated(f"{_SERIES}/{last}", head_start=8), last, StopRules())
            )
            self._demo_targets[added[-1].key] = FIELDS_DEMO_PRECISION
            settings = DistanceSettings(spin_label=LABELS["nitroxide"])
            distances.fit_to(workspace, [each.key for each in added], settings)
            if alone:  # There is nothing of the user's in it yet.
                workspace.history.done.clear()
                workspace.saved(None)()
            self._context.window.show_tab("Distance")

        self._context.pool.start(Task("Simulating four fields", make, begin))

    def _tell_watchers(self) -> None:
        """A live run in a joint fit has that fit's forecast and stop rule."""
        workspace = self._workspace
        for document in workspace.documents:
            if (live := document.live) is None:
                continue
            joint = next((x for x in reversed(workspace.joints) if document.key in x.parts), None)
            outcome = workspace.results.get(joint.key) if joint else None
            found = outcome.value if outcome and isinstance(outcome.value, Distance) else None
            if (found or not joint) and found is not live.joint:
                live.joint = found
                place = joint.parts.index(document.key) if joint else 0
                live.watcher.set_joint(found, place, document.run.batches if document.run else 0)
                if target := self._demo_targets.pop(document.key, None):
                    self._set_precision(document.key, target)

    def _keep_label(self, label: SpinLabel) -> None:
        self._workspace.spin_labels[label.name] = label
        self._context.preferences.spin_labels[label.name] = asdict(label)
        self._context.remember()
        self._workspace.touch()

    def _set_precision(self, key: str, target: float) -> None:
        document = self._workspace.find(key)
        if document and (watcher := document.watcher):
            watcher.set_stop_rules(replace(watcher.stop_rules, target_precision=target))

    def ask_export(self, found: Distance, keys: Sequence[str]) -> None:
        context, parts = self._context, filter(None, map(self._workspace.find, keys))
        documents = [run for part in parts for run in runs_of(self._workspace, part)]
        runs = [saved for each in documents if (saved := each.contents)]

        def chosen(paths: list[Path]) -> None:
            suffix, curve = _KINDS[dialog.selectedNameFilter()]
            self._write(found, runs, paths[0], suffix, curve)

        start = f"{context.stem_for(documents[0] if len(documents) == 1 else None)}_distance"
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
