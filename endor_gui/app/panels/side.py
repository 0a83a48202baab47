"""Panels of settings beside the plots. A new one is a module here and one line in `SIDE_PANELS`."""

from dataclasses import dataclass
from importlib import import_module

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from endor_gui.state.document import Document


class SidePanel(QWidget):
    """It is put in a dock that scrolls, and should need no more than 250 × 260 pixels."""

    settings_changed = Signal(object)
    """A dict of the fields of `Settings` that the user has changed."""

    def display(self, document: Document | None) -> None:
        """Show the current run's settings. It is called at every change, live updates included."""
        raise NotImplementedError


@dataclass(frozen=True)
class PanelEntry:
    title: str
    module: str
    class_name: str

    def create(self) -> SidePanel:
        return getattr(import_module(f"{__package__}.{self.module}"), self.class_name)()


SIDE_PANELS: tuple[PanelEntry, ...] = (PanelEntry("Spectrum", "spectrum", "SpectrumPanel"),)
