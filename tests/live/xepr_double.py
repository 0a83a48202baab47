"""A simulated Xepr behind the real XeprAPI module, of which only the native library is replaced.

The functions, their arguments and the stack that carries them are as the module's source uses
them. What Xepr does in return is our reading of that source and of Bruker's example scripts.
A call that the link has no business making fails the test. This file runs on Python 3.6 too.
"""

import ctypes
import os
import shutil
import socket
import struct
import sys
import tempfile
from contextlib import contextmanager
from unittest import mock

import numpy as np

TITLE = "ENDOR 'run' 7"
VARIABLES = "; a comment that fills the page\n" * 40 + "p0 = 16\nd1 = 2000\np2 = 50 us\nd2 = 1000\n"
PROGRAM = 'begin exp "Mims ENDOR"\np0 [+x]\nd1\np0 [+x]\nd2\np2 [rf1]\nd2\np0 [+x]\nacq\nend exp\n'
SETTINGS = {
    "ftEpr.FTAcqModeSlct": "Run from PulseSPEL",
    "ftEpr.PlsSPELEXPSlct": "Mims ENDOR",
    "ftEpr.PlsSPELGlbTxt": VARIABLES,
    "ftEpr.PlsSPELPrgTxt": PROGRAM,
    "ftEpr.ShotRepTime": 5100.0,
    "ftEpr.ShotsPLoop": 10.0,
    "ftEpr.StochMode": False,
    "ftEpr.ReplaceMode": "Off",
    "recorder.ReplaceMode": "Off",
    "recorder.Abs1Data": 0.0,
    "tempCtrl.Temperature": 50.0,
}
UNITS = {"ftEpr.ShotRepTime": "us", "recorder.Abs1Data": "MHz"}


class Refused(Exception):
    """Xepr does not carry out the call."""


class Bench:
    """The spectrometer: it measures `batches` point by point, as it is told to `advance`."""

    def __init__(self, batches, axis, *, rows=False, stochastic=False, mean=False, seed=0):
        self.batches, self.axis, self.rows, self.mean = batches, axis, rows, mean
        self.data = np.zeros(batches.shape if rows else batches.shape[1], complex)
        self.state, self.done, self.point = "running", 0, 0
        self.settings, self.units = dict(SETTINGS), dict(UNITS)
        self.stored = {"B0VL": 3.3512, "MWFQ": 94.02e9}
        self.commands = []
        self.shown = None
        """Values and title of another dataset that the operator has made primary."""
        self.on_call = lambda: None
        """Time passes between any two questions about the state, the counter or the data."""
        self.counter_lead = 0
        """Scans by which the counter is ahead of the data."""
        self.counter_skew = 0
        """Points by which it is."""
        self._order = np.arange(len(axis))
        self._shuffle = np.random.RandomState(seed).shuffle if stochastic else lambda order: None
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
            elif self.settings.get("recorder.ReplaceMode") == "On":
                self.data[at] = value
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
        else:
            assert self.state == "paused", "outside a pause, this starts the experiment afresh"
            self.state = "running"

    def primary(self):
        self.on_call()
        return self.shown or (self.data, TITLE)

    def parameters(self):
        done = self.done + self.counter_lead
        if self.state == "running":
            done += (self.point + self.counter_skew) // len(self.axis)
        # In a 2-D run the counter is not the number of rows.
        done, total = (0, 1) if self.rows else (max(0, done), len(self.batches))
        counters = {"recorder.NbScansDone": float(done), "recorder.NbScansToDo": float(total)}
        return {**self.settings, **counters}


class Handle(int):
    pass


_STATES = ("active", "edit", "paused", "closed", "installed", "running")
_TYPES = {type(None): "UNKNOWN", bool: "BOOLEAN", str: "STRING", float: "REAL"}
_NAMES = [
    *("AQ_EXP_" + state.upper() for state in _STATES),
    *("AQ_DT_" + kind for kind in (*_TYPES.values(), "ENUM")),
    *("X_ABSC", "Y_ABSC", "REAL_ORD", "IMAG_ORD"),
]
CONSTANTS = {"NIL": Handle(0), **{name: number for number, name in enumerate(_NAMES)}}


