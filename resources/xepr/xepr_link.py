#!/usr/bin/env python3
"""Copy each finished batch of the running Xepr experiment to a folder, for ENDOR Drift to watch.

Run this on the spectrometer's PC, after Processing > XeprAPI > Enable Xepr API. It needs Python
3.6 or later, NumPy and XeprAPI. It only reads from Xepr, unless it is given --pause.

A 2-D experiment gives a file for each row, and a 1-D experiment a file for each scan.
This script has not met a spectrometer yet: try it on a run that does not matter.
"""

import argparse
import glob
import os
import re
import signal
import sys
import time
from collections import deque, namedtuple
from contextlib import suppress

import numpy as np

Snapshot = namedtuple("Snapshot", "values axis title scans settled")
"""`settled` is true when no scan was under way."""

_MOST_FAILURES = 30

_DESCRIPTOR = """#DESC\t1.2 * DESCRIPTOR INFORMATION ***********************
DSRC\tEXP
BSEQ\tBIG
IKKF\tCPLX
XTYP\t{axis_type}
YTYP\tNODATA
ZTYP\tNODATA
IRFMT\tD
IIFMT\tD
XFMT\tD
XPTS\t{points}
XMIN\t{start!r}
XWID\t{width!r}
TITL\t'{title}'
XNAM\t'RF'
XUNI\t'MHz'
#DSL\t1.0 * DEVICE SPECIFIC LAYER
.DVC     endorDrift, 1.0
Weights {weight}
"""


class LinkError(Exception):
    """Something that the operator must mend."""


class Folder:
    """Batches as BES3T files. Each appears by a rename, its descriptor last."""

    def __init__(self, path):
        self.path = path
        os.makedirs(path, exist_ok=True)
        self.batches = []
        pattern = os.path.join(glob.escape(path), "batch_*.DSC")
        for _ in glob.glob(pattern):
            self.batches.append(self._read(self._stem(len(self.batches))))
        self._written = len(self.batches)
        self._like = None

    def add(self, values, weight, like):
        self.batches.append((values, weight))
        self._like = like

    def flush(self):
        """Write what is not written yet. After an OSError it can be called again."""
        while self._written < len(self.batches):
            self._write(self._stem(self._written), *self.batches[self._written])
            self._written += 1
            print(f"Wrote batch {self._written}.", flush=True)

    def _stem(self, index):
        return os.path.join(self.path, f"batch_{index + 1:05d}")

    def _read(self, stem):
        try:
            with open(stem + ".DSC", encoding="latin-1") as file:
                weight = int(re.search(r"\nWeights (\d+)", file.read()).group(1))
            return np.fromfile(stem + ".DTA", ">c16").astype(complex), weight
        except (OSError, AttributeError):
            raise LinkError(f"{stem} is missing or is not ours. Use an empty folder.") from None

    def _write(self, stem, values, weight):
        axis = self._like.axis
        even = np.allclose(axis, np.linspace(axis[0], axis[-1], len(axis)), rtol=1e-9, atol=0)
        text = _DESCRIPTOR.format(
            axis_type="IDX" if even else "IGD",
            points=len(axis),
            start=float(axis[0]),
            width=float(axis[-1] - axis[0]),
            title=re.sub(r"[\s'\\]+", " ", self._like.title),
            weight=weight,
        )
        if not even:
            _put(stem + ".XGF", axis.astype(">f8").tobytes())
        _put(stem + ".DTA", values.astype(">c16").tobytes())
        _put(stem + ".DSC", text.encode("latin-1", "replace"))


