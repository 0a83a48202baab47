"""All that is said to Xepr, and what it takes to get along with the XeprAPI module."""

import importlib
import math
import os
import shlex
import subprocess
import sys
from contextlib import suppress
from types import ModuleType
from typing import Any, Dict, NamedTuple, Optional

import numpy as np

from . import LinkError, say

_PULSE_SETTINGS = (
    "FTAcqModeSlct",
    "PlsSPELEXPSlct",
    "PlsSPELLISTSlct",
    "PlsSPELPrg",
    "ShotRepTime",
    "ShotsPLoop",
    "StochMode",
)
_PROGRAM_TEXTS = ("PlsSPELGlbTxt", "PlsSPELPrgTxt")
_THERMOMETERS = ("tempMonit", "tempCtrl")
_SECONDS_FOR_APIPATH = 20
_LONGEST_TEXT = 60_000
"""The native library takes at most 320 kB in a call, and a socket's buffer may take less."""
_MODULE_LONGEST_TEXT = 1024


class Snapshot(NamedTuple):
    values: np.ndarray
    axis: np.ndarray
    title: str
    scans: int
    settled: bool
    """True when no scan was under way."""
    unit: str = "MHz"
    """Of the axis. Empty if Xepr does not give it."""


class Settings(NamedTuple):
    """Whatever Xepr did not give is None, or missing."""

    field_tesla: Optional[float]
    microwave_hz: Optional[float]
    devices: Dict[str, Dict[str, str]]
    """Texts by device and name, as Xepr writes them into a descriptor."""
    kelvin: Optional[float] = None
    """The temperature that is stored with the dataset, which is a measured one."""


class NoDatasetError(Exception):
    """Xepr did not hand over its primary dataset."""


def load_module(installed: bool = False) -> Any:
    """XeprAPI: Bruker's own, which suits this Xepr, or else the one that is installed.

    It gets stand-ins for what it needs and newer or smaller Pythons lack.
    """
    # It takes only `quote` from pipes, which is gone in Python 3.13. With tkinter it only draws a
    # list to choose from when there are several Xeprs, which `Spectrometer` refuses.
    stand_ins = {"pipes": shlex, "tkinter": ModuleType("tkinter")}
    lent = {name: module for name, module in stand_ins.items() if name not in sys.modules}
    sys.modules.update(lent)
    try:
        api = (None if installed else _brukers_own()) or importlib.import_module("XeprAPI")
    except (ImportError, SyntaxError) as error:
        raise LinkError(
            f"The XeprAPI module cannot be loaded ({error}). Put Xepr on the PATH, or install the "
            "module with pip install XeprAPI."
        ) from None
    finally:
        for name in lent:
            del sys.modules[name]
    buffer_type = getattr(api.Xepr, "Xeprbuf", None)
    if buffer_type and not hasattr(np.ndarray, "tostring"):
        _restore_tostring(buffer_type)
    return api


def _brukers_own() -> Any:
    """None if Xepr names no folder for it, or if it does not load: it may be for Python 2."""
    try:
        answer = subprocess.check_output(
            ["Xepr", "--apipath"], stdin=subprocess.DEVNULL, timeout=_SECONDS_FOR_APIPATH
        )
    except (OSError, subprocess.SubprocessError):
        return None
    folder = os.fsdecode(answer).strip().rpartition("\n")[2]
    if not os.path.isdir(folder):
        return None
    sys.path.insert(0, folder)
    writes, sys.dont_write_bytecode = sys.dont_write_bytecode, True  # Xepr's folder stays as it is.
    try:
        return importlib.import_module("XeprAPI")
    except Exception as error:
        say(f"Bruker's XeprAPI in {folder} does not load ({error}). An installed one is tried.")
        for name in [name for name in sys.modules if name.partition(".")[0] == "XeprAPI"]:
            del sys.modules[name]
        return None
    finally:
        sys.dont_write_bytecode = writes
        sys.path.remove(folder)


class _OldArray(np.ndarray):
    tostring = np.ndarray.tobytes


def _restore_tostring(buffer_type: Any) -> None:
    """The module calls `tostring` on its buffers, which is gone in NumPy 2.3."""
    buffer_type.buffer = property(
        lambda self: self.__dict__["buffer"].view(_OldArray),
        lambda self, array: self.__dict__.update(buffer=array),
    )


