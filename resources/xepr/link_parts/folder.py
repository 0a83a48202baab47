"""Batches as BES3T files. Each appears by a rename, its descriptor last."""

import glob
import os
import re
from typing import Any, Dict, List, Optional, Tuple

import numpy as np

from . import LinkError, tell
from .bruker import Settings, Snapshot

_HEAD = """#DESC\t1.2 * DESCRIPTOR INFORMATION ***********************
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
XNAM\t'{name}'
XUNI\t'{unit}'
"""


class Folder:
    def __init__(self, path: str, create: bool = True) -> None:
        self.path = path
        if create:
            os.makedirs(path, exist_ok=True)
        self.batches: List[Tuple[np.ndarray, int]] = []
        """The mean of each batch's scans, and their number."""
        self.last_scan = 0
        """Xepr's count of scans at the end of the last batch."""
        self.settings = Settings(None, None, {})
        self.order: Optional[str] = None
        self._found_head: Optional[str] = None
        self._unwritten: List[Tuple[Snapshot, int]] = []
        for _ in glob.glob(os.path.join(glob.escape(path), "batch_*.DSC")):
            self._read(self._stem(len(self.batches)))

    @property
    def written(self) -> int:
        return len(self.batches) - len(self._unwritten)

    def suits(self, now: Snapshot) -> bool:
        """Whether the batches that were there at the start have this dataset's axis and title."""
        return self._found_head in (None, _latin(_head(now)).partition("XNAM\t")[0])

    def add(
        self, values: np.ndarray, weight: int, like: Snapshot, scan: Optional[int] = None
    ) -> None:
        self.last_scan = self.last_scan + weight if scan is None else scan
        self.batches.append((values.copy(), weight))
        self._unwritten.append((like._replace(values=np.empty(0)), self.last_scan))

    def flush(self) -> None:
        """Write what is not written yet. After an OSError it can be called again."""
        while self._unwritten:
            self._write(self._stem(self.written), *self.batches[self.written], *self._unwritten[0])
            del self._unwritten[0]
            tell(f"Wrote batch {self.written}.")

    def _stem(self, index: int) -> str:
        return os.path.join(self.path, f"batch_{index + 1:05d}")

    def _read(self, stem: str) -> None:
        try:
            with open(stem + ".DSC", encoding="latin-1") as file:
                text = file.read()
            weight = int(re.findall(r"\nWeights (\d+)", text)[0])
            self.batches.append((np.fromfile(stem + ".DTA", ">c16").astype(complex), weight))
        except (OSError, IndexError):
            raise LinkError(f"{stem} is missing or is not ours. Use an empty folder.") from None
        stated = re.findall(r"\nLastScan (\d+)", text)
        self.last_scan = int(stated[0]) if stated else self.last_scan + weight
        self._found_head = text.partition("XNAM\t")[0]

    def _write(self, stem: str, values: np.ndarray, weight: int, like: Snapshot, scan: int) -> None:
        stored = {"B0VL": self.settings.field_tesla, "MWFQ": self.settings.microwave_hz}
        stored["STMP"] = self.settings.kelvin
        own: Dict[str, Any] = {"Weights": weight, "LastScan": scan, "Order": self.order}
        lines = ["#SPL\t1.2 * STANDARD PARAMETER LAYER"]
        lines += [f"{key} {value!r}" for key, value in stored.items() if value]
        lines += ["#DSL\t1.0 * DEVICE SPECIFIC LAYER"]
        for device, texts in [("endorDrift", own), *self.settings.devices.items()]:
            lines += [f".DVC     {device}, 1.0"] * bool(texts)
            lines += [f"{key} {_one_line(str(text))}" for key, text in texts.items() if text]
        if not _is_even(like.axis):
            _put(stem + ".XGF", like.axis.astype(">f8").tobytes())
        _put(stem + ".DTA", values.astype(">c16").tobytes())
        _put(stem + ".DSC", _latin(_head(like) + "\n".join(lines) + "\n").encode("latin-1"))


def _head(like: Snapshot) -> str:
    return _HEAD.format(
        axis_type="IDX" if _is_even(like.axis) else "IGD",
        points=len(like.axis),
        start=float(like.axis[0]),
        width=float(like.axis[-1] - like.axis[0]),
        title=re.sub(r"[\s'\\]+", " ", like.title),
        name="RF" if like.unit.lower().endswith("hz") or not like.unit else "X",
        unit=re.sub(r"[\s'\\]+", "", like.unit),
    )


def _is_even(axis: np.ndarray) -> bool:
    return np.allclose(axis, np.linspace(axis[0], axis[-1], len(axis)), rtol=1e-9, atol=0)


def _latin(text: str) -> str:
    return text.encode("latin-1", "replace").decode("latin-1")


def _one_line(text: str) -> str:
    """Line ends as Xepr writes them. A final backslash would join the next line to this."""
    return re.sub(r"\r\n|\r|\n", r"\\n", text.strip()).rstrip("\\ ")


def _put(path: str, content: bytes) -> None:
    folder, name = os.path.split(path)
    temporary = os.path.join(folder, f".{name}.part")
    with open(temporary, "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    os.replace(temporary, path)
