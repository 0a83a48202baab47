"""Choosing what to export, in which format, and where to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QListWidget, QWidget

from endor_gui.app.controls import button, choice, explained, row, tick
from endor_gui.app.dialogs.base import FormDialog, Mode, PathField
from endor_gui.export import FILE_TYPES, Export

_KINDS = {"table": "Table: ", "figure": "Figure: "}
_MOST_ROWS = 10


@dataclass(frozen=True)
class Offer:
    export: Export
    part: str | None
    """The key of a spectrum or of a joint fit. None is the whole study."""
    stem: Path
    """The folder, and the start of the name to propose."""
    of: str = ""
    """The part's label, where the study has several."""

    @property
    def title(self) -> str:
        return (
            _KINDS.get(self.export.kind, "") + self.export.title + f" of {self.of}" * bool(self.of)
        )


@dataclass(frozen=True)
class ExportOrder:
    offer: Offer
    path: Path
    decimal_comma: bool
    preview: bool = False
    """Open the figure dialog first."""


def comma_box(checked: bool) -> QCheckBox:
    tip = "Write 1,5 for 1.5, with ; between columns. It holds for copying too"
    return tick("Decimal comma in CSV", tip, checked)


class ExportDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        usual: Sequence[Offer],
        others: Sequence[Offer],
        decimal_comma: bool,
        order: Callable[[ExportOrder], object],
    ) -> None:
        intro = "Every export says where it came from: file, checksum, model and settings."
        super().__init__(parent, "Export", intro, "Export")
        self._order, self.offers = order, [*usual, *others]
        self.what = explained(QListWidget(), "What to export")
        self.format = choice("The kind of file", ())
        stem = self.offers[0].stem
        self._proposed = stem.name
        self.target = PathField(
            "The file to write", str(stem), Mode.AnyFile, start=str(stem.parent)
        )
        self.comma = comma_box(decimal_comma)
        tip = "Choose the size, the font, the title, the ranges and the traces, with a preview"
        self.set_up = button("Set up the figure…", tip, self._preview)
        self.more = button(f"{len(others)} more…", "List all that can be exported", self._list_all)
        self.more.setVisible(bool(others))
        self._previewing = False
        self.form.addRow("What", self.what)
        self.form.addRow("", row(self.more, None))
        self.form.addRow("Format", self.format)
        self.form.addRow("File", self.target)
        self.form.addRow("", row(self.comma, None, self.set_up))
        self.what.currentRowChanged.connect(self._offer_formats)
        self.format.currentIndexChanged.connect(self._rename)
        self._list(usual)
        self.what.setCurrentRow(0)
        self.what.setFocus()

    @property
    def offer(self) -> Offer:
        return self.offers[self.what.currentRow()]

    def submit(self) -> None:
        path, suffixes = self.target.path(), self.offer.export.suffixes
        if path.suffix.lower() not in map(str.lower, FILE_TYPES):
            path = Path(f"{path}{self.format.currentData()}")
        elif path.suffix.lower() not in map(str.lower, suffixes):
            raise ValueError(f"End the name in {' or '.join(suffixes)}.")
        self._order(ExportOrder(self.offer, path, self.comma.isChecked(), self._previewing))

    def _list(self, offers: Sequence[Offer]) -> None:
        self.what.addItems([offer.title for offer in offers])
        self.what.setFixedHeight(
            min(self.what.count(), _MOST_ROWS) * self.what.sizeHintForRow(0) + 4
        )

    def _list_all(self) -> None:
        self._list(self.offers[self.what.count() :])
        self.what.setFocus()
        self.more.hide()

    def _preview(self) -> None:
        self._previewing = True
        self._try()
        self._previewing = False

    def _offer_formats(self) -> None:
        self.set_up.setVisible(self.offer.export.kind == "figure")
        self.format.clear()
        for suffix in self.offer.export.suffixes:
            self.format.addItem(f"{FILE_TYPES[suffix]} ({suffix})", suffix)

    def _rename(self) -> None:
        """Follow the choices with the file's name, but keep a stem that the user typed."""
        suffix, path = self.format.currentData(), Path(self.target.entry.text().strip() or "export")
        if suffix is None:
            return
        stem = path.stem if path.suffix.lower() in map(str.lower, FILE_TYPES) else path.name
        if stem == self._proposed:
            stem = self._proposed = f"{self.offer.stem.name}-{self.offer.export.what}"
        self.target.entry.setText(str(path.parent / f"{stem}{suffix}"))
        self.comma.setEnabled(suffix == ".csv")
