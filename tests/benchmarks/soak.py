"""A long run through the real window, as fast as that takes the batches."""

import multiprocessing
import time
from itertools import cycle

import numpy as np
from PySide6.QtCore import QTimer

import endor_gui as eg
from endor_gui.live import Watched
from tests.benchmarks.live_costs import BATCH_BYTES, Instrument, warm_up
from tests.benchmarks.measure import status
from tests.benchmarks.screen import lateness, shown_app, until
from tests.evidence import part

MOST_AHEAD = 500
SECONDS_A_TAB = 7


def _measure(folder, batches, shown):
    """Never far ahead, so that the window follows a run and does not just catch up with one."""
    instrument = Instrument(folder)
    while instrument.made < batches and multiprocessing.parent_process().is_alive():
        if instrument.made < shown.value + min(MOST_AHEAD, 10 + shown.value // 25):
            instrument.save()
        else:
            time.sleep(0.02)


def _follow(app, folder, record, batches):
    """How late each tick of a timer was."""
    spawn, tabs = multiprocessing.get_context("spawn"), cycle(app.window.tabs)
    shown, turner = spawn.RawValue("q", 0), QTimer(interval=1000 * SECONDS_A_TAB)
    writer = spawn.Process(target=_measure, args=(folder, batches, shown), daemon=True)
    writer.start()
    turner.timeout.connect(lambda: app.window.show_tab(next(tabs)))
    turner.start()
    app.watching.watch(Watched(folder), record)

    def all_shown():
        analysis = app.workspace.current and app.workspace.current.analysis
        shown.value = analysis.run.batches if analysis else 0
        return shown.value == batches

    with lateness() as late:
        until(all_shown, 100, patience=600 + batches)
        app.watching.stop(app.workspace.current)
        until(lambda: app.workspace.current.watcher is None, 100)
    writer.join()
    return np.array(late)


@part("A long run through the window", "speed", timed=True)
def soak(page):
    """Another process saves a BES3T pair of 1,024 points for each batch, as fast as the window
    takes them. The window runs the default analysis, and goes through its tabs. A timer that ticks
    every 10 ms shows how long it fails to answer. `--scale 5` makes this a week's batches, and
    needs about 4 GB in the temporary folder."""
    batches = page.size(10_000, tiny=12)
    with shown_app() as (app, scratch):
        folder, record = scratch / "run", scratch / "record.h5"
        folder.mkdir()
        own, before, data = warm_up(), status("wchar", "io"), batches * BATCH_BYTES
        late = _follow(app, folder, record, batches)
        memory, written = status("VmHWM") - own, status("wchar", "io") - before
        # The system adds a child's bytes to its parent's.
        written -= sum(file.stat().st_size for file in folder.iterdir())
        saved, again = eg.open_saved(record), Instrument(folder)
    assert (saved.analysis.folded, saved.analysis.run.batches) == (0, saved.run.batches)
    wrong = sum(not np.array_equal(row, again.next()) for row in saved.run.signal)
    wrong += abs(batches - saved.run.batches)
    assert not wrong, f"{wrong} batches were lost, doubled or changed."
    page.report(f"Batches lost, doubled or changed, of {batches:,}", wrong, at_most=0)
    name = f"The timer is late, 99th percentile of {len(late):,} ticks"
    page.report(name, np.percentile(late, 99), unit="ms")
    page.report("… at worst", late.max(), at_most=50, unit="ms")
    page.report("Ticks more than 50 ms late", np.count_nonzero(late > 50))
    page.report("Bytes written over the data", written / data, at_most=10, unit="×")
    why = "The window adds about 100 MB, which counts for less the longer the run is."
    page.report("Peak memory over the data", memory / data, at_most=3, unit="×", why=why)
