"""Keeping the analysis of a growing run up to date, at the same cost for each batch.

An earlier analysis is updated incrementally with the new batches. Now and then the whole run is
refitted on another thread, and the updates go on from that fit.
"""

import ctypes
import logging
import sys
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from endor_gui import analysis as analysing
from endor_gui.analysis import Analysis, Settings
from endor_gui.formats import same_axis
from endor_gui.formats.runs.batches import keep_batches
from endor_gui.live.sources.derived import unchanged_rows
from endor_gui.models.incremental import outlying_batches
from endor_gui.run import Run
from endor_gui.storage.background import Background
from endor_gui.support.jobs import Job, Progress, finish

LEAST_BATCHES = 250
"""A shorter run is refitted for each batch, which is quick, and updates are least exact there."""
REFIT_SHARE = 0.05
"""A refit begins when the run has grown by this much since the last one, if not before."""
HURRIED_SHARE = 0.01
"""The same soon after a fault, which can change what a full fit chooses."""
PATIENCE = 2
"""No more than so many times that share is added incrementally: then it waits for the full fit."""

_LOG = logging.getLogger(__name__)
# Each refit shows how far the updates had strayed, and the next is timed to keep that to so many
# standard errors. The share that this allows has a first value and a least one.
_STRAY = 0.04
_TRUSTED = (0.01, 0.004)
# With one outlying batch in so many, the worst point strays by about a twentieth of its error.
_BATCHES_AN_OUTLIER = 4000
_RECENT = 0.8  # A fault beyond this share of the run is recent.
# A slow run is refitted sooner: after so many seconds, and so many times what a refit takes.
_REST = (10.0, 20)


