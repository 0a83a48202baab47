"""What a run's parameters say of the experiment, in plain fields, whichever program wrote them.

A parameter is known by the last part of its name, in any letter case, and must give its unit.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from endor_gui.formats import units
from endor_gui.run import Run

_SEQUENCES = ("Mims", "Davies")
_NAMING_KEYS = ("sequence", "plsspelexpslct", "name")
_REPETITION_KEYS = ("repetitiontime", "shotreptime", "reptime", "srt")
_PULSE_KEYS = ("t90", "t180")


@dataclass(frozen=True)
class Experiment:
    """A field is None, or empty, where the file does not tell it with confidence."""

    sequence: str | None = None
    """`Mims` or `Davies`."""
    tau_us: float | None = None
    pulses_ns: tuple[float, ...] = ()
    """The lengths of the microwave pulses."""
    rf_pulse_us: float | None = None
    repetition_ms: float | None = None
    shots: int | None = None
    """At each point of one sweep."""
    scans: int | None = None
    """In the whole run."""
    field_tesla: float | None = None
    microwave_ghz: float | None = None
    temperature_k: float | None = None
    """As measured, or else the set point."""
    continuous_wave: bool = False

    def rows(self) -> list[tuple[str, str]]:
        """What is known, as labels and texts to show."""
        pulses = ", ".join(f"{length:g}" for length in self.pulses_ns)
        rows = {
            "Detection": self.continuous_wave and "continuous wave",
            "Sequence": self.sequence and f"{self.sequence} ENDOR",
            "τ": self.tau_us and f"{self.tau_us:g} µs",
            "Microwave pulses": pulses and f"{pulses} ns",
            "RF pulse": self.rf_pulse_us and f"{self.rf_pulse_us:g} µs",
            "Repetition time": self.repetition_ms and f"{self.repetition_ms:g} ms",
            "Shots a point": self.shots,
            "Scans": self.scans,
            "Field": self.field_tesla and f"{self.field_tesla:.7g} T",
            "Microwave": self.microwave_ghz and f"{self.microwave_ghz:.9g} GHz",
            "Temperature": self.temperature_k and f"{self.temperature_k:g} K",
        }
        return [(label, str(text)) for label, text in rows.items() if text]

    def as_parameters(self) -> dict[str, str]:
        """The pulse settings as parameters from which `describe` gives them back."""
        keys = {
            "EXPT": self.continuous_wave and "CW",
            "Sequence": self.sequence,
            "Tau": self.tau_us and f"{self.tau_us!r} us",
            "Pulses": ", ".join(f"{length!r} ns" for length in self.pulses_ns),
            "RFPulse": self.rf_pulse_us and f"{self.rf_pulse_us!r} us",
            "RepetitionTime": self.repetition_ms and f"{self.repetition_ms!r} ms",
            "Shots": self.shots,
            "Temperature": self.temperature_k and f"{self.temperature_k!r} K",
        }
        return {key: str(text) for key, text in keys.items() if text}


def describe(run: Run) -> Experiment:
    """The experiment behind a run. It reads no file."""
    found = _ByName(run.parameters)
    listed = [_in("s", -9, text) for texts in found.texts("pulses") for text in texts.split(",")]
    pulses = listed or [found.quantity((key,), "s", -9) for key in _PULSE_KEYS]
    return Experiment(
        sequence=None if run.is_cw else _sequence(found, run.title),
        tau_us=found.quantity(("tau", "τ"), "s", -6),
        pulses_ns=tuple(length for length in pulses if length),
        rf_pulse_us=found.quantity(("rfpulse", "trf"), "s", -6),
        repetition_ms=found.quantity(_REPETITION_KEYS, "s", -3),
        shots=found.count("shots", "shotsploop"),
        scans=_scans(run),
        field_tesla=run.field_tesla,
        microwave_ghz=run.microwave_ghz,
        temperature_k=_temperature(found),
        continuous_wave=run.is_cw,
    )


def scan_counter(parameters: Mapping[str, str]) -> int | None:
    """The number of scans that the program had finished when it saved the file."""
    return _ByName(parameters).count("nbscansdone", "scans")


def sequence_named(text: str) -> str | None:
    named = [name for name in _SEQUENCES if name.lower() in text.lower()]
    return named[0] if len(named) == 1 else None


class _ByName:
    def __init__(self, parameters: Mapping[str, str]) -> None:
        self._texts: dict[str, list[str]] = {}
        for key, text in parameters.items():
            name = re.sub(r"[\s_]", "", key.rpartition(".")[2]).lower()
            self._texts.setdefault(name, []).append(str(text))

    def texts(self, *names: str) -> Iterator[str]:
        for name in names:
            yield from self._texts.get(name, ())

    def quantity(self, names: tuple[str, ...], base: str, exponent: int) -> float | None:
        """By the first of these names that is there. None if it has several values."""
        for name in names:
            if values := {_in(base, exponent, text) for text in self.texts(name)}:
                return values.pop() if len(values) == 1 else None
        return None

    def count(self, *names: str) -> int | None:
        firsts = (text.split(",")[0].strip() for text in self.texts(*names))
        return next((int(x) for x in firsts if re.fullmatch(r"[1-9][0-9]{0,11}", x)), None)


def _in(base: str, exponent: int, text: str) -> float | None:
    """One positive quantity in 10^exponent of the base unit. A swept one has none."""
    quantity = units.in_base_unit(re.sub(r"\sstep\s+0(\.0*)?\s*[a-zµμ]*\s*$", "", text))
    if quantity is None or quantity[1] != base or not 0 < quantity[0] < 1e12:
        return None
    return float(f"{quantity[0] / 10.0**exponent:.12g}")


def _sequence(found: _ByName, title: str) -> str | None:
    return next(filter(None, map(sequence_named, [*found.texts(*_NAMING_KEYS), title])), None)


def _temperature(found: _ByName) -> float | None:
    """`Temperature` is Xepr's set point. `STMP` is in K, and has no unit."""
    stored = (_in("K", 0, text.removesuffix("K") + "K") for text in found.texts("stmp"))
    measured = found.quantity(("temperaturemon",), "K", 0) or next(stored, None)
    return measured or found.quantity(("temperature",), "K", 0)


def _scans(run: Run) -> int | None:
    if run.sweeps is None:
        return scan_counter(run.parameters) if len(run.sources) <= 3 else None
    batches = run.batches if run.weights is None else run.weights.sum()
    return round(float(run.sweeps * batches)) or None
