"""The manual, read from the files that ship with the program, and the other windows of Help."""

import re
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QDesktopServices,
    QGuiApplication,
    QImage,
    QTextCursor,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QDialog, QListWidget, QPlainTextEdit, QTextBrowser, QWidget

from endor_gui.app.controls import button, column, entry, explained, row
from endor_gui.app.dialogs.base import Report, keep_on_screen
from endor_gui.support.paths import MANUAL

_PICTURE_WIDTH = 720


@dataclass(frozen=True)
class Manual:
    pages: dict[Path, str]
    pictures: dict[Path, QImage]


def read_manual() -> Manual:
    readme = MANUAL / "README.md"
    contents = readme.read_text(encoding="utf-8")
    pages = (MANUAL / "docs").glob("*.md")
    files = [readme, *sorted(pages, key=lambda page: contents.rfind(f"(docs/{page.name}"))]
    pictures = {file: QImage(str(file)) for file in (MANUAL / "docs").rglob("*.png")}
    return Manual({file: file.read_text(encoding="utf-8") for file in files}, pictures)


class _Page(QTextBrowser):
    """Shows Markdown with pictures that fit, and room between the paragraphs."""

    def __init__(self, manual: Manual) -> None:
        super().__init__(openLinks=False)
        self._manual = manual
        self.file = MANUAL
        self._headings: dict[str, QTextCursor] = {}
        self.document().setDocumentMargin(20)
        self.zoomIn()

    def locate(self, url: QUrl) -> Path:
        base = QUrl.fromLocalFile(str(self.file))
        return Path(base.resolved(url).toLocalFile())

    def loadResource(self, kind: int, name: QUrl | str) -> QImage | None:
        picture = self._manual.pictures.get(self.locate(QUrl(name)))
        if picture is None or picture.width() <= _PICTURE_WIDTH:
            return picture
        ratio = self.devicePixelRatioF()
        smooth = Qt.TransformationMode.SmoothTransformation
        picture = picture.scaledToWidth(round(_PICTURE_WIDTH * ratio), smooth)
        picture.setDevicePixelRatio(ratio)
        return picture

    def display(self, file: Path) -> None:
        self.file = file
        # Qt spills a block of code into the first cell of a table that follows it.
        self.setMarkdown(re.sub(r"```\n+(?=\|)", "```\n\n&nbsp;\n\n", self._manual.pages[file]))
        self._headings.clear()
        block = self.document().begin()
        while block.isValid():
            form, cursor = block.blockFormat(), QTextCursor(block)
            if form.headingLevel():
                self._headings[_anchor(block.text())] = cursor
                form.setTopMargin(18)
                form.setBottomMargin(8)
                cursor.setBlockFormat(form)
            block = block.next()
        for frame in self.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                self._rule(frame)

    def scroll_to(self, anchor: str) -> None:
        if anchor in self._headings:
            bar = self.verticalScrollBar()
            bar.setValue(bar.value() + self.cursorRect(self._headings[anchor]).top() - 10)

    def _rule(self, table: QTextTable) -> None:
        form = table.format()
        form.setBorderCollapse(True)
        form.setBorder(1)
        form.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
        form.setBorderBrush(self.palette().placeholderText())
        form.setCellPadding(5)
        form.setTopMargin(4)
        form.setBottomMargin(10)
        table.setFormat(form)


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget, manual: Manual) -> None:
        super().__init__(parent)
        self.setWindowTitle("Manual")
        self._files = list(manual.pages)
        self.contents = explained(QListWidget(), "The pages of the manual")
        self.contents.setMaximumWidth(230)
        for file, text in manual.pages.items():
            self.contents.addItem(text.lstrip().partition("\n")[0].lstrip("# ") or file.stem)
        self.search = entry("Enter finds the next place on this page", "Find on this page")
        self.search.setMaximumWidth(230)
        self.page = _Page(manual)
        self.contents.currentRowChanged.connect(lambda index: self.page.display(self._files[index]))
        self.search.returnPressed.connect(self._find)
        self.page.anchorClicked.connect(self._follow)
        self.setLayout(row(column(self.search, self.contents), self.page, margin=10))
        self.resize(1060, 720)
        keep_on_screen(self)

    def turn_to(self, file: Path) -> None:
        if file in self._files:
            self.contents.setCurrentRow(self._files.index(file))

    def _follow(self, url: QUrl) -> None:
        if url.scheme() in ("http", "https"):
            QDesktopServices.openUrl(url)
        else:
            self.turn_to(self.page.locate(url))
            self.page.scroll_to(url.fragment())

    def _find(self) -> None:
        if not self.page.find(self.search.text()):
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self.page.find(self.search.text())


class TextWindow(Report):
    """Text to read and copy: an error's details, or what Help > About says."""

    def __init__(self, parent: QWidget, title: str, intro: str, text: str) -> None:
        self.text = QPlainTextEdit(text, readOnly=True, tabChangesFocus=True)
        copy = button("Copy", "Copy this text", lambda: QGuiApplication.clipboard().setText(text))
        super().__init__(parent, title, intro, self.text, copy)
        self.resize(680, 360)
