"""Whether a batch costs the same on the last day as on the first.

    python -m tests.benchmarks.live_costs [update] [pick-up] [written] [accuracy] [BATCHES]

All with the default analysis and 1,024 points. Bytes and memory are read from Linux's /proc.
Files go to the temporary folder: 10,000 batches need about 1 GB there.
"""

import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from endor_gui.app.system import share_the_processor
from tests.benchmarks.measure import report

POINTS = 1024
BATCH_BYTES = 16 * POINTS
UPDATES = 40


class Instrument:
    """The simulated spectrometer, saving a BES3T pair a batch."""

    def __init__(self, folder, preset="mims-94", seed=0, points=POINTS, made=0):
        from dataclasses import replace

        from endor_gui.simulation import PRESETS, Spectrometer

        self.folder, self.made = Path(folder), 0
        self.folder.mkdir(exist_ok=True)
        self.spectrometer = Spectrometer(replace(PRESETS[preset], points=points), seed)
        for _ in range(made):
            self.next()

    def next(self):
        self.made += 1
        return self.spectrometer.next_batch()

    def save(self, count=1):
        from tests.live.writer import pair

        for _ in range(count):
            parts = pair(self.next())
            for suffix, content in zip(("DSC", "DTA"), parts, strict=True):
                (self.folder / f"scan_{self.made}.{suffix}").write_bytes(content)


def status(name, file="status"):
    lines = Path(f"/proc/self/{file}").read_text().splitlines()
    value = next(line.split()[1] for line in lines if line.startswith(f"{name}:"))
    return int(value) * (1024 if file == "status" else 1)


def until(watcher, batches, seen=lambda update: None):
    """The update with so many batches, and the seconds and CPU seconds of its steps."""
    from endor_gui.support.jobs import finish

    seconds = cpu = 0.0
    while True:
        began = time.perf_counter(), time.thread_time()
        update = finish(watcher.step())
        seconds, cpu = seconds + time.perf_counter() - began[0], cpu + time.thread_time() - began[1]
        if update:
            seen(update)
            if update.batches == batches and update.analysis:
                return update, seconds, cpu
        time.sleep(min(watcher.pause, 0.031))


def warm_up():
    """The interpreter's own memory, with all that a fit and a record import."""
    import endor_gui as eg
    import endor_gui.live

    with tempfile.TemporaryDirectory() as scratch:
        eg.save(Path(scratch) / "a.h5", eg.analyse(eg.simulate(batches=20).run))
    return status("VmRSS")


def watched(folder, batches, updates):
    """Pick the folder up, follow it for some batches, refit and finish it."""
    import numpy as np

    from endor_gui.live import Watched, Watcher

    instrument, own, times = Instrument(folder, made=batches), warm_up(), []
    with tempfile.TemporaryDirectory() as scratch:
        watcher = Watcher(Watched(folder), Path(scratch) / "record.h5")
        began, cpu = time.perf_counter(), time.process_time()
        until(watcher, batches, lambda u: u.analysis and times.append(time.perf_counter() - began))
        found = {"first": times[0], "pick-up": times[-1], "cpu": time.process_time() - cpu}
        costs = []
        for _ in range(updates):
            instrument.save()
            costs.append(until(watcher, instrument.made)[1:])
        watcher.close()
    found["update"] = np.median(costs or [(0, 0)], axis=0)
    return found | {"memory": status("VmHWM") - own}


def loaded(folder):
    import endor_gui as eg

    warm_up()
    began, cpu = time.perf_counter(), time.process_time()
    eg.analyse(eg.load_run(folder))
    return time.perf_counter() - began, time.process_time() - cpu