class Spectrometer:
    """Any method raises ValueError when Xepr does not carry out a call."""

    def __init__(self, api: Any) -> None:
        self._api = api
        several: Dict[int, str] = getattr(api, "getXeprInstances", dict)()
        if len(several) > 1 and "XEPR_PID" not in os.environ:
            choices = ", ".join(f"XEPR_PID={pid}" for pid in sorted(several))
            raise LinkError(f"Several Xeprs are waiting. Put one before the command: {choices}.")
        self._xepr = api.Xepr()
        self._experiment = self._xepr.XeprExperiment()
        self._dataset: Any = None
        self._unit = ""

    @property
    def module(self) -> str:
        return self._api.__file__

    @property
    def name(self) -> str:
        return self._experiment.aqGetExpName()

    def state(self) -> str:
        """`running`, `paused` or `idle`."""
        if self._experiment.isRunning:
            return "running"
        if self._experiment.isPaused:
            return "paused"
        # It may have gone on between those two questions.
        return "running" if self._experiment.isRunning else "idle"

    def scans_done(self) -> int:
        return self._count("NbScansDone")

    def scans_to_do(self) -> int:
        return self._count("NbScansToDo")

    def pause(self) -> None:
        self._experiment.aqExpPause()

    def resume(self) -> None:
        # Outside a pause, this would start the experiment afresh.
        if self._experiment.isPaused:
            self._experiment.aqExpRun()

    def update_counter(self) -> None:
        self._experiment.aqExpSync()

    def read(self) -> Optional[Snapshot]:
        """The primary dataset with its counter, or None if a scan ended just then."""
        scans = self.scans_done()
        # Not datasetAvailable(), which hides every error, and copies the dataset once more.
        try:
            if self._dataset is None:
                # This takes a copy too, and fails if there is none to take.
                self._dataset = self._xepr.XeprDataset()
            else:
                self._dataset.fromXepr()
        except (self._api.DatasetError, ValueError) as error:
            self._forget_copy()
            raise NoDatasetError(str(error.__context__ or error)) from None
        if scans != self.scans_done():
            return None
        values, axis = np.array(self._dataset.O, complex), np.array(self._dataset.X)
        # A call that fails once must not change the unit in mid-run.
        with suppress(ValueError, self._api.ParameterError):
            self._unit = self._experiment["recorder.Abs1Data"].aqGetParUnits().strip()
        return Snapshot(values, axis, self._dataset.getTitle(), scans, False, self._unit)

    def _forget_copy(self) -> None:
        """`fromXepr` frees its old copy first, and keeps the handle if no new one comes.

        It would free that again at the next read, or whenever the dataset is collected, and by
        then the handle may be another dataset's.
        """
        if self._dataset is not None:
            self._dataset._dset = getattr(self._xepr, "NIL", None)

    def close(self) -> None:
        """Free the copy now: at the interpreter's exit, the connection may go first."""
        with suppress(AttributeError):
            self._dataset.__del__()
        self._forget_copy()

    def replaces(self) -> bool:
        """Whether each scan replaces the last, and is not added to it."""
        return self._is_on("recorder.ReplaceMode") or self._is_on("ftEpr.ReplaceMode")

    def is_stochastic(self) -> bool:
        """A pulse program may shuffle the RF although this is false."""
        return self._is_on("ftEpr.StochMode")

    def settings(self, *, has_dataset: bool = True) -> Settings:
        """The field and the frequency are those stored with the dataset that was read last."""
        pulses = {name: self._text(f"ftEpr.{name}") for name in _PULSE_SETTINGS}
        pulses.update({name: self._long_text(f"ftEpr.{name}") for name in _PROGRAM_TEXTS})
        devices = {"ftEpr": pulses}
        for device in _THERMOMETERS:
            names = ("TemperatureMon", "Temperature")  # Measured, and the set point.
            devices[device] = {name: self._text(f"{device}.{name}") for name in names}
        return Settings(
            self._stored("B0VL") if has_dataset else None,
            self._stored("MWFQ") if has_dataset else None,
            {
                device: {name: text for name, text in texts.items() if text}
                for device, texts in devices.items()
            },
            self._stored("STMP") if has_dataset else None,
        )

    def _count(self, name: str) -> int:
        try:
            return int(self._experiment[name].value)
        except self._api.ParameterError as error:
            raise LinkError(f"The selected experiment does not count scans ({error}).") from None

    def _is_on(self, name: str) -> bool:
        with suppress(self._api.ParameterError):
            return str(self._experiment[name].value).lower() in ("on", "true", "1.0")
        return False

    def _stored(self, key: str) -> Optional[float]:
        with suppress(ValueError, AttributeError):
            value = float(self._dataset.getSPLReal(key))
            return value if 0 < value < math.inf else None
        return None

    def _text(self, name: str) -> str:
        with suppress(ValueError, self._api.ParameterError):
            parameter = self._experiment[name]
            value = parameter.value
            if isinstance(value, float):
                return f"{value:.10g} {parameter.aqGetParUnits()}".strip()
            return str(value)
        return ""

    def _long_text(self, name: str) -> str:
        """The module cuts a text at 1,024 characters. A part of a program would mislead."""
        text = self._text(name)
        if len(text) < _MODULE_LONGEST_TEXT - 1:
            return text
        with suppress(ValueError, AttributeError):
            buffer, handle = self._xepr.Xeprbuf(_LONGEST_TEXT), self._experiment.getExp()
            self._xepr._aqGetStrParValue_(handle, name, 0, self._xepr.NIL, buffer, len(buffer))
            whole = buffer.get_unicode_str()
            return whole if len(text) < len(whole) < _LONGEST_TEXT - 1 else ""
        return ""


def explain_refusal(api: Any, error: Exception) -> Exception:
    """What to raise for an error in connecting."""
    if isinstance(error, api.ExperimentError):
        return LinkError("Xepr has no experiment selected. Select the ENDOR experiment.")
    if isinstance(error, (OSError, ValueError)):
        return LinkError(
            f"Xepr does not answer ({error}). Choose Processing > XeprAPI > Enable Xepr API in "
            "it, and close any other script that uses it. The link must run on Xepr's own PC."
        )
    return error
