"""Keeping derived spectra and joint fits in step with their runs."""

import time
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QTimer

from endor_gui.app.wiring.context import Context, Wiring
from endor_gui.app.workers import Task
from endor_gui.findings.wording import state as says
from endor_gui.study import Derived, Joint, Outcome, Study, results_steps

_KEYS = ("derived spectra", "joint fits")


class Results(Wiring):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._asked: dict[str, object] = {}
        self._rest = QTimer(context, singleShot=True)
        self._rest.timeout.connect(self._look)
        context.changed.connect(self._look)

    def _look(self) -> None:
        workspace = self.workspace
        if not (workspace.joints or any(each.recipe for each in workspace.documents)):
            return
        study = workspace.study(as_shown=True)
        derived = tuple(part for part in study.derived if self._is_due(study, part))
        joints = tuple(part for part in study.joints if self._is_due(study, part))
        if derived:
            self._start(_KEYS[0], replace(study, derived=derived, joints=()), derived)
        if joints:
            self._start(_KEYS[1], replace(study, joints=joints), joints)

    def _is_due(self, study: Study, part: Derived | Joint) -> bool:
        """It waits for the runs that are being fitted, or have had no batch yet."""
        runs = self.workspace.runs_of(*part.parts)
        busy = (run for run in runs if run.live or self.context.is_fitting(run))
        waits = any(run.analysis is None or not study[run.key].analysis for run in busy)
        return not (waits or study.is_current(part.key))

    def _start(self, key: str, study: Study, parts: tuple[Derived | Joint, ...]) -> None:
        """New batches never cancel a fit, or a quick live run would not see one end."""
        live = any(run.live for part in parts for run in self.workspace.runs_of(*part.parts))
        bases = {part.key: study.basis(part.key) for part in parts}
        asked = {name: basis[:2] if live else basis for name, basis in bases.items()}
        resting = live and key == _KEYS[1] and self._rest.isActive()
        if asked == self._asked.get(key) and (resting or self.pool.find(key)):
            return
        began, self._asked[key] = time.monotonic(), asked

        def end(results: dict[str, Outcome]) -> None:
            self.workspace.results |= results
            if live and key == _KEYS[1]:
                # As long as it took, so that the spectrometer's program keeps half of a core.
                self._rest.start(round(1000 * (time.monotonic() - began)))
            self.workspace.touch()

        def refuse(why: str) -> None:
            end({name: Outcome(None, why, basis) for name, basis in bases.items()})

        self.pool.start(
            Task(
                "" if live or key == _KEYS[0] else "Fitting the distance",
                partial(results_steps, study),
                done=lambda made: end({name: made.results[name] for name in bases}),
                failed=lambda error: refuse(self.context.cause_of(error)),
                stopped=partial(refuse, says.CANCELLED_JOINT()),
                key=key,
                owner=self.workspace,
            )
        )
