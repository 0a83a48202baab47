"""Whether runs that are to be joined are one experiment, by what their files state."""

import re
from collections.abc import Sequence
from pathlib import PurePath

from endor_gui.findings.wording import reading as say
from endor_gui.formats import units
from endor_gui.formats.experiment import describe
from endor_gui.run import Run

_PULSE_ROWS = ("Sequence", "τ", "Microwave pulses", "RF pulse", "Repetition time", "Shots a point")
_SETTING = re.compile(r"PulseSPEL\.[pd][0-9]+|endor\.RF[12]Atten|SAMP|sample_info\.sample_info")
_FIELD_TOLERANCE_TESLA = 1e-4
# Retuning moves the resonator by a few MHz, and by more in a higher band.
_MICROWAVE_TOLERANCE_GHZ, _MICROWAVE_TOLERANCE = 0.005, 2e-4
_TEMPERATURE_TOLERANCE = 0.2


def differences(runs: Sequence[Run]) -> list[str]:
    """A notice for each way in which these runs were not measured alike."""
    found: list[str] = []
    fields = [run.field_tesla for run in runs if run.field_tesla]
    if fields and max(fields) - min(fields) > _FIELD_TOLERANCE_TESLA:
        found.append(say.OTHER_FIELDS(low=min(fields), high=max(fields)))
    ghz = [run.microwave_ghz for run in runs if run.microwave_ghz]
    if ghz and max(ghz) - min(ghz) > max(_MICROWAVE_TOLERANCE_GHZ, _MICROWAVE_TOLERANCE * max(ghz)):
        found.append(say.OTHER_MICROWAVES(low=min(ghz), high=max(ghz)))
    # A title that only repeats the name of its file says nothing more.
    titles = {units.series_of(run.title): run.title for run in runs if _has_own_title(run)}
    if len(titles) > 1:
        found.append(say.OTHER_TITLES(titles=list(titles.values())[:3]))
    unlike = [
        run for n, run in enumerate(runs) if not n or run.parameters != runs[n - 1].parameters
    ]
    if len(unlike) > 1:
        found += _other_settings(unlike)
    return [say.JOINED_UNLIKE(how=how) for how in found]


def _other_settings(runs: Sequence[Run]) -> list[str]:
    first_with: dict[str, dict[str, Run]] = {}
    kelvin = []
    for run in runs:
        experiment = describe(run)
        kelvin += [experiment.temperature_k] if experiment.temperature_k else []
        named = {label: text for label, text in experiment.rows() if label in _PULSE_ROWS}
        for label, text in (named | _variables(run)).items():
            first_with.setdefault(label, {}).setdefault(text, run)
    changed = [
        (label, *(x for text, run in list(values.items())[:2] for x in (text, _name(run))))
        for label, values in first_with.items()
        if len(values) > 1
    ]
    found: list[str] = [say.OTHER_SETTINGS(changes=changed[:3])] if changed else []
    if kelvin and max(kelvin) - min(kelvin) > max(1.0, _TEMPERATURE_TOLERANCE * min(kelvin)):
        found.append(say.OTHER_TEMPERATURES(low=min(kelvin), high=max(kelvin)))
    return found


def _variables(run: Run) -> dict[str, str]:
    """The delays, lengths and powers of a pulse program, and the sample. Counters are not."""
    found = {}
    for key, text in run.parameters.items():
        name = key.rpartition(".")[2]
        if _SETTING.fullmatch(key):
            found["The sample" if "samp" in key.lower() else name] = text
        elif key.startswith("params."):
            quantity = units.in_base_unit(text)
            if quantity and quantity[1] in ("s", "dB", "W", "V"):
                found[name] = f"{quantity[0]:g} {quantity[1]}"
    return found


def _has_own_title(run: Run) -> bool:
    return bool(run.title and run.sources) and run.title != PurePath(run.sources[0].path).stem


def _name(run: Run) -> str:
    return PurePath(run.origin).name if run.origin else "one"
