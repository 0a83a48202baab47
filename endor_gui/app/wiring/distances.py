"""What the Distance tab asks for, a joint fit's forecast, and the demos of a distance."""

from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial

from endor_gui.app.wiring.context import Context, Wiring
from endor_gui.app.wiring.watching import Watching
from endor_gui.app.workers import Task
from endor_gui.distance import LABELS, Distance, DistanceSettings, SpinLabel
from endor_gui.live import Simulated, StopRules
from endor_gui.run import Run
from endor_gui.simulation import simulate_series
from endor_gui.state import distances
from endor_gui.state.document import Document

DEMO_PRECISION = 0.1
FIELDS_DEMO_PRECISION = 0.026
_SERIES, _LIVE_FIELD = "five-fields", "gy"


class Distances(Wiring):
    def __init__(self, context: Context, watching: Watching) -> None:
        super().__init__(context)
        self._watching = watching
        self._demo_targets: dict[str, float] = {}
        """They wait for the joint fit, or the run would get a distance of its own."""
        for name, stored in context.preferences.spin_labels.items():
            with suppress(TypeError, ValueError):
                self.workspace.spin_labels |= {name: SpinLabel(**stored)}
        context.on("distance_demo", self.demo)
        context.on("fields_demo", self.fields_demo)
        context.on("fit_to", partial(distances.fit_to, self.workspace))
        context.on("change_fit", partial(distances.change_fit, self.workspace))
        context.on("turn_to_fit", partial(distances.turn_to, self.workspace))
        context.on("keep_label", self._keep_label)
        context.on("precision", self._set_precision)
        context.changed.connect(self._tell_watchers)

    def demo(self) -> Document:
        rules = StopRules(target_snr=0, target_precision=DEMO_PRECISION)
        document = self._watching.demo(Simulated("distance"), rules=rules)
        self.window.show_tab("Distance")
        return document

    def fields_demo(self) -> None:
        """Four fields are measured already. The one that narrows the distance most is live."""
        workspace = self.workspace

        def make() -> dict[str, Run]:
            return {name: made.run for name, made in simulate_series(_SERIES).items()}

        def begin(runs: dict[str, Run]) -> None:
            alone, keys = not workspace.documents, []
            for name, run in runs.items():
                if name == _LIVE_FIELD:
                    target = Simulated(f"{_SERIES}/{name}", head_start=8)
                    added = live = self._watching.demo(target, name, StopRules())
                else:
                    added = workspace.add(Document(name, run=run))
                keys.append(added.key)
            self._demo_targets[live.key] = FIELDS_DEMO_PRECISION
            workspace.select(live)
            distances.fit_to(workspace, keys, DistanceSettings(spin_label=LABELS["nitroxide"]))
            if alone:  # There is nothing of the user's in it yet.
                workspace.history.done.clear()
                workspace.saved(None)()
            self.window.show_tab("Distance")

        self.pool.start(Task("Simulating four fields", make, begin))

    def _tell_watchers(self) -> None:
        """A live run in a joint fit has that fit's forecast and stop rule."""
        workspace = self.workspace
        for document in workspace.documents:
            if (live := document.live) is None:
                continue
            joint = next((x for x in reversed(workspace.joints) if document.key in x.parts), None)
            found = workspace.result(joint.key, Distance) if joint else None
            if (found or not joint) and found is not live.joint:
                live.joint = found
                place = joint.parts.index(document.key) if joint else 0
                live.watcher.set_joint(found, place, document.run.batches if document.run else 0)
                if target := self._demo_targets.pop(document.key, None):
                    self._set_precision(document.key, target)

    def _keep_label(self, label: SpinLabel) -> None:
        self.workspace.spin_labels[label.name] = label
        self.preferences.spin_labels[label.name] = asdict(label)
        self.context.remember()
        self.workspace.touch()

    def _set_precision(self, key: str, target: float) -> None:
        document = self.workspace.find(key)
        if document and (watcher := document.watcher):
            watcher.set_stop_rules(replace(watcher.stop_rules, target_precision=target))
