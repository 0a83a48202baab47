"""The simulated spectrometer as a source, on a clock of its own."""

import json
from collections.abc import Mapping
from dataclasses import replace
from time import monotonic, time
from typing import Any

import numpy as np

from endor_gui.live.sources.base import BatchSource, Poll
from endor_gui.live.targets import Simulated
from endor_gui.run import Run
from endor_gui.simulation import SERIES, Spectrometer
from endor_gui.storage.growing import Growing


class SimulatedSource(BatchSource):
    def __init__(self, target: Simulated, run: Run | None, state: Mapping[str, Any]) -> None:
        self._signal = Growing()
        super().__init__(run and replace(run, signal=self._signal.append(run.signal)))
        self.speed = target.speed
        self._limit = target.batches
        series, _, name = target.preset.partition("/")
        scenario = SERIES.get(series, {}).get(name, target.preset)
        self._spectrometer = Spectrometer(scenario, target.seed)
        self._each = self._spectrometer.scenario.batch_seconds
        self._faults: list[tuple[int, str]] = json.loads(state.get("faults", "[]"))
        made = run.batches if run else 0
        # Making the recorded batches again brings the spectrometer to where it was.
        for batch in range(made + 1):
            for fault in (fault for at, fault in self._faults if at == batch):
                self._spectrometer.inject(fault)
            if batch < made:
                self._spectrometer.next_batch()
        self._elapsed = max(made, target.head_start) * self._each
        self._started = run.started if run and run.started else time() - self._elapsed
        self._polled_at = monotonic()

    def inject(self, fault: str) -> None:
        self._spectrometer.inject(fault)
        self._faults.append((self._spectrometer.made, fault))

    def poll(self) -> Poll:
        now = monotonic()
        self._elapsed += (now - self._polled_at) * self.speed
        self._elapsed, self._polled_at = min(self._elapsed, self._limit * self._each), now
        due = int(self._elapsed / self._each) - self._spectrometer.made
        if due > 0:
            rows = [self._spectrometer.next_batch() for _ in range(due)]
            signal = self._signal.append(np.array(rows))
            self._adopt(replace(self._spectrometer.as_run(signal), started=self._started))
        self.finished = self._spectrometer.made >= self._limit
        return Poll()

    def state(self) -> dict[str, Any]:
        return {"faults": json.dumps(self._faults)}

    def now(self) -> float:
        return self._started + self._elapsed

    @property
    def usual_wait(self) -> float:
        """It makes its batches when it is asked, so it is never late."""
        return np.inf
