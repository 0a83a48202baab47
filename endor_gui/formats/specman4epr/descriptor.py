"""The text half of a SpecMan4EPR pair."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from endor_gui.errors import InputError
from endor_gui.formats import units
from endor_gui.formats.dataset import TRIGGER, Dimension
from endor_gui.formats.experiment import scan_counter, sequence_named
from endor_gui.formats.pulses import Step, sequence_keys
from endor_gui.support.arrays import Floats

_FREE_TEXT = ("text", "program", "presetup", "postsetup", "aftersetup", "eachpoint")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_STEPS = {"mwpulse": "mw", "awg": "mw", "rfpulse": "rf", "wait": "wait"}
_PER_TESLA = {"T": 1.0, "G": 1e4}
_LOWEST_MICROWAVE_HZ = 1e9


@dataclass(frozen=True)
class Loop:
    """A dimension of the data file. The letter of a transient is `t`."""

    letter: str
    size: int
    variables: tuple[str, ...]
    random: bool = False


@dataclass(frozen=True)
class ExpFile:
    sections: dict[str, dict[str, str]]
    program: tuple[str, ...] = ()

    def text(self, section: str, key: str) -> str:
        return self.sections.get(section, {}).get(key, "")

    def items(self, section: str, key: str) -> list[str]:
        text = self.text(section, key)
        return [item.strip() for item in text.split(",")] if text else []

    def sweeps(self) -> list[Loop]:
        """The stored dimensions, fastest first."""
        keys = [key for key in self.sections["sweep"] if re.fullmatch(r"sweep[0-9]{1,3}", key)]
        sweeps = []
        for key in ["transient", *sorted(keys, key=lambda key: int(key[5:]))]:
            kind, size, _, *variables = [*self.items("sweep", key), "", "", ""]
            if kind[:1] in (("T",) if key == "transient" else ("X", "Y", "Z")):
                if not re.fullmatch(r"[1-9][0-9]{0,17}", size):
                    raise InputError(f"The descriptor is damaged: {key} has size '{size[:40]}'.")
                swept = tuple(filter(None, variables))
                sweeps.append(Loop(kind[0].lower(), int(size), swept, "r" in kind[1:]))
        return sweeps

    def triggers(self) -> int:
        """How many traces, or integrated echoes, one shot stores in a row."""
        stated = (self.items("streams", "triggers") or [""])[0]
        return int(stated) if re.fullmatch(r"[1-9][0-9]{0,8}", stated) else 1

    def trace_length(self) -> int:
        """What the digitiser records, whether the file stores it or its integral."""
        stated = [*self.items("sweep", "transient"), "", ""][1]
        return int(stated) if re.fullmatch(r"[0-9]{1,9}", stated) else 0

    def order(self) -> str | None:
        """Along the fastest sweep."""
        swept = [sweep for sweep in self.sweeps() if sweep.letter != "t" and sweep.size > 1]
        return None if not swept else "random" if swept[0].random else "up"

    def dimension(self, sweep: Loop) -> Dimension:
        """The axis of the swept variable: the RF, another frequency, or else the first."""
        if sweep.variables == (TRIGGER,):
            return Dimension.counting(sweep.size, sweep.letter, TRIGGER)
        if sweep.letter == "t":
            rules = {"Time": f"0 ns step {(self.items('streams', 'dwelltime') or [''])[0]}"}
        else:
            rules = {name: self.text("params", name).split(";")[0] for name in sweep.variables}
        found = [
            Dimension(axis[0], axis[1], name, sweep.letter)
            for name, rule in rules.items()
            if (axis := _axis(rule, sweep.size))
        ]
        counted = Dimension.counting(sweep.size, sweep.letter, "Point")
        return max(found, key=self._rank, default=counted)

    def _rank(self, axis: Dimension) -> tuple[int, bool, bool]:
        """After its value, a variable names what it sets, such as `Frequency@BRIDGE`."""
        target = self.text("params", axis.name).partition(";")[2]
        return (
            units.rf_rank(axis.name, axis.unit, axis.values),
            units.mhz_exponent(axis.unit) is not None and not units.names_microwave(target),
            units.mhz_exponent(axis.unit) is not None,
        )

    def echo_window(self, length: int) -> tuple[int, int] | None:
        new = self._window("dfScopeIntWindowPos", "dfScopeIntWindowWidth", length)
        return new or self._window("IFirstPoint", "IWidth", length)

    def baseline_windows(self, length: int) -> tuple[tuple[int, int], ...]:
        keys = ((f"dfScopeBaselinePos{n}", f"dfScopeBaselineWidth{n}") for n in "12")
        return tuple(found for pair in keys if (found := self._window(*pair, length)))

    def _window(self, first: str, second: str, length: int) -> tuple[int, int] | None:
        texts = [self.text("scope", key) for key in (first, second)]
        if not all(re.fullmatch(r"[0-9]{1,9}", text) for text in texts):
            return None
        start, width = map(int, texts)
        return (start + 1, start + width) if width and start + width <= length else None

    def started(self) -> float | None:
        # By hand, because strptime reads month names in the user's language.
        try:
            _, month, day, clock, year = self.text("general", "starttime").split()
            stamp = f"{year} {_MONTHS.index(month) + 1} {day} {clock}"
            return datetime.strptime(stamp, "%Y %m %d %H:%M:%S").timestamp()
        except (ValueError, OverflowError, OSError):
            return None

    def field_tesla(self) -> float | None:
        """A hint only: no key is standard."""
        swept = {name for sweep in self.sweeps() for name in sweep.variables}
        keys = ("Field", "B0", "CenterField")
        if swept.intersection(keys):
            return None
        found = self._quantities(keys)
        return next((x / _PER_TESLA[unit] for x, unit in found if unit in _PER_TESLA and x), None)

    def microwave_ghz(self) -> float | None:
        """A hint only: no key is standard."""
        hertz = (x for x, unit in self._quantities(("Frequency",)) if unit == "Hz")
        return next((x / 1e9 for x in hertz if x > _LOWEST_MICROWAVE_HZ), None)

    def _quantities(self, keys: tuple[str, ...]) -> Iterator[tuple[float, str]]:
        for section in self.sections:
            for key in keys:
                if quantity := units.in_base_unit(self.text(section, key).split(";")[0]):
                    yield quantity

    def scans(self) -> float | None:
        """How often the sweep was made for each stored row, if no axis repeats by itself."""
        stored = [self.items("sweep", key) for key in self.sections["sweep"] if key != "transient"]
        if any(x[2:3] != ["1"] for x in stored if x and x[0][:1] in ("X", "Y", "Z")):
            return None
        return scan_counter({"scans": self.text("streams", "scans")})

    def _sequence(self) -> dict[str, str]:
        steps, changed = [], set()
        for line in self.program:
            words = re.split(r"[\s,]+", line.partition("%")[0].strip(), maxsplit=1)
            if words[0] == "detect":
                break
            if words[0] in _STEPS and len(words) > 1:
                steps.append(Step(_STEPS[words[0]], words[1].split(",")[0].strip()))
            elif "=" in line:
                changed.add(line.partition("=")[0].strip())
        values = self.sections.get("params", {})
        times = {name: text.split(";")[0] for name, text in values.items() if name not in changed}
        keys = sequence_keys(steps, times, sequence_named(self.text("general", "name")))
        if keys.get("Pulses", "").count(",") > 2:
            del keys["Pulses"]  # One of them is swept through a list.
        return {f"program.{key}": text for key, text in keys.items() if text.isprintable()}

    def shown(self) -> dict[str, str]:
        return self._sequence() | {
            f"{section}.{key}": text
            for section, entries in self.sections.items()
            for key, value in entries.items()
            if (text := value.split(";")[0] if section == "params" else value)
            and text.isprintable()
        }


def parse(text: str) -> ExpFile:
    sections: dict[str, dict[str, str]] = {}
    name, program = "", []
    for line in re.split(r"\r\n|\r|\n", text):
        if heading := re.fullmatch(r"\s*\[([A-Za-z][\w .-]*)\]\s*", line):
            name = heading[1]
        elif name == "program":
            program.append(line)
        elif "=" in line and name not in _FREE_TEXT:
            key, _, value = line.partition("=")
            sections.setdefault(name, {})[key.strip()] = value.strip()
    if "sweep" not in sections:
        raise InputError("It is not a SpecMan descriptor: it has no [sweep] section.")
    return ExpFile(sections, tuple(program))


def _axis(rule: str, size: int) -> tuple[Floats, str] | None:
    """`a to b`, `a logto b`, `a step d` or a list, in the unit of the first number not zero."""
    ranged = re.fullmatch(r"(.*?)\s(to|logto|step)\s(.*)", rule)
    texts = [ranged[1], ranged[3]] if ranged else rule.split(",")
    quantities = [quantity for text in texts if (quantity := units.parse_quantity(text))]
    if len(quantities) < max(len(texts), 2 if ranged else size):
        return None
    # `10 to 15 MHz` gives its unit once.
    last = next((own for _, own in reversed(quantities) if own), "")
    if units.split_prefix(last)[1]:
        quantities = [(value, own or last) for value, own in quantities]
    unit = next((unit for value, unit in quantities if value), quantities[0][1])
    shift = units.split_prefix(unit)[0]
    numbers = [value * 10.0 ** (units.split_prefix(own)[0] - shift) for value, own in quantities]
    if not ranged:
        values = np.array(numbers[:size])
    elif ranged[2] == "step":
        values = numbers[0] + numbers[1] * np.arange(size, dtype=float)
    elif ranged[2] == "to":
        values = np.linspace(numbers[0], numbers[1], size)
    elif numbers[0] * numbers[1] > 0:
        values = np.geomspace(numbers[0], numbers[1], size)
    else:
        return None
    return None if size > 1 and (values == values[0]).all() else (values, unit)