def apart(work, *arguments):
    """In a new process, whose peak of memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def costs(scratch, batches, names):
    found, met = {}, []
    for count in (300, batches):
        folder = scratch / str(count)
        Instrument(folder).save(count)
        plain = apart(loaded, folder) if "pick-up" in names else None
        ours = found[count] = apart(watched, folder, count, UPDATES * ("update" in names))
        if plain:
            report(f"`load_run` and one fit, {count:,} batches", plain[0], unit="s")
            report(f"Pick-up of {count:,}: first spectrum", ours["first"], unit="s")
            report(f"Pick-up of {count:,}: all", ours["pick-up"], unit="s")
            name = f"Pick-up of {count:,} over `load_run` and one fit"
            met.append(report(name, ours["pick-up"] / plain[0], at_most=2, unit="×"))
            report(f"{name}, in CPU time", ours["cpu"] / plain[1], unit="×")
        if "update" in names:
            report(f"Median update at {count:,}", 1000 * ours["update"][0], unit="ms")
    if "update" in names:
        wall, cpu = found[batches]["update"] / found[300]["update"]
        met.append(
            report(f"Median update at {batches:,} over that at 300", wall, at_most=2, unit="×")
        )
        report("The same in CPU time", cpu, unit="×")
    share = found[batches]["memory"] / (batches * BATCH_BYTES)
    return [
        *met,
        report(f"Peak memory over the data, {batches:,} batches", share, at_most=3, unit="×"),
    ]


def written(scratch, batches):
    """A run from its first batch to its finished record, one batch an update."""
    from endor_gui.live import Watched, Watcher

    instrument = Instrument(scratch / "written")
    watcher, calls, pages = Watcher(Watched(instrument.folder), scratch / "written.h5"), 0, 0
    for _ in range(batches):
        before = status("wchar", "io"), status("write_bytes", "io")
        instrument.save()
        calls, pages = (
            calls + before[0] - status("wchar", "io"),
            pages + before[1] - status("write_bytes", "io"),
        )
        if instrument.made == 1:
            calls, pages = -status("wchar", "io"), -status("write_bytes", "io")
        until(watcher, instrument.made)
    watcher.close()
    data, name = batches * BATCH_BYTES, f"Bytes written over the data, {batches:,} updates"
    return [
        report(name, (calls + status("wchar", "io")) / data, at_most=10, unit="×"),
        report(
            f"{name}, in whole pages",
            (pages + status("write_bytes", "io")) / data,
            at_most=10,
            unit="×",
        ),
    ]


def accuracy(first):
    """Each live spectrum against a fit from scratch, where refits keep up with the batches."""
    import numpy as np

    import endor_gui as eg
    from endor_gui.formats.runs.batches import keep_batches
    from endor_gui.live import following
    from endor_gui.simulation import FAULTS, PRESETS

    met = []
    following._REST = (np.inf, 0)  # The refits of a slow run would make it look better.
    cases = [(preset, None) for preset in PRESETS] + [("davies-263", fault) for fault in FAULTS]
    for seed, (preset, fault) in enumerate(cases):
        faults = {first + 10: fault} if fault else None
        run = eg.simulate(preset, batches=first + 40, seed=seed, faults=faults).run
        follower, found = following.Following(), []
        for count in range(first, run.batches + 1):
            if fault not in (None, "spike") and count == first + 13:
                follower.fault_at = first + 10  # As the alert would.
            live = eg.finish(follower.follow(keep_batches(run, slice(count)), eg.Settings()))
            if live.folded:
                full = eg.analyse(live.run)
                ours, theirs = live.result.spectrum, full.result.spectrum
                found.append(abs(np.sign(ours @ theirs) * ours - theirs) / full.band.standard_error)
            while follower.busy:
                time.sleep(0.01)
                eg.finish(follower.follow(live.run, eg.Settings()))
        name = f"{', '.join(filter(None, (preset, fault)))}, {len(found)} folded updates"
        met.append(
            report(f"{name}: worst point", np.max(found), at_most=0.1, unit="standard errors")
        )
        report(f"{name}: rms", np.mean(np.square(found)) ** 0.5, unit="standard errors")
    return met


def main(words):
    share_the_processor()
    batches = next((int(word) for word in words if word.isdecimal()), None)
    names = [word for word in words if not word.isdecimal()]
    names, met = names or ["update", "pick-up", "written", "accuracy"], []
    with tempfile.TemporaryDirectory() as scratch:
        if "update" in names or "pick-up" in names:
            met += costs(Path(scratch), batches or 10_000, names)
        if "written" in names:
            met += written(Path(scratch), batches or 2000)
    if "accuracy" in names:
        met += accuracy(batches or 400)
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
