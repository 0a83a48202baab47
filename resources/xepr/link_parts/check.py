"""`--check`: one look at the experiment, and in plain words whether and how it can be followed."""

import os
import platform
from typing import List, Optional, Tuple

import numpy as np

from . import LinkError, tell
from .batches import ANOTHER_RUN, Rows
from .bruker import NoDatasetError, Settings, Snapshot, Spectrometer
from .folder import Folder
from .sweeps import OrderFinder

_STATES = {"running": "running", "paused": "paused", "idle": "not running"}
_ORDERS = {
    "up": "in order",
    "random": "random",
    None: "not known yet; the link tells it from the first seconds of data",
}
_ATTEMPTS = 5


def check(spectrometer: Spectrometer, path: Optional[str]) -> bool:
    """Print the report, and return whether the experiment can be followed. Nothing is changed."""
    state = spectrometer.state()
    scans = f"{spectrometer.scans_done()} of {spectrometer.scans_to_do()} done"
    _show(
        ("Connected", f"with Python {platform.python_version()} and NumPy {np.__version__}"),
        ("XeprAPI", spectrometer.module),
        ("Experiment", f"{spectrometer.name}, {_STATES[state]}"),
        ("Scans", scans),
    )
    try:
        now = _read(spectrometer)
    except NoDatasetError as error:
        _show(*_settings(spectrometer.settings(has_dataset=False)))
        tell(
            f"\nIt cannot be followed yet: Xepr gives no primary dataset ({error}).\n"
            "Start the experiment, make its dataset primary, and check again."
        )
        return False
    finder = OrderFinder()
    finder.take(now)
    order = finder.order or ("random" if spectrometer.is_stochastic() else None)
    shape = " rows of ".join(map(str, now.values.shape))
    _show(
        ("Dataset", f"'{now.title}', {now.values.ndim}-D, {shape} points"),
        ("Axis", f"{now.axis[0]:g} to {now.axis[-1]:g} {now.unit or '(Xepr gives no unit)'}"),
        ("RF order", _ORDERS[order]),
        *_settings(spectrometer.settings()),
    )
    obstacle = _in_the_folder(path, now) if path else None
    if obstacle:
        tell(f"\nIt cannot be followed into that folder. {obstacle}")
        return False
    if now.values.ndim == 1 and spectrometer.scans_to_do() < 2:
        tell("\nIt cannot be followed: one scan makes only one batch. Set more scans in Xepr.")
        return False
    flag, advice = _how(now, order, spectrometer.replaces())
    if now.values.any() and not now.values.imag.any():
        advice.append("The data have no imaginary part. Turn quadrature detection on if you can.")
    if state != "running":
        advice.append("The dataset may be of an earlier run: check again once this one runs.")
    tell(f"\nIt can be followed:\n\n    python3 xepr_link.py {path or 'FOLDER'}{flag}\n")
    tell("\n".join(advice))
    return True


def _read(spectrometer: Spectrometer) -> Snapshot:
    for _ in range(_ATTEMPTS):
        now = spectrometer.read()
        if now is not None:
            return now
    raise LinkError("Scans end faster than they can be read. Use more shots for each point.")


def _how(now: Snapshot, order: Optional[str], replaces: bool) -> Tuple[str, List[str]]:
    if now.values.ndim == 2:
        return "", [
            "Each row becomes a batch when the next has begun. The link only reads.",
            "The second axis must only repeat the sweep, and go through its rows only once.",
        ]
    held = (
        "Replace mode is on: each scan is read as it is, and one that is missed is lost."
        if replaces
        else "Add --mean if Xepr shows the mean of the scans, and not their sum."
    )
    if order == "random":
        return " --pause", [
            "The link pauses the experiment for a moment after each scan, which becomes a batch.",
            "Without --pause it only reads, but joins scans, and an early stop loses the last.",
            held,
        ]
    return "", [
        "Each scan becomes a batch. The link only reads.",
        "Add --pause if a scan takes under three seconds, or the link finds the order random.",
        held,
    ]


def _in_the_folder(path: str, now: Snapshot) -> Optional[str]:
    existing = os.path.abspath(path)
    while not os.path.lexists(existing) and existing != os.path.dirname(existing):
        existing = os.path.dirname(existing)
    if not (os.path.isdir(existing) and os.access(existing, os.W_OK)):
        return f"{existing} is not a folder that you may write to."
    try:
        folder = Folder(path, create=False)
    except LinkError as error:
        return str(error)
    if not folder.suits(now):
        return ANOTHER_RUN
    if now.values.ndim == 2:
        return Rows(folder).take(now, ended=False)
    return ANOTHER_RUN if folder.last_scan > now.scans else None


def _settings(settings: Settings) -> List[Tuple[str, str]]:
    field, hertz = settings.field_tesla, settings.microwave_hz
    pulses = settings.devices.get("ftEpr", {})
    rows = {
        "Field": field and f"{field:.7g} T",
        "Microwave": hertz and f"{hertz / 1e9:.9g} GHz",
        "Pulses": ", ".join(filter(None, map(pulses.get, ("FTAcqModeSlct", "PlsSPELEXPSlct")))),
        "Repetition": pulses.get("ShotRepTime"),
        "Temperature": _temperature(settings),
    }
    return [(label, text or "not given by Xepr") for label, text in rows.items()]


def _temperature(settings: Settings) -> Optional[str]:
    def given(name: str) -> List[str]:
        return [texts[name] for texts in settings.devices.values() if name in texts]

    stored = [f"{settings.kelvin:g} K"] if settings.kelvin else []
    set_points = [f"{text} (the set point)" for text in given("Temperature")]
    return next(iter(given("TemperatureMon") + stored + set_points), None)


def _show(*rows: Tuple[str, str]) -> None:
    for label, text in rows:
        tell(f"{label:<13}{text}")
