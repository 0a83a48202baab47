"""Keeping derived spectra and joint fits in step with their runs."""

import time
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QTimer

from endor_gui.app.wiring.context import Context
from endor_gui.app.workers import Task
from endor_gui.findings.wording import state as says
from endor_gui.state.distances import live_run_of
from endor_gui.study import Derived, Joint, Outcome, Study, results_steps

_KEYS = ("derived spectra", "joint fits")


class Results:
    def __init__(self, context: Context) -> None:
        self._context, self._workspace, self._pool = context, context.workspace, context.pool
        self._asked: dict[str, object] = {}
        self._rest = QTimer(context, singleShot=True)
        self._rest.timeout.connect(self._look)
        context.changed.connect(self._look)
        context.command("fit", self._try_again)

    def _look(self) -> None:
        workspace = self._workspace
        if not (workspace.joints or any(each.recipe for each in workspace.documents)):
            return
        study = workspace.study(as_shown=True)
        derived = tuple(part for part in study.derived if self._is_due(study, part))
        joints = tuple(part for part in study.joints if self._is_due(study, part))
        if derived:
            self._start(_KEYS[0], replace(study, derived=derived, joints=()), derived)
        if joints:
            self._start(_KEYS[1], replace(study, joints=joints), joints)

    def _runs_of(self, study: Study, part: Derived | Joint) -> list[str]:
        return [key for each in part.parts for key in getattr(study.find(each), "parts", (each,))]

    def _is_due(self, study: Study, part: Derived | Joint) -> bool:
        """It waits for the runs that are being fitted, or have had no batch yet."""
        runs = filter(None, map(self._workspace.find, self._runs_of(study, part)))
        busy = (run for run in runs if run.live or self._context.is_fitting(run))
        waits = any(run.analysis is None or not study[run.key].analysis for run in busy)
        return not (waits or study.is_current(part.key))

    def _start(self, key: str, study: Study, parts: tuple[Derived | Joint, ...]) -> None:
        """New batches never cancel a fit, or a quick live run would not see one end."""
        runs = [each for part in parts for each in self._runs_of(study, part)]
        live = live_run_of(self._workspace, runs) is not None
        bases = {part.key: study.basis(part.key) for part in parts}
        asked = {name: basis[:2] if live else basis for name, basis in bases.items()}
        resting = live and key == _KEYS[1] and self._rest.isActive()
        if asked == self._asked.get(key) and (resting or self._pool.find(key)):
            return
        began, self._asked[key] = time.monotonic(), asked

        def end(results: dict[str, Outcome]) -> None:
            self._workspace.results |= results
            if live and key == _KEYS[1]:
                # As long as it took, so that the spectrometer's program keeps half of a core.
                self._rest.start(round(1000 * (time.monotonic() - began)))
            self._workspace.touch()

        def refuse(why: str) -> None:
            end({name: Outcome(None, why, basis) for name, basis in bases.items()})

        def failed(error: Exception) -> None:
            self._context.complain(error)
            refuse(says.BROKE())

        self._pool.start(
            Task(
                "Fitting the distance",
                partial(results_steps, study),
                done=lambda made: end({name: made.results[name] for name in bases}),
                failed=failed,
                stopped=partial(refuse, says.CANCELLED_JOINT()),
                key=key,
                owner=self._workspace,
                background=live or key == _KEYS[0],
            )
        )

    def _try_again(self) -> None:
        results = self._workspace.results
        self._workspace.results = {key: x for key, x in results.items() if x.value is not None}
        self._workspace.touch()