class Following:
    def __init__(self) -> None:
        self._full: Analysis | None = None
        self._updated: list[Analysis] = []
        self._refit: Background[Analysis] | None = None
        self._began, self._cost, self._tried = 0.0, 0.0, 0
        self._trusted = _TRUSTED[0]
        self.fault_at = -1
        """The batch at which the last lasting fault began."""
        self._last_changes = False
        """Whether this source replaces its newest batch, so that a fit without it is needed."""

    @property
    def busy(self) -> bool:
        return self._refit is not None

    def stop(self) -> None:
        refit, self._refit = self._refit, None
        if refit is not None:
            refit.cancel()

    def reset(self) -> None:
        self.stop()
        self._full, self._updated = None, []

    def follow(self, run: Run, settings: Settings) -> Job[Analysis]:
        """The analysis of this run. It is the same object for as long as there is no news."""
        self._take_refit(run, settings)
        shown = self._latest
        if shown is None or shown.run is not run or shown.settings != settings:
            shown = yield from self._update(run, settings)
        if self._refit is None and self._updated and self._refit_is_due(shown):
            run, settings = self._settled(run, settings)
            start = next((each for each in self._updated if each.run.batches == run.batches), shown)
            self._began, self._tried = time.monotonic(), run.batches
            self._refit = Background(partial(self._refitted, run, settings, start))
        return shown

    def in_full(self, run: Run, settings: Settings) -> Job[Analysis]:
        self.stop()
        last = self._latest
        start = last if last and same_axis(last.run, run) else None
        if self._updated:
            self._full, self._updated = None, self._updated[-1:]  # The fit needs the memory.
        self._began = time.monotonic()
        self._full = yield from self._full_fit(run, settings, start)
        self._updated, self._tried = [], run.batches
        return self._full

    @property
    def _latest(self) -> Analysis | None:
        return self._updated[-1] if self._updated else self._full

    def _update(self, run: Run, settings: Settings) -> Job[Analysis]:
        last = self._latest
        if last is None or run.batches <= LEAST_BATCHES:
            return (yield from self.in_full(run, settings))
        self._last_changes |= unchanged_rows(last.run, run) == last.run.batches - 1
        while self._refit is not None and self._is_far_ahead(run):
            yield Progress("Refitting")
            self._refit.join(0.05)
            self._take_refit(run, settings)
        known = filter(None, [*reversed(self._updated), self._full])
        base = next((each for each in known if _leads_to(each, run, settings)), None)
        if base is None or self._is_far_ahead(run):
            # With the same run, only what the settings change is redone.
            whole = last.run is run and last is self._full
            part = (run, settings) if whole else self._settled(run, settings)
            base = yield from self.in_full(*part)
        shown = yield from self._advance(base, run, settings)
        if run.batches < _BATCHES_AN_OUTLIER and self._has_outliers(shown):
            base = yield from self.in_full(*self._settled(run, settings))
            shown = yield from self._advance(base, run, settings)
        return shown

    def _advance(self, base: Analysis, run: Run, settings: Settings) -> Job[Analysis]:
        if self._last_changes and base.run.batches < run.batches - 1:
            base = yield from self._increment(base, *self._settled(run, settings))
        if base.run is not run or base.settings != settings:
            base = yield from self._increment(base, run, settings)
        return base

    def _increment(self, base: Analysis, run: Run, settings: Settings) -> Job[Analysis]:
        updated = yield from analysing.incremental_steps(replace(base, settings=settings), run)
        # Anything older can be made again from the full fit, as when an outlier is left out.
        keeps_base = self._last_changes and base is not self._full
        self._updated = [base, updated] if keeps_base else [updated]
        return updated

    def _settled(self, run: Run, settings: Settings) -> tuple[Run, Settings]:
        if not self._last_changes:
            return run, settings
        return keep_batches(run, slice(-1)), within(settings, run.batches - 1)

    def _share(self, run: Run) -> float:
        return HURRIED_SHARE if self.fault_at > _RECENT * run.batches else REFIT_SHARE

    def _is_far_ahead(self, run: Run) -> bool:
        most = 1 + PATIENCE * self._share(run)
        return self._full is None or run.batches > most * self._full.run.batches

    def _has_outliers(self, shown: Analysis) -> bool:
        count = shown.run.batches
        settled = range(count - shown.folded, count - self._last_changes)
        return outlying_batches(shown.result, settled) * _BATCHES_AN_OUTLIER >= count

    def _refit_is_due(self, shown: Analysis) -> bool:
        gained = shown.run.batches - self._last_changes - self._tried
        rested = time.monotonic() - self._began > max(_REST[0], _REST[1] * self._cost)
        if gained >= min(self._share(shown.run), self._trusted) * self._tried:
            return True
        return gained > 0 and (rested or self._has_outliers(shown))

    def _refitted(self, run: Run, settings: Settings, shown: Analysis) -> Analysis:
        full = finish(self._full_fit(run, settings, shown), Background.check)
        comparable = shown.folded and shown.run.batches == run.batches
        if comparable and (strayed := _errors_apart(shown, full)):
            share = shown.folded / run.batches * _STRAY / strayed
            self._trusted = max(min(share, 2 * self._trusted, REFIT_SHARE), _TRUSTED[1])
        return full

    def _full_fit(self, run: Run, settings: Settings, start: Analysis | None) -> Job[Analysis]:
        began = time.monotonic()
        _give_back()
        analysis = yield from analysing.analyse_steps(run, settings, start)
        _give_back()
        self._cost = time.monotonic() - began
        return analysis

    def _take_refit(self, run: Run, settings: Settings) -> None:
        if self._refit is None or not self._refit.done:
            return
        refit, self._refit = self._refit, None
        try:
            analysis = refit.result()
        except Exception:
            # If it fails again when the update has to wait for it, the operator is told.
            _LOG.exception("A refit in the background failed")
            return
        if _leads_to(analysis, run, settings):
            self._full, self._updated = analysis, []
        elif self._full is not None:
            self._tried = self._full.run.batches


def _give_back() -> None:
    """Freed memory, which glibc keeps: one refit's arrays would count on top of the next one's."""
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).malloc_trim(0)


def _errors_apart(updated: Analysis, full: Analysis) -> float:
    """At the worst point. 0 where they cannot be compared."""
    if full.band is None or updated.result.kappa.shape != full.result.kappa.shape:
        return 0.0
    with np.errstate(all="ignore"):
        errors = abs(updated.result.spectrum - full.result.spectrum) / full.band.standard_error
    return float(errors[np.isfinite(errors)].max(initial=0))


def within(settings: Settings, batches: int) -> Settings:
    """The settings for a run's first batches."""
    return replace(settings, excluded=tuple(b for b in settings.excluded if b < batches))


def _leads_to(analysis: Analysis, run: Run, settings: Settings) -> bool:
    """Whether this analysis is of the run's first batches as they are now, with these settings."""
    earlier, count = analysis.run, analysis.run.batches
    if unchanged_rows(earlier, run) < count or not same_axis(earlier, run):
        return False
    same_order = earlier.order == run.order and np.array_equal(earlier.listing, run.listing)
    return same_order and analysis.settings == within(settings, count)