def _fill(buffer, content, length=None):
    content = content.encode("latin-1")[:length] + b"\0" if isinstance(content, str) else content
    assert len(content) <= len(buffer)
    buffer[: len(content)] = content


class Xepr:
    """The functions that Xepr offers. One that returns nothing is annotated so."""

    def __init__(self, bench):
        self.bench, self.copies, self.misuse = bench, {}, []
        self.has_experiment = True
        self._handles = iter(range(2, 2**31))

    def aqGetSelectedExp(self, viewport):
        return Handle(self.has_experiment)

    def aqGetExpNameToBuf(self, experiment, buffer, length) -> None:
        _fill(buffer, "Experiment", length)

    def aqGetExpState(self, experiment):
        self.bench.on_call()
        return CONSTANTS["AQ_EXP_" + self.bench.state.upper()]

    def aqExpPause(self, experiment) -> None:
        self.bench.command("pause")

    def aqExpRun(self, experiment) -> None:
        self.bench.command("run")

    def aqExpSync(self, experiment) -> None:
        self.bench.on_call()

    def aqGetExpFuList(self, experiment, buffer, length) -> None:
        _fill(buffer, ",".join({name.split(".")[0] for name in self.bench.parameters()}), length)

    def aqGetExpFuParList(self, experiment, unit, buffer, length) -> None:
        pairs = (name.split(".") for name in self.bench.parameters())
        _fill(buffer, ",".join(name for own, name in pairs if own == unit), length)

    def aqGetParType(self, experiment, name):
        value = self.bench.parameters().get(name)
        kind = "ENUM" if name.endswith("Mode") and isinstance(value, str) else _TYPES[type(value)]
        return CONSTANTS["AQ_DT_" + kind]

    def aqGetParNbDim(self, experiment, name):
        return 0

    def aqGetParUnits(self, experiment, name, buffer, length) -> None:
        _fill(buffer, self.bench.units.get(name, "K" if "Temperature" in name else ""), length)

    def aqGetRealParValue(self, experiment, name, dimensions, index):
        self.bench.on_call()
        return self.bench.parameters()[name]

    aqGetBoolParValue = aqGetRealParValue

    def aqGetStrParValue(self, experiment, name, dimensions, index, buffer, length) -> None:
        _fill(buffer, self.bench.parameters()[name], length)

    def getCopyOfPrimary(self):
        values, title = self.bench.primary()
        if values is None:
            raise Refused
        handle = Handle(next(self._handles))
        self.copies[handle] = values.copy(), title
        return handle

    def copyDsetToPrimary(self, handle) -> None:
        self.misuse.append("the primary dataset was overwritten")

    def execCmd(self, command) -> None:
        self.misuse.append("a command was run")

    def destroyDset(self, handle) -> None:
        self._values(handle)
        del self.copies[handle]

    def isComplex(self, handle):
        return np.iscomplexobj(self._values(handle))

    def getDimension(self, handle):
        return self._values(handle).ndim

    def getNrOfPoints(self, handle, axis):
        return self._values(handle).shape[-1 if axis == CONSTANTS["X_ABSC"] else 0]

    def getValue(self, handle, index, part):
        if part == CONSTANTS["X_ABSC"]:
            return float(self.bench.axis[index])
        return float(self._part(handle, part)[index])

    def getN2DValues(self, handle, first, points, row, rows, part, buffer) -> None:
        _fill(buffer, self._part(handle, part)[row : row + rows, first : first + points].tobytes())

    def getTitle(self, handle, buffer) -> None:
        self._values(handle)
        _fill(buffer, self.copies[handle][1])

    def getSPLReal(self, handle, key):
        self._values(handle)
        if key not in self.bench.stored:
            raise Refused
        return self.bench.stored[key]

    def _values(self, handle):
        if handle not in self.copies:
            self.misuse.append(f"dataset {handle} was used or freed after it was freed")
            raise Refused
        return self.copies[handle][0]

    def _part(self, handle, part):
        values = self._values(handle)
        return values.real if part == CONSTANTS["REAL_ORD"] else values.imag


