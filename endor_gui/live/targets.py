"""What can be watched: files that a spectrometer writes, or the simulated spectrometer."""

import json
import math
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from endor_gui.errors import InputError
from endor_gui.formats import ReadOptions

HOLDS = {
    "auto": "tell from the data",
    "rows": "a row for each batch",
    "sum": "the running sum of the scans",
    "mean": "the running mean of the scans",
}
"""What a file that is saved again and again may hold."""


@dataclass(frozen=True)
class Watched:
    """A folder that gains a file a batch, or one file that is saved again and again."""

    path: str | os.PathLike[str]
    holds: str = "auto"
    """One of `HOLDS`. The files of a folder always hold batches."""
    options: ReadOptions = field(default_factory=ReadOptions)

    def __post_init__(self) -> None:
        object.__setattr__(self, "path", os.path.abspath(self.path))
        if self.holds not in HOLDS:
            raise InputError(f"A file cannot hold {self.holds!r}. Choose from {', '.join(HOLDS)}.")


@dataclass(frozen=True)
class Simulated:
    """The simulated spectrometer. Rates, forecasts and the log go by its own clock."""

    preset: str = "davies-263"
    """A preset, or a run of a series, such as `five-fields/gz`."""
    seed: int = 0
    speed: float = 120.0
    """Simulated seconds in a real one. 0 pauses."""
    head_start: int = 8
    """Batches that are there at once."""
    batches: int = 2000
    """It stops after these."""

    def __post_init__(self) -> None:
        if not 0 <= self.speed < math.inf:
            raise InputError(f"The speed must be 0 or more, not {self.speed:g}.")


def decoded(text: str) -> dict[str, Any]:
    """The fields of a frozen dataclass from their JSON, in which its tuples have become lists."""

    def frozen(items: dict[str, Any]) -> dict[str, Any]:
        return {name: tuple(v) if isinstance(v, list) else v for name, v in items.items()}

    return json.loads(text, object_hook=frozen)


def target_from(text: str) -> Watched | Simulated:
    fields = decoded(text)
    if "path" in fields:
        return Watched(fields["path"], fields["holds"], ReadOptions(**fields["options"]))
    return Simulated(**fields)


def is_same_source(target: Watched, earlier: Watched | Simulated) -> bool:
    """With no reading options, those of the record hold."""
    return (
        isinstance(earlier, Watched)
        and target.options in (earlier.options, ReadOptions())
        and os.path.realpath(target.path) == os.path.realpath(earlier.path)
    )


def continues(target: Watched | Simulated, earlier: Watched | Simulated) -> bool:
    if isinstance(target, Simulated) and isinstance(earlier, Simulated):
        return (target.preset, target.seed) == (earlier.preset, earlier.seed)
    if isinstance(target, Watched) and isinstance(earlier, Watched):
        # A share may come back under another name. The source then checks the data themselves.
        if Path(target.path).name == Path(earlier.path).name and not os.path.exists(earlier.path):
            earlier = replace(earlier, path=target.path)
        return is_same_source(target, earlier)
    return False


def resumed(
    target: Watched | Simulated | None, earlier: Watched | Simulated
) -> Watched | Simulated:
    """The files are read as they were before, so that all batches are alike."""
    if isinstance(target, Watched) and isinstance(earlier, Watched):
        holds = earlier.holds if target.holds == "auto" else target.holds
        return replace(target, holds=holds, options=earlier.options)
    return target or earlier
