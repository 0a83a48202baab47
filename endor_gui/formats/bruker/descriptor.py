"""The text half of a BES3T pair."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from endor_gui.errors import InputError
from endor_gui.formats import units
from endor_gui.formats.bruker import pulsespel
from endor_gui.run import ORDERS
from endor_gui.support.spelling import spelled_out

OWN_DEVICE = "endorDrift"
"""The device block in which we keep what BES3T has no key for."""
OWN_KEYS = ("Software", "Started", "Simulated", "Times", "Weights", "Order", "Sweeps", "ListedAt")
"""Those keys of that block that are fields of a run, and not its parameters."""
EXACT = "Exact"
"""Before a key in that block: its value as a JSON string, if a line of ASCII cannot hold it."""

_KEY_VALUE = re.compile(r"([A-Za-z][A-Za-z0-9_]*)(?:[ \t]+(.*))?", re.DOTALL)
_LONGEST_SHOWN = 120
_NOT_SHOWN = re.compile(rf"{OWN_DEVICE}\.({'|'.join(OWN_KEYS)})|ftEpr\.PlsSPEL(Glb|Prg)Txt")


@dataclass(frozen=True)
class DscFile:
    """Keys of the first two layers as they are, and those of a device as `device.Key`."""

    entries: dict[str, str]
    day_first: bool = False
    """In `DATE`. Xepr writes the month first, and EasySpin the day."""

    def text(self, key: str, default: str = "") -> str:
        return unquote(self.entries.get(key, "")) or default

    def items(self, key: str, default: str = "") -> list[str]:
        """A value that lists one item for each channel."""
        return [unquote(item) for item in (self.entries.get(key) or default).split(",")]

    def number(self, key: str) -> float | None:
        return units.parse_number(self.text(key))

    def size(self, key: str) -> int:
        value = self.number(key)
        if value is None or value < 1 or not value.is_integer():
            stated = f"is '{self.text(key)[:40]}'" if key in self.entries else "is missing"
            raise InputError(f"The descriptor is damaged: the number of points, {key}, {stated}.")
        return int(value)

    def started(self) -> float | None:
        exact = self.number(f"{OWN_DEVICE}.Started")
        if exact is not None:
            return exact
        stamp = f"{self.text('DATE')} {self.text('TIME')}"
        days = ("%d/%m", "%m/%d") if self.day_first else ("%m/%d", "%d/%m")
        for date in [*(f"{day}/{year}" for day in days for year in ("%y", "%Y")), "%Y-%m-%d"]:
            with suppress(ValueError, OverflowError, OSError):
                return datetime.strptime(stamp, f"{date} %H:%M:%S").timestamp()
        return None

    def order(self) -> str | None:
        """A PulseSPEL program can shuffle the RF by itself, whatever `StochMode` says."""
        if (own := self.text(f"{OWN_DEVICE}.Order").lower()) in ORDERS:
            rising = (self.number("XWID") or 0) >= 0
            return own if rising else {"up": "down", "down": "up"}.get(own, own)
        stochastic = self.text("ftEpr.StochMode").lower()
        if stochastic in ("true", "on"):
            return "random"
        shuffles = self._ran_a_program() and pulsespel.may_shuffle(self.text("ftEpr.PlsSPELPrgTxt"))
        return "up" if stochastic in ("false", "off") and not shuffles else None

    def _ran_a_program(self) -> bool:
        return "tables" not in self.text("ftEpr.FTAcqModeSlct").lower()

    def sweeps(self, *, one_batch: bool) -> float | None:
        """In a run of several batches, Xepr's counter may count rows or scans."""
        keys = [f"{OWN_DEVICE}.Sweeps"]
        if one_batch and f"{OWN_DEVICE}.Weights" not in self.entries:
            keys.append("recorder.NbScansDone")
        return next((n for n in map(self.number, keys) if n and 0 < n < 1e12), None)

    def shown(self) -> dict[str, str]:
        """The settings worth showing: not empty, and not a pulse table or a whole program."""
        plain = {
            key: text
            for key in self.entries
            if 0 < len(text := self.text(key)) <= _LONGEST_SHOWN
            and not text.startswith("{")
            and text.isprintable()
            and not _NOT_SHOWN.fullmatch(key)
        }
        if not self._ran_a_program():
            # The program that happens to be loaded did not run.
            return {key: text for key, text in plain.items() if "PlsSPEL" not in key}
        texts = (self.text(f"ftEpr.PlsSPEL{key}") for key in ("GlbTxt", "PrgTxt", "EXPSlct"))
        return plain | pulsespel.settings(*texts)


def one_line(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def unquote(value: str) -> str:
    value = value.strip()
    return value[1:-1] if len(value) > 1 and value[0] == value[-1] == "'" else value


def parse(text: str) -> DscFile:
    entries: dict[str, str] = {}
    device = ""
    # Not splitlines(): lone CRs occur inside continued values.
    text = text.replace("\r\n", "\n") if "\n" in text else text.replace("\r", "\n")
    for line in _joined(text.split("\n")):
        if line.startswith("#MHL"):
            break
        if line.startswith("#"):
            device = ""
        elif line.startswith(".DVC"):
            device = line[4:].split(",")[0].strip() + "."
        elif match := _KEY_VALUE.fullmatch(line):
            # The first wins: a pulse program that leaks out later may repeat a key.
            entries.setdefault(device + match[1], match[2] or "")
    if "XPTS" not in entries and "#DESC" not in text:
        raise InputError("It is not a BES3T descriptor: it has no #DESC layer.")
    _restore_exact(entries)
    return DscFile(entries, day_first="easyspin" in text.partition("#DESC")[0].lower())


def _restore_exact(entries: dict[str, str]) -> None:
    """Unless another program has changed the value since."""
    prefix = f"{OWN_DEVICE}.{EXACT}"
    for own in [key for key in entries if key.startswith(prefix)]:
        key, stored = own.removeprefix(prefix), entries.pop(own)
        with suppress(ValueError):
            text = json.loads(stored) if stored.startswith('"') else ""
            if text and spelled_out(one_line(text)) == unquote(entries.get(key, "")):
                entries[key] = f"'{text}'"


def _joined(lines: list[str]) -> list[str]:
    whole: list[str] = []
    pieces: list[str] = []
    for line in lines:
        if line.endswith("\\") and (pieces or not line.startswith("*")):
            pieces.append(line[:-1])
        else:
            whole.append("".join([*pieces, line]).strip())
            pieces = []
    return [*whole, "".join(pieces).strip()]
