"""What the operator tells a live run: its stop rules and thresholds, and the demo's faults."""

from dataclasses import asdict, replace

from endor_gui.app.dialogs.rules import RulesDialog
from endor_gui.app.wiring.context import Context, Wiring
from endor_gui.live import StopRules, Thresholds
from endor_gui.simulation import FAULTS
from endor_gui.state.document import Document


class Steering(Wiring):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        context.on_run("rules", self._ask_rules)
        context.window.tools.fault_chosen.connect(context.on_current(self._inject))
        context.window.tools.offer_faults(FAULTS)
        context.on_run("target", self._set_target)

    def _ask_rules(self, document: Document) -> None:
        watcher = document.watcher
        assert watcher is not None

        def apply(stop_rules: StopRules, thresholds: Thresholds) -> None:
            watcher.set_stop_rules(stop_rules)
            watcher.set_thresholds(thresholds)
            if not watcher.simulated:
                self.preferences.thresholds = asdict(thresholds)
                self.context.remember()

        RulesDialog(self.window, watcher.stop_rules, watcher.thresholds, apply).show()

    def _set_target(self, document: Document, snr: float) -> None:
        if watcher := document.watcher:
            watcher.set_stop_rules(replace(watcher.stop_rules, target_snr=snr))

    def _inject(self, document: Document, fault: str) -> None:
        if document.watcher is not None and document.watcher.simulated:
            document.watcher.inject(fault)
            self.window.say("The fault is injected.")
