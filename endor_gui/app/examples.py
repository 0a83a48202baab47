"""The simulated runs that the guide works through."""

from pathlib import Path

from endor_gui.formats import write_run
from endor_gui.run import Run
from endor_gui.simulation import PRESETS, simulate, simulate_series

_WEAK_PAIR = (14.0, 0.8, 0.1)
"""Offset and width in MHz, and height: the lines that the sample has and the control lacks."""


def write_examples(folder: Path) -> None:
    """Files that are there already are left alone."""
    lines = (*PRESETS["davies-263"].lines, _WEAK_PAIR)
    runs: dict[str, Run] = {
        "sample": simulate(seed=3, lines=lines, faults={40: "spike"}).run,
        "control": simulate(seed=2).run,
    }
    runs |= {f"compound1_{x}": made.run for x, made in simulate_series("five-fields").items()}
    folder.mkdir(parents=True, exist_ok=True)
    for name, run in runs.items():
        if not (path := folder / f"{name}.DSC").exists():
            write_run(path, run)
