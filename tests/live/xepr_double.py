"""Stands in for the XeprAPI module, with the habits that its public source shows.

A dataset is a copy of whichever is primary, cached until `fromXepr`. Values are complex64.
A call that Xepr does not carry out raises ValueError.
Parameters are floats. A pause takes effect at the end of the scan. Anything that the link has no
business calling is missing, so that calling it fails.
"""

from types import SimpleNamespace

import numpy as np


class DatasetError(Exception):
    pass


class ExperimentError(Exception):
    pass


class ParameterError(Exception):
    pass


class Bench:
    """The spectrometer: it measures `batches` point by point, as it is told to `advance`."""

    def __init__(self, batches, axis, *, rows=False, stochastic=False, mean=False):
        self.batches, self.axis, self.rows, self.mean = batches, axis, rows, mean
        self.data = np.zeros(batches.shape if rows else batches.shape[1], complex)
        self.state, self.done, self.point = "running", 0, 0
        self.commands = []
        self.shown = None
        """Values and title of another dataset that the operator has made primary."""
        self.on_call = lambda: None
        """Time passes between any two calls."""
        self.counter_lead = 0
        """Scans by which the counter is ahead of the data."""
        self._order = np.arange(len(axis))
        self._shuffle = np.random.default_rng(0).shuffle if stochastic else lambda order: None
        self._pause_asked = False

    def advance(self, points):
        for _ in range(points):
            if self.state != "running":
                return
            if self.point == 0:
                self._shuffle(self._order)
            at = self._order[self.point]
            value = self.batches[self.done, at]
            if self.rows:
                self.data[self.done, at] = value
            else:
                self.data[at] += (value - self.data[at]) / (self.done + 1) if self.mean else value
            self.point = (self.point + 1) % len(self.axis)
            if self.point == 0:
                self._end_sweep()

    def _end_sweep(self):
        self.done += 1
        if self.done == len(self.batches):
            self.state = "active"
        elif self._pause_asked and not self.rows:
            self.state, self._pause_asked = "paused", False

    def command(self, name):
        self.commands.append(name)
        if name == "pause":
            self._pause_asked = True
        elif self.state == "paused":
            self.state = "running"
        else:
            raise AssertionError("aqExpRun outside a pause would start the experiment afresh")

    def primary(self):
        self.on_call()
        return self.shown or (self.data, "ENDOR 'run' 7")

    def module(self):
        xepr = SimpleNamespace(
            XeprExperiment=lambda: Experiment(self), XeprDataset=lambda: Dataset(self)
        )
        errors = (DatasetError, ExperimentError, ParameterError)
        return SimpleNamespace(Xepr=lambda: xepr, **{error.__name__: error for error in errors})


class Experiment:
    def __init__(self, bench):
        self._bench = bench

    def _is(self, state):
        self._bench.on_call()
        return self._bench.state == state

    isRunning = property(lambda self: self._is("running"))
    isPaused = property(lambda self: self._is("paused"))

    def __getitem__(self, name):
        bench = self._bench
        bench.on_call()
        # In a 2-D run the counter is not the number of rows.
        done, total = (
            (0, 1) if bench.rows else (bench.done + bench.counter_lead, len(bench.batches))
        )
        counters = {"NbScansDone": done, "NbScansToDo": total}
        if name not in counters:
            raise ParameterError(name)
        return SimpleNamespace(value=float(counters[name]))

    def aqExpPause(self):
        self._bench.command("pause")

    def aqExpRun(self):
        self._bench.command("run")


class Dataset:
    def __init__(self, bench):
        self._bench, self._copy = bench, None

    def datasetAvailable(self):
        return self._bench.primary()[0] is not None

    def fromXepr(self):
        values, title = self._bench.primary()
        if values is None:
            raise DatasetError("could not retrieve dataset from Xepr")
        self._copy = values.astype(np.complex64), title

    def _cached(self, part):
        if self._copy is None:
            self.fromXepr()
        return self._copy[part]

    O = property(lambda self: self._cached(0))  # noqa: E741
    X = property(lambda self: self._bench.axis)

    def getTitle(self):
        return self._cached(1)
