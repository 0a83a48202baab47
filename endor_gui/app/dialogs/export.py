"""Choosing what to export, in which format, and where to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QListWidget, QWidget

from endor_gui.app.controls import button, choice, explained, offer, row, tick
from endor_gui.app.dialogs.base import FormDialog, Mode, PathField
from endor_gui.export import FILE_TYPES, Export

_KINDS = {"table": "Table: ", "figure": "Figure: "}
_KNOWN = {suffix.lower() for suffix in FILE_TYPES}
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
        title = _KINDS.get(self.export.kind, "") + self.export.title
        return f"{title} of {self.of}" if self.of else title


def comma_box(checked: bool) -> QCheckBox:
    tip = "Write 1,5 for 1.5, with ; between columns. It holds for copying too"
    return tick("Decimal comma in CSV", tip, checked)


def stem_of(path: Path) -> str:
    """A dot in a name need not begin an extension."""
    return path.stem if path.suffix.lower() in _KNOWN else path.name


class FileField(PathField):
    """The file to write. Its extension follows `format`, which is for the owner to place."""

    def __init__(self, path: Path) -> None:
        super().__init__("The file to write", str(path), Mode.AnyFile, start=str(path.parent))
        self._suffixes: Sequence[str] = ()
        self.format = choice("The kind of file")
        self.format.currentIndexChanged.connect(lambda: self.rename())

    @property
    def typed(self) -> Path:
        return Path(self.entry.text().strip() or "export")

    def offer(self, suffixes: Sequence[str], chosen: str = "") -> None:
        self._suffixes = suffixes
        offer(self.format, [(each, f"{FILE_TYPES[each]} ({each})") for each in suffixes], chosen)
        self.rename()

    def rename(self, stem: str = "") -> None:
        name = f"{stem or stem_of(self.typed)}{self.format.currentData()}"
        self.entry.setText(str(self.typed.parent / name))

    def path(self, within: Path | None = None) -> Path:
        path = super().path(within)
        if path.suffix.lower() not in _KNOWN:
            return Path(f"{path}{self.format.currentData()}")
        if path.suffix.lower() not in map(str.lower, self._suffixes):
            raise ValueError(f"End the name in {' or '.join(self._suffixes)}.")
        return path


class ExportDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        usual: Sequence[Offer],
        others: Sequence[Offer],
        decimal_comma: bool,
        order: Callable[[Offer, Path, bool, bool], object],
    ) -> None:
        """`order` is also told of the decimal comma, and whether to set a figure up first."""
        intro = "Every export says where it came from: file, checksum, model and settings."
        super().__init__(parent, "Export", intro, "Export")
        self._order, self.offers = order, [*usual, *others]
        self.what = explained(QListWidget(), "What to export")
        self.target, self._proposed = FileField(self.offers[0].stem), stem_of(self.offers[0].stem)
        self.format, self.comma = self.target.format, comma_box(decimal_comma)
        tip = "Choose the size, the font, the title, the ranges and the traces, with a preview"
        set_up = partial(self.submit, set_up=True)
        self.set_up = button("Set up the figure…", tip, partial(self.conclude, set_up))
        self.more = button(f"{len(others)} more…", "List all that can be exported", self._list_all)
        self.more.setVisible(bool(others))
        self.add_rows({"What": self.what, "": row(self.more, None), "Format": self.format})
        self.add_rows({"File": self.target, "": row(self.comma, None, self.set_up)})
        self.what.currentRowChanged.connect(self._follow)
        self.target.entry.textChanged.connect(
            lambda: self.comma.setEnabled(self.target.typed.suffix.lower() == ".csv")
        )
        self._list(usual)
        self.what.setCurrentRow(0)

    def submit(self, *, set_up: bool = False) -> None:
        chosen = self.offers[self.what.currentRow()]
        self._order(chosen, self.target.path(), self.comma.isChecked(), set_up)

    def _list(self, offers: Sequence[Offer]) -> None:
        self.what.addItems([each.title for each in offers])
        rows = min(self.what.count(), _MOST_ROWS)
        self.what.setFixedHeight(rows * self.what.sizeHintForRow(0) + 4)
        self.what.setFocus()

    def _list_all(self) -> None:
        self._list(self.offers[self.what.count() :])
        self.more.hide()

    def _follow(self, line: int) -> None:
        """With the file's name too, but a stem that the user typed is kept."""
        chosen = self.offers[line]
        self.set_up.setVisible(chosen.export.kind == "figure")
        self.target.offer(chosen.export.suffixes)
        if stem_of(self.target.typed) == self._proposed:
            self._proposed = f"{chosen.stem.name}-{chosen.export.what}"
            self.target.rename(self._proposed)