def _put(path, content):
    folder, name = os.path.split(path)
    temporary = os.path.join(folder, f".{name}.part")
    with open(temporary, "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    os.replace(temporary, path)


class Rows:
    """A 2-D experiment. A row is finished when the next has begun."""

    def __init__(self, folder):
        self._folder = folder

    def take(self, now, ended):
        rows, known = now.values, self._folder.batches
        if len(rows) < len(known) or any(
            not np.array_equal(row, known[index][0]) for index, row in enumerate(rows[: len(known)])
        ):
            return (
                "The rows in Xepr are not those in the folder. Make the running dataset primary, "
                "or use an empty folder. A 2-D experiment must have one scan."
            )
        filled = np.flatnonzero(rows.any(axis=1))
        finished = filled[-1] if len(filled) else 0
        if ended and _looks_whole(rows, finished):
            finished += 1
        for row in rows[len(known) : finished]:
            self._folder.add(row, 1, now)
        return None


def _looks_whole(rows, last):
    """A stopped run's last row may hold zeros, or points with fewer shots than the rest."""
    if not rows[last].all():
        return False
    if last in (0, len(rows) - 1):
        return True
    return np.abs(rows[last]).mean() > 0.9 * np.abs(rows[last - 1]).mean()


class Scans:
    """A 1-D experiment. A batch is the difference of the totals at the ends of two scans."""

    def __init__(self, folder, holds_mean):
        self._folder, self._holds_mean = folder, holds_mean
        self._scans = sum(weight for _, weight in folder.batches)
        self._total = sum(values * weight for values, weight in folder.batches)
        self._before, self._lagged = None, False
        self._moves = None  # whether the data change within a scan; None until that is seen

    def take(self, now):
        before, self._before = self._before, now
        lagged, self._lagged = self._lagged, False
        if now.scans < self._scans or np.shape(self._total) not in ((), now.values.shape):
            return "The folder holds another run than Xepr does. Use an empty folder."
        if before is not None and now.scans == before.scans:
            self._moves = self._moves or not np.array_equal(now.values, before.values)
        if now.scans == self._scans:
            return None
        if now.settled:
            self._add(now.values, now)
        elif before is not None and now.scans > before.scans:
            if not lagged and np.array_equal(now.values, before.values):
                # The counter may be ahead of the data: look once more.
                self._before, self._lagged = before, True
                return None
            values = self._at_end_of_scan(before, now)
            if values is None:
                return (
                    "The end of a scan was not seen cleanly, so it will be joined to the next. "
                    "With stochastic or very short scans, use --pause."
                )
            self._add(values, now)
        return None

    def _at_end_of_scan(self, before, now):
        """Piece it together from a read late in that scan and one early in the next.

        Between the two, the sweep changed the last points and then the first. The points in the
        middle are the same in both.
        """
        if now.scans != before.scans + 1:
            return None
        same = np.flatnonzero(now.values == before.values)
        if len(same) and same[-1] - same[0] + 1 == len(same):
            return np.concatenate([before.values[: same[0]], now.values[same[0] :]])
        # Some experiments show each scan only when it is complete.
        return now.values if not len(same) and self._moves is False else None

    def _add(self, values, now):
        total = values * (now.scans if self._holds_mean else 1)
        scans = now.scans - self._scans
        self._folder.add((total - self._total) / scans, scans, now)
        self._total, self._scans = total, now.scans


def _alike(one, other):
    same_shape = one.values.shape == other.values.shape
    return one.title == other.title and same_shape and np.array_equal(one.axis, other.axis)


class Link:
    def __init__(self, api, folder, pause=False, holds_mean=False):
        self._api, self._folder, self._may_pause = api, folder, pause
        self._xepr = api.Xepr()
        self._experiment = self._xepr.XeprExperiment()
        self._dataset = self._xepr.XeprDataset()
        self._rows, self._scans = Rows(folder), Scans(folder, holds_mean)
        self._running = self._said = None
        self._unproven = deque(maxlen=2)
        self._began = self._pause_asked = False
        self._failures = 0

    def step(self):
        """Look once. Returns False when the experiment has ended and all is written."""
        try:
            done = self._look()
            self._failures = 0
        except ValueError as error:
            # This is how XeprAPI reports any call that Xepr did not carry out.
            done, self._failures = False, self._failures + 1
            if self._failures == _MOST_FAILURES:
                raise LinkError(f"Xepr no longer answers ({error}).") from None
        try:
            self._folder.flush()
        except OSError as error:
            self._say(f"Cannot write to the folder ({error.strerror}). The batches are kept.")
            return True
        return not done

    def _look(self):
        running, paused = self._experiment.isRunning, self._experiment.isPaused
        # The state is read twice, and may have changed in between.
        ended = not (running or paused or self._experiment.isRunning)
        self._began = self._began or not ended
        if not self._began:
            self._say("Waiting for the experiment to start.")
            return False
        try:
            now = self._snapshot(paused, ended)
            taken = now is not None and self._collect(now, ended)
        finally:
            if paused and self._pause_asked:
                self._resume()
        if now is not None and not (paused or ended):
            self._ask_for_pause(now)
        if ended and self._running and not taken:
            self._say("The experiment has ended. Make its dataset primary for the last batches.")
            return False
        return ended

    def release(self, poll):
        """Never leave the experiment in a pause that this script asked for."""
        if self._pause_asked and self._experiment.isRunning:
            self._say("Waiting for this scan to end, to let the experiment go on.")
        while self._pause_asked and self._experiment.isRunning:
            time.sleep(poll)
        if self._pause_asked and self._experiment.isPaused:
            self._resume()

    def _resume(self):
        self._experiment.aqExpRun()
        self._pause_asked = False

    def _ask_for_pause(self, now):
        wanted = self._may_pause and now.values.ndim == 1 and not self._pause_asked
        # A run that is resumed after its last scan would start afresh.
        if wanted and self._count("NbScansToDo") - now.scans > 1:
            self._pause_asked = True
            self._experiment.aqExpPause()

    def _collect(self, now, ended):
        """Returns whether this was the running dataset, which is the one that is seen to change."""
        held = self._unproven
        if held and not _alike(held[-1], now):
            held.clear()
        if self._running and _alike(self._running, now):
            held.clear()
        elif held and held[-1].values.tobytes() != now.values.tobytes():
            self._running = now
        else:
            held.append(now)
            if self._running and not ended:
                self._say("Another dataset is primary in Xepr. Make the running one primary again.")
            elif len(held) > 1 and not ended:
                self._say("Waiting for the primary dataset to change, as the running one does.")
            return False
        if now.values.ndim == 2:
            problem = self._rows.take(now, ended)
        else:
            *_, problem = map(self._scans.take, [*held, now])
        if not (self._may_pause and problem and "--pause" in problem):
            self._say(problem)
        return True

    def _snapshot(self, paused, ended):
        """The data with the counter that belongs to them, or None if they cannot be had now."""
        if not self._dataset.datasetAvailable():
            return None
        scans = self._count("NbScansDone")
        try:
            self._dataset.fromXepr()
        except self._api.DatasetError:
            self._dataset = self._xepr.XeprDataset()
            return None
        if scans != self._count("NbScansDone"):
            return None
        still = paused and self._experiment.isPaused
        settled = still or (ended and scans == self._count("NbScansToDo"))
        values, axis = np.array(self._dataset.O, complex), np.array(self._dataset.X)
        return Snapshot(values, axis, self._dataset.getTitle(), scans, settled)

    def _count(self, name):
        try:
            return int(self._experiment[name].value)
        except self._api.ParameterError as error:
            raise LinkError(f"The selected experiment does not count scans ({error}).") from None

    def _say(self, message):
        if message and message != self._said:
            print(message, file=sys.stderr, flush=True)
            self._said = message


def _arguments(argv):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", help="where the batches go; a new one for each run")
    parser.add_argument("--poll", type=float, default=1.0, help="seconds between looks (1)")
    parser.add_argument(
        "--pause", action="store_true", help="pause a 1-D experiment after each scan, to read it"
    )
    parser.add_argument(
        "--mean", action="store_true", help="a 1-D experiment shows the mean of its scans"
    )
    arguments = parser.parse_args(argv)
    if not arguments.poll > 0:
        parser.error("--poll must be more than 0")
    return arguments


def _connect(arguments):
    try:
        import XeprAPI
    except ImportError as error:
        raise LinkError(f"The XeprAPI module cannot be loaded ({error}).") from None
    try:
        folder = Folder(arguments.folder)
    except OSError as error:
        raise LinkError(f"{arguments.folder}: {error.strerror}.") from None
    try:
        return Link(XeprAPI, folder, arguments.pause, arguments.mean)
    except OSError:
        raise LinkError(
            "Xepr does not answer. Choose Processing > XeprAPI > Enable Xepr API in it, and close "
            "any other script that uses it."
        ) from None
    except XeprAPI.ExperimentError:
        raise LinkError("Xepr has no experiment selected. Select the ENDOR experiment.") from None
    except AttributeError as error:
        raise LinkError(f"XeprAPI fails with this NumPy ({error}). Use NumPy 1.") from None


def _follow(link, poll):
    # An exception in the middle of a call would leave half of its arguments with Xepr.
    interrupts = []
    for name in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(name, lambda number, _: interrupts.append(number))
    try:
        while not interrupts and link.step():
            time.sleep(poll)
        print("Stopped." if interrupts else "The experiment has ended.")
    finally:
        with suppress(ValueError):
            link.release(poll)


def main(argv=None):
    arguments = _arguments(argv)
    try:
        _follow(_connect(arguments), arguments.poll)
    except LinkError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
