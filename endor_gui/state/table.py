"""The table of runs: what each cell says, and what typing into it means."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from endor_gui.errors import InputError
from endor_gui.findings.finding import Finding, Severity
from endor_gui.plots.figure import Ink
from endor_gui.state.document import Document
from endor_gui.state.workspace import Wish, Workspace

COLUMNS = {
    "colour": ("", "The colour of its trace. Double-click to choose another"),
    "label": ("Run", "Its label in figures and reports"),
    "field_tesla": ("B/T", "The field at the sample. Leave it empty for the file's"),
    "tau_us": ("τ/µs", "The delay between the first two pulses. Empty for the file's"),
    "nucleus": ("Nuc", "The nucleus. Double-click to choose another"),
    "weight": ("Wt", "Its weight in a sum, such as the EPR line's height at its field"),
    "state": ("", "The state of the measurement"),
}
"""For each, the heading and what it means."""

_SIGNS = {Severity.GOOD: "✓", Severity.NOTE: "–", Severity.WARNING: "▲", Severity.FAULT: "▲"}
_NUMBERS = {
    "field_tesla": ("field in T", 50),
    "tau_us": ("τ in µs", 1000),
    "weight": ("weight", 1e9),
}


@dataclass(frozen=True)
class RunRow:
    key: str
    shown: bool
    ink: Ink
    severity: Severity
    cells: Mapping[str, str]
    tips: Mapping[str, str]
    editable: tuple[str, ...]
    derived: bool


def rows_of(workspace: Workspace, states: Mapping[str, Finding]) -> list[RunRow]:
    return [
        _row(document, document.colour or place, states[document.key])
        for place, document in enumerate(workspace.documents)
    ]


def _row(document: Document, ink: Ink, state: Finding) -> RunRow:
    sign = "●" if document.live and state.severity < Severity.WARNING else _SIGNS[state.severity]
    cells = {"label": document.label, "weight": f"{document.weight:.3g}", "state": sign}
    tips = {"state": f"{state.heading}\n{state}".strip()}
    tips["label"] = "\n".join([document.label, *map(str, document.paths[:3])])
    if told := document.experiment:
        cells["field_tesla"] = f"{told.field_tesla:.4f}" if told.field_tesla else ""
        cells["tau_us"] = f"{told.tau_us:.4g}" if told.tau_us else ""
    if document.analysis:
        cells["nucleus"] = document.analysis.finished.larmor.nucleus
    own = () if document.run is None else ("field_tesla", "tau_us", "nucleus")
    editable = ("colour", "label", "weight", *own)
    derived = document.recipe is not None
    return RunRow(document.key, document.shown, ink, state.severity, cells, tips, editable, derived)


def edit_cells(workspace: Workspace, keys: Sequence[str], name: str, value: object) -> None:
    """Raises `InputError` for what cannot be meant."""
    documents = workspace.find_all(keys)
    if name in _NUMBERS:
        value = _number(name, str(value))
    wishes: list[Wish]
    if name == "label":
        value = " ".join(str(value).split())
        if any(d.label == value for d in workspace.documents if d not in documents):
            raise InputError(f"The study has something called {value} already.")
        wishes = [(document, "given_label", value) for document in documents]
    elif name in ("colour", "shown", "weight"):
        wishes = [(document, name, 1.0 if value is None else value) for document in documents]
    else:
        runs = (document for document in documents if document.run is not None)
        wishes = [(run, "settings", run.settings.corrected(**{name: value})) for run in runs]
    what = {"field_tesla": "field", "tau_us": "τ", "shown": "tick"}.get(name, name)
    workspace.edit(f"the change of the {what}", *wishes)


def _number(name: str, text: str) -> float | None:
    """None for an empty cell. Only a weight may be 0."""
    if not text.strip():
        return None
    meaning, most = _NUMBERS[name]
    try:
        value = float(text.replace(",", ".").replace("µs", "").replace("us", "").removesuffix("T"))
    except ValueError:
        value = math.nan
    if not (0 < value <= most or (value == 0 and name == "weight")):
        raise InputError(f"“{text}” is not a {meaning}. Give a number from 0 to {most:g}.")
    return value
