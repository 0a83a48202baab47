"""Whether a batch costs the same on the last day as on the first."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import endor_gui as eg
from endor_gui.live import Thresholds, Watched, Watcher, outlook
from endor_gui.live.monitor import Monitor
from endor_gui.simulation import PRESETS, Spectrometer
from tests.benchmarks.measure import best_time, status
from tests.evidence import figure, part
from tests.evidence.running import apart
from tests.live.writer import pair

POINTS = 1024
BATCH_BYTES = 16 * POINTS


class Instrument:
    """The simulated spectrometer, saving a BES3T pair a batch."""

    def __init__(self, folder, points=POINTS, made=0):
        self.folder, self.made = Path(folder), 0
        self.folder.mkdir(exist_ok=True)
        self.spectrometer = Spectrometer(replace(PRESETS["mims-94"], points=points), 0)
        for _ in range(made):
            self.next()

    def next(self):
        self.made += 1
        return self.spectrometer.next_batch()

    def save(self, count=1):
        for _ in range(count):
            parts = pair(self.next())
            for suffix, content in zip(("DSC", "DTA"), parts, strict=True):
                (self.folder / f"scan_{self.made}.{suffix}").write_bytes(content)


def until(watcher, batches):
    """Step until so many batches are analysed. Gives the seconds that the steps took."""
    seconds = 0.0
    while True:
        began = time.perf_counter()
        update = eg.finish(watcher.step())
        seconds += time.perf_counter() - began
        if update and update.batches == batches and update.analysis:
            return seconds
        time.sleep(min(watcher.pause, 0.031))


def warm_up():
    """The interpreter's own memory, with all that a fit and a record import."""
    with tempfile.TemporaryDirectory() as scratch:
        eg.save(Path(scratch) / "a.h5", eg.analyse(eg.simulate(batches=20).run))
    return status("VmRSS")


def _watched(folder, batches, updates):
    """The seconds of catching up and of an update, and the peak of memory."""
    instrument, own, costs = Instrument(folder, made=batches), warm_up(), []
    watcher, began = Watcher(Watched(folder), folder.with_suffix(".h5")), time.perf_counter()
    until(watcher, batches)
    caught_up = time.perf_counter() - began
    for _ in range(updates):
        instrument.save()
        costs.append(until(watcher, instrument.made))
    watcher.close()
    return caught_up, np.median(costs), status("VmHWM") - own


def _loaded(folder):
    """The seconds of reading and analysing it once, of checking a batch, and of a forecast."""
    warm_up()
    began = time.perf_counter()
    analysis = eg.analyse(eg.load_run(folder))
    seconds, monitor, checks = time.perf_counter() - began, Monitor(), []
    for row in analysis.run.signal:
        checks.append(best_time(lambda row=row: monitor.feed(row, Thresholds()), 1))
    return seconds, np.median(checks[-100:]), best_time(lambda: outlook(analysis, 2 * analysis.snr))


def _written(scratch, batches):
    """Bytes written from a run's first batch to its finished record, one batch an update."""
    instrument = Instrument(scratch / "written")
    watcher, before = Watcher(Watched(instrument.folder), scratch / "w.h5"), status("wchar", "io")
    for _ in range(batches):
        instrument.save()
        until(watcher, instrument.made)
    watcher.close()
    saves = sum(file.stat().st_size for file in instrument.folder.iterdir())
    return status("wchar", "io") - before - saves


@part("The cost of a live update", "speed", timed=True)
def live_costs(page):
    """A watcher with no window catches up with a folder of BES3T files of 1,024 points, and follows
    it with the default analysis. On Windows the run is also copied each time that it has grown by
    half."""
    counts, updates = page.each((300, page.size(10_000, tiny=8))), page.size(20, tiny=1)
    columns = ("Catching up, over `load_run` and one fit", f"An update, median of {updates}, ms")
    page.table("", "Batches", *columns, "Checking a batch for alerts, ms", "The forecast, ms")
    costs, alone = [], page.pick(apart, tiny=lambda work, *arguments: work(*arguments))
    with tempfile.TemporaryDirectory() as scratch:
        for count in counts:
            Instrument(folder := Path(scratch, str(count))).save(count)
            plain, *parts = alone(_loaded, folder)
            caught_up, update, memory = alone(_watched, folder, count, updates)
            times = (figure(1000 * seconds) for seconds in (update, *parts))
            page.row(f"{count:,}", figure(caught_up / plain, at_most=2), *times)
            costs.append(update)
        name = f"An update at {count:,} batches, over one at {counts[0]}"
        page.report(name, costs[-1] / costs[0], at_most=2, unit="×")
        name = f"Peak memory over the data, at {count:,} batches"
        page.report(name, memory / (count * BATCH_BYTES), at_most=3, unit="×")
        count = page.size(200, tiny=2)
        share = _written(Path(scratch), count) / (count * BATCH_BYTES)
    name = f"Bytes written over the data, in the first {count:,} updates of one batch each"
    page.report(name, share, at_most=10, unit="×")