_PACKED = {1: "i", 2: "?", 3: "d", 5: "l", 6: "i"}
_KINDS = {Handle: 1, bool: 2, float: 3, int: 6}
_TEXT, _BUFFER = 9, 10
_LARGEST_VALUE = 0x50000


class NativeLibrary:
    """libxeprapi.so: arguments go onto a stack, a function is called, and results come off."""

    suffserv, suffclient, sufftitle = b".xeprS", b".xeprC", b".title"

    def __init__(self, xepr, folder):
        self.xepr, self._folder = xepr, folder
        self._stack, self._buffers, self._result = [], [], None
        self._functions = {name: (lambda value=value: value) for name, value in CONSTANTS.items()}
        self._functions.update({n: getattr(xepr, n) for n in dir(Xepr) if n[0] != "_"})
        self._names = list(self._functions)
        counts = [0 if n in CONSTANTS else self._code(n).co_argcount - 1 for n in self._names]
        returns = ["return" not in self._functions[name].__annotations__ for name in self._names]
        self._counts = counts
        self._tables = ("\n".join(self._names).encode(), bytes(counts), bytes(returns))

    def _code(self, name):
        return self._functions[name].__code__

    def XeprGetSockDir(self, buffer):
        buffer.value = os.fsencode(self._folder)

    def XeprSetInstPID(self, pid):
        self.pid = pid

    def XeprAPIactive(self):
        return 0

    def XeprDisableAPI(self, in_xepr_too):
        assert not in_xepr_too, "the operator would have to enable the API again"
        return 0

    def XeprGetFunctions(self, *pointers):
        for index, table in enumerate(self._tables):
            pointers[index]._obj.value = table
        return len(self._names)

    def XeprGetProDeLDir(self, pointer):
        pointer._obj.value = b""

    def XeprGetXeprCommands(self, commands, arguments):
        commands._obj.value = arguments._obj.value = b""
        return 0

    def XeprPushValue(self, kind, data, length):
        assert length == len(data) < _LARGEST_VALUE
        if kind in (_TEXT, _BUFFER):
            self._stack.append(data[:-1].decode("latin-1") if kind == _TEXT else bytearray(data))
        else:
            self._stack.append(struct.unpack(_PACKED[kind], data)[0])

    def XeprCallFunction(self, index):
        arguments, self._stack = self._stack, []
        assert len(arguments) == self._counts[index], "another call got in between"
        self._buffers = [each for each in arguments if isinstance(each, bytearray)]
        try:
            self._result = self._functions[self._names[index]](*arguments)
        except Refused:
            return -1
        return 0

    def XeprGetMutable(self, target, length):
        ctypes.memmove(target, bytes(self._buffers.pop()), length)

    def XeprPopValue(self, kind, data):
        kind._obj.value = _KINDS[type(self._result)]
        data.raw = struct.pack(_PACKED[kind._obj.value], self._result)


@contextmanager
def running_xepr(api, bench, pids=(4711,)):
    """Have the XeprAPI module find Xeprs with these process numbers. Gives the native library."""
    folder = tempfile.mkdtemp(prefix="xepr")
    library, sockets = NativeLibrary(Xepr(bench), folder), []
    patches = [mock.patch.object(api.main, "_loadapilib", return_value=library)]
    if sys.platform == "linux":
        # The module looks for their sockets in the kernel's list. Nothing is sent to them.
        for pid in pids:
            own = os.path.join(folder, str(pid))
            os.mkdir(own)
            with open(os.path.join(own, library.sufftitle.decode()), "w") as title:
                title.write("Xepr")
            sockets.append(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
            sockets[-1].bind(os.path.join(own, library.suffserv.decode()))
    else:
        found = [(pid, "Xepr") for pid in pids]
        patches.append(mock.patch.object(api.main, "_findInst", return_value=found))
    for patch in patches:
        patch.start()
    try:
        yield library
    finally:
        for patch in patches:
            patch.stop()
        for each in sockets:
            each.close()
        shutil.rmtree(folder)
