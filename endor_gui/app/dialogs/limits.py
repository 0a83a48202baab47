"""Typed limits for the axes of a plot."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QLineEdit, QWidget

from endor_gui.app.controls import entry
from endor_gui.app.dialogs.base import FormDialog
from endor_gui.app.ranges import parse_region
from endor_gui.plots.painter.scales import number, x_key, y_key
from endor_gui.support.arrays import Region

if TYPE_CHECKING:  # It loads pyqtgraph, which the empty window does not wait for.
    from endor_gui.plots.screen.canvas import Canvas


def range_text(span: Region) -> str:
    return " to ".join(number(end, (span[1] - span[0]) / 1000) for end in span).replace("−", "-")


def typed_range(field: QLineEdit) -> Region | None:
    span = parse_region(field.text().replace("−", "-"))
    if span and not 1e-9 * max(map(abs, span)) < span[1] - span[0] < 1e200:
        raise ValueError(f"“{field.text()}” is too narrow or too wide a range to show.")
    return span


class LimitsDialog(FormDialog):
    def __init__(self, parent: QWidget, canvas: "Canvas") -> None:
        intro = "Give the two ends of an axis, such as -200 to 200. An empty one fits the data."
        super().__init__(parent, "Limits of the axes", intro, "Set")
        self._canvas = canvas
        self.fields: dict[tuple[str, ...], QLineEdit] = {}
        for frame in canvas.frames:
            keys = x_key(frame.panel), y_key(frame.panel)
            for key, span in zip(keys, (frame.x_range, frame.y_range), strict=True):
                if key not in self.fields:
                    self.fields[key] = field = entry(f"The range of {key[-1]}", range_text(span))
                    field.setText(range_text(span) if key in canvas.zoom else "")
                    self.form.addRow(key[-1], field)
        next(iter(self.fields.values())).setFocus()

    def submit(self) -> None:
        spans = {key: typed_range(field) for key, field in self.fields.items()}
        self._canvas.set_zoom({key: span for key, span in spans.items() if span})
