"""Stop rules and alert thresholds. The controls are made from the fields of the two classes."""

from collections.abc import Callable
from dataclasses import Field, fields
from typing import Any

from PySide6.QtCore import QDateTime
from PySide6.QtWidgets import QDateTimeEdit, QGroupBox, QWidget

from endor_gui.app.controls import explained, form, holder, number, row, tick
from endor_gui.app.dialogs.base import FormDialog
from endor_gui.live import StopRules, Thresholds

_Control = tuple[QWidget, Callable[[], Any]]
"""A widget, and the function that reads its value."""


class RulesBox(QGroupBox):
    def __init__(self, title: str, rules: StopRules | Thresholds) -> None:
        super().__init__(title)
        self._kind = type(rules)
        self.controls: dict[str, _Control] = {}
        self.setLayout(rows := form(spacing=6))
        rows.setContentsMargins(0, 6, 0, 0)
        for setting in fields(rules):
            make = _MAKERS[setting.metadata["kind"]]
            self.controls[setting.name] = control = make(setting, getattr(rules, setting.name))
            rows.addRow(setting.metadata["label"], explained(control[0], setting.metadata["help"]))
            rows.labelForField(control[0]).setMinimumWidth(10 * self.fontMetrics().height())

    def rules(self) -> Any:
        return self._kind(**{name: read() for name, (_, read) in self.controls.items()})


def _number(setting: Field[Any], value: float) -> _Control:
    unit = setting.metadata["unit"]
    suffix = unit if unit[:1] in "°%" else f" {unit}"
    least, most = setting.metadata["range"]
    box = number("", least, most, setting.metadata["decimals"], suffix, value=value)
    box.setSingleStep(10.0 ** (1 - box.decimals()))
    box.setSpecialValueText("off")
    return box, box.value


def _switch(_: Field[Any], value: bool) -> _Control:
    box = tick("at once, without asking", "", value)
    return box, box.isChecked


def _time(setting: Field[Any], value: float) -> _Control:
    in_an_hour = QDateTime.currentDateTime().addSecs(3600)
    when = QDateTimeEdit(QDateTime.fromSecsSinceEpoch(round(value)) if value else in_an_hour)
    when.setDisplayFormat("yyyy-MM-dd HH:mm")
    when.setEnabled(bool(value))
    on = tick("at", "", bool(value))
    on.toggled.connect(when.setEnabled)
    layout = row(*(explained(part, setting.metadata["help"]) for part in (on, when)), wide=when)
    return holder(layout), lambda: float(on.isChecked() * when.dateTime().toSecsSinceEpoch())


_MAKERS: dict[str, Callable[..., _Control]] = {"number": _number, "switch": _switch, "time": _time}


class RulesDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        stop_rules: StopRules,
        thresholds: Thresholds,
        apply: Callable[[StopRules, Thresholds], object],
    ) -> None:
        intro = "These only tell you. Nothing here touches the spectrometer."
        super().__init__(parent, "Stop rules and alerts", intro, "Apply")
        self._apply = apply
        self.stop_rules = RulesBox("Say that the run can stop", stop_rules)
        self.thresholds = RulesBox("Raise an alert", thresholds)
        self.form.addRow(self.stop_rules)
        self.form.addRow(self.thresholds)

    def submit(self) -> None:
        self._apply(self.stop_rules.rules(), self.thresholds.rules())
