"""Reading CIQTEK's .epr, which is JSON with a list of [x, value] for each row's Re and Im."""

import json
import math
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from endor_gui.errors import InputError
from endor_gui.formats import disk, units
from endor_gui.formats.dataset import Dataset, Dimension, NoBatchesError, Values, combine_parts
from endor_gui.formats.options import ReadOptions
from endor_gui.support.arrays import Floats

_LONGEST_SHOWN = 120


def read(path: Path, options: ReadOptions) -> Dataset:
    content, source = disk.read_bytes(path, disk.MAX_TEXT_BYTES)
    with disk.decoding("a CIQTEK file"):
        whole = json.loads(disk.decode(content))
        if not isinstance(whole, dict) or "dataStore" not in whole:
            raise InputError("It is not a CIQTEK file: it has no dataStore.")
        store = whole["dataStore"]
        rows = [row for row in store.get("lineDataList") or () if row.get("ReData")]
        if not rows:
            raise NoBatchesError("It holds no measured row.")
        axis, values = _matrix(rows)
        name, unit = units.split_label(str(store.get("xAxisName") or ""))
        slow_name, slow_unit = units.split_label(str(store.get("zAxisName") or ""))
        stamps = np.array([_time(row.get("createTime")) or np.nan for row in rows])
        timed = len(rows) > 1 and (np.diff(stamps) > 0).all()
        ghz = rows[0].get("freq")
        is_ghz = isinstance(ghz, int | float) and 0 < ghz < math.inf
        slow_unit = "" if units.is_clock(slow_name, slow_unit) else slow_unit
        slow = Dimension(np.arange(1.0, len(rows) + 1), slow_unit, slow_name, "y")
        return Dataset(
            values,
            (Dimension(axis, unit, name if name or unit else "RF"), slow),
            title=str(whole.get("name") or ""),
            started=float(stamps[0]) if timed else _time(whole.get("createTime")),
            times=stamps - stamps[0] if timed else None,
            microwave_ghz=float(ghz) if is_ghz else None,
            parameters=_parameters(whole),
            sources=(source,),
        )


def _matrix(rows: list[dict[str, Any]]) -> tuple[Floats, Values]:
    """A row that was stopped is filled with NaN."""
    axis = np.array(max((row["ReData"] for row in rows), key=len), float)[:, 0]
    keys = ["ReData", "ImData"] if any(row.get("ImData") for row in rows) else ["ReData"]
    disk.check_count(len(rows) * len(axis))
    parts = np.full((len(keys), len(rows), len(axis)), np.nan)
    for n, row in enumerate(rows):
        for part, key in zip(parts, keys, strict=True):
            x, values = np.array(row.get(key) or np.empty((0, 2)), float)[:, :2].T
            step = np.ptp(axis) / len(axis)
            if len(x) > len(axis) or not np.allclose(x, axis[: len(x)], 0, 0.01 * step):
                raise InputError(f"Its row {n + 1} has another axis than the others.")
            part[n, : len(x)] = values
    return axis, combine_parts(*parts) if len(keys) == 2 else parts[0]


def _time(text: object) -> float | None:
    with suppress(ValueError, OverflowError, OSError):
        return datetime.fromisoformat(str(text)).timestamp()
    return None


def _parameters(whole: dict[str, Any]) -> dict[str, str]:
    settings = whole.get("setting") or {}
    found: dict[str, str] = {key: str(whole[key]) for key in ("type", "devicename") if key in whole}
    found |= {f"setting.{key}": str(value) for key, value in settings.items()}
    if "cw" in units.words(found.get("type", "")):
        found["EXPT"] = "CW"
    # With the controller off, the field holds a default.
    if str(settings.get("pushButton_Temp_OnOff")) == "1":
        found["TemperatureMon"] = f"{settings.get('lineEdit_Temp_CurrTemp')} K"
    return {
        k: x for k, x in found.items() if 0 < len(x) <= _LONGEST_SHOWN and (k + x).isprintable()
    }
