"""A figure as a PNG, SVG or PDF file: on white, as wide as asked, and saying where it came from."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from xml.sax.saxutils import escape

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QGuiApplication,
    QImage,
    QImageWriter,
    QPageSize,
    QPainter,
    QPdfWriter,
)
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication

from endor_gui.analysis import Analysis
from endor_gui.errors import InputError
from endor_gui.export.origin import SOFTWARE, one_line, provenance
from endor_gui.export.style import COLUMN_MM, HEIGHTS_MM, FigureStyle, styled
from endor_gui.export.tables import analysis_of
from endor_gui.finishing import Finished, Overlay
from endor_gui.formats.disk import blaming
from endor_gui.live.review import review, with_alerts
from endor_gui.plots.catalogue import FIGURES
from endor_gui.plots.figure import Figure, Tag
from endor_gui.plots.figures.compare import comparison_figure
from endor_gui.plots.figures.spectrum import derived_figure, spectrum_figure
from endor_gui.plots.figures.study import overlaid, shown_spectra
from endor_gui.plots.painter.painting import paint_figure
from endor_gui.plots.sheet import Sheet
from endor_gui.plots.theme import PAPER
from endor_gui.storage import Saved, as_saved
from endor_gui.study import Study
from endor_gui.support.files import replacing

DPI = 96
"""All drawing is in pixels of this size."""
_PNG_DPI = 300
_CAPTION_LINE = 10
_MOST_FOOTERS = 8
_STACK_STEP = 55
"""The least height of each spectrum in a stack."""
_FONT_PIXELS = 10
_AS_SHOWN = FigureStyle(hidden=())


def named_sheet(saved: Saved | Finished, name: str, overlays: Sequence[Overlay] = ()) -> Sheet:
    """With all that it can show. A `FigureStyle` leaves parts out."""
    if isinstance(saved, Finished):
        figure = overlaid(derived_figure(saved, peaks=True, baseline=True), saved, overlays)
        return Sheet(one_line(saved.run.title), figure, (saved,))
    saved = as_saved(saved)
    analysis, entry = analysis_of(saved), FIGURES[name]
    if name == "spectrum":
        figure = spectrum_figure(analysis, saved.flatness, peaks=True, baseline=True)
        figure = overlaid(figure, analysis, overlays)
    else:
        log = with_alerts(saved.log, saved.run, review(saved.run))
        figure = entry.make(analysis, replace(saved, log=log))
    return Sheet(entry.title, figure, (analysis,))


def study_sheet(study: Study, stacked: bool = True) -> Sheet:
    """The ticked spectra, in per cent if all have an echo. Each kind of axis has its own plot."""
    columns, spectra = [], list[Analysis | Finished]()
    for named, inks in shown_spectra(study):
        columns.append(comparison_figure(named, stacked=stacked, inks=inks, in_percent=True).panels)
        spectra += [each for _, each in named]
    return Sheet(one_line(study.title) or "Study", Figure(tuple(columns)), tuple(spectra))


def write_sheet(sheet: Sheet, path: Path, style: FigureStyle | None = None) -> None:
    """In the format that the extension names. Without a style, nothing is left out."""
    write, style = _WRITERS.get(path.suffix.lower()), style or _AS_SHOWN
    if write is None:
        raise InputError(f"A figure's name must end in {', '.join(_WRITERS)}.", path)
    with blaming(path):
        page = _Page(styled(sheet, style), style)
    with drawn_to(path) as buffer:
        write(page, buffer)


def sheet_image(sheet: Sheet, dpi: int = _PNG_DPI, style: FigureStyle | None = None) -> QImage:
    return _Page(styled(sheet, style or _AS_SHOWN), style or _AS_SHOWN).image(dpi)


@dataclass(frozen=True)
class _Page:
    """A figure as it is set. Sizes are in pixels at `DPI`."""

    sheet: Sheet
    style: FigureStyle

    @property
    def scale(self) -> float:
        """Fonts come in whole pixels, so the whole drawing is scaled to give any size."""
        return self.style.font_pt * (DPI / 72) / _FONT_PIXELS

    @property
    def footers(self) -> tuple[Analysis | Finished, ...]:
        return self.sheet.analyses[:_MOST_FOOTERS] if self.style.footer else ()

    @property
    def head(self) -> float:
        return 1.9 * _FONT_PIXELS * self.scale if self.style.title.strip() else 0.0

    @property
    def size(self) -> QSize:
        """A narrow figure is squarer, since its labels take as much room as a wide one's."""
        share = self.style.width_mm / COLUMN_MM[2]
        height: float = 215 if len(self.sheet.figure.columns) > 2 else 380
        height *= share ** (0.6 if share < 1 else 1) * max(self.scale / share, 1) ** 0.1
        stack = sum(isinstance(mark, Tag) for mark in self.sheet.figure.panels[0].marks)
        height = max(height, min(_STACK_STEP * stack * self.scale, HEIGHTS_MM[1] / 25.4 * DPI))
        height += self.head + _CAPTION_LINE * len(self.footers)
        if self.style.height_mm:
            height = self.style.height_mm / 25.4 * DPI
        return QSize(int(self.style.width_mm / 25.4 * DPI), round(height))

    def image(self, dpi: int) -> QImage:
        image = QImage(self.size * (dpi / DPI), QImage.Format.Format_RGB32)
        image.fill(QColor(PAPER.background))
        with QPainter(image) as painter:
            painter.scale(dpi / DPI, dpi / DPI)
            self.paint(painter)
        image.setDotsPerMeterX(round(dpi / 0.0254))
        image.setDotsPerMeterY(round(dpi / 0.0254))
        image.setText("Title", self.title)
        image.setText("Description", _description(self.sheet.analyses))
        return image

    @property
    def title(self) -> str:
        return one_line(self.style.title) or self.sheet.title

    def paint(self, painter: QPainter) -> None:
        width, scale = self.size.width(), self.scale
        bottom = self.size.height() - _CAPTION_LINE * len(self.footers) - 3
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        painter.save()
        painter.scale(scale, scale)
        if self.head:
            painter.setFont(paper_font(_FONT_PIXELS + 1, bold=True))
            box = QRectF(8, 4, width / scale - 16, self.head / scale - 2)
            _paint_line(painter, box, self.title, PAPER.text, Qt.AlignmentFlag.AlignCenter)
        painter.setFont(paper_font(_FONT_PIXELS))
        area = QRectF(2, 4 + self.head / scale, width / scale - 4, (bottom - self.head) / scale - 8)
        paint_figure(painter, self.sheet.figure, area, PAPER, self.sheet.zoom)
        painter.restore()
        painter.setFont(paper_font(7))
        grey = QColor(PAPER.reference).darker(130).name()
        for line, analysis in enumerate(self.footers):
            box = QRectF(8, bottom + line * _CAPTION_LINE, width - 16, _CAPTION_LINE)
            _paint_line(painter, box, _caption(analysis), grey, Qt.AlignmentFlag.AlignRight)


def _paint_line(
    painter: QPainter, box: QRectF, text: str, ink: str, side: Qt.AlignmentFlag
) -> None:
    metrics = QFontMetricsF(painter.font())
    painter.setPen(QColor(ink))
    painter.drawText(box, side, metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, box.width()))


def start_qt() -> None:
    """Fonts need an application, even to be measured."""
    if QGuiApplication.instance() is None:
        # Only Linux may lack a display, and elsewhere the offscreen platform finds no fonts.
        QApplication(["endor", *["-platform", "offscreen"] * (sys.platform == "linux")])


@contextmanager
def drawn_to(path: str | os.PathLike[str]) -> Iterator[QBuffer]:
    """Qt draws into memory and Python writes the file, since Qt keeps quiet about a full disk."""
    start_qt()
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    yield buffer
    with replacing(path) as temporary:
        temporary.write_bytes(buffer.data().data())


def pdf_writer(
    buffer: QBuffer, page: QPageSize, title: str, analyses: Sequence[Analysis | Finished]
) -> QPdfWriter:
    writer = QPdfWriter(buffer)
    writer.setPageSize(page)
    writer.setPageMargins(QMarginsF())
    writer.setResolution(DPI)
    writer.setTitle(title)
    writer.setCreator(SOFTWARE)
    writer.setDocumentXmpMetadata(_XMP.format(escape(_description(analyses))).encode())
    return writer


def paper_font(pixels: int, bold: bool = False) -> QFont:
    font = QFont(["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"])
    font.setPixelSize(pixels)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    # A ligature would come out as one odd letter when the text is copied or searched.
    font.setFeature(QFont.Tag("liga"), 0)
    return font


def _caption(analysis: Analysis | Finished) -> str:
    """One line that can be cropped off. The metadata say it all."""
    run = analysis.run
    if isinstance(analysis, Finished):
        return one_line(" · ".join([*["SIMULATED"] * run.simulated, run.title, SOFTWARE]))
    result = analysis.result
    source = run.sources[0] if run.sources else None
    parts = (
        "SIMULATED" if run.simulated else "",
        f"{PurePath(source.path).name} (SHA-256 {source.sha256[:8]}…)" if source else run.title,
        f"{result.model} model",
        f"{result.batches} of {run.batches} batches",
        SOFTWARE,
    )
    return one_line(" · ".join(filter(None, parts)))


def _description(analyses: Sequence[Analysis | Finished]) -> str:
    lines = ([f"{label}: {text}" for label, text in provenance(x).items()] for x in analyses)
    return "\n\n".join(map("\n".join, lines)) or SOFTWARE


def _write_png(page: _Page, buffer: QBuffer) -> None:
    QImageWriter(buffer, b"png").write(page.image(_PNG_DPI))


def _write_svg(page: _Page, buffer: QBuffer) -> None:
    # SVG Tiny, Qt's default, cannot clip a zoomed curve to its frame.
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
    generator.setOutputDevice(buffer)
    generator.setResolution(DPI)
    generator.setSize(page.size)
    generator.setViewBox(QRectF(0, 0, page.size.width(), page.size.height()))
    generator.setTitle(page.title)
    generator.setDescription(_description(page.sheet.analyses))
    with QPainter(generator) as painter:
        painter.fillRect(generator.viewBoxF(), QColor(PAPER.background))
        page.paint(painter)


def _write_pdf(page: _Page, buffer: QBuffer) -> None:
    exact = QPageSize.SizeMatchPolicy.ExactMatch
    size = QPageSize(QSizeF(page.size) * (72 / DPI), QPageSize.Unit.Point, "", exact)
    writer = pdf_writer(buffer, size, page.title, page.sheet.analyses)
    with QPainter(writer) as painter:
        page.paint(painter)


_WRITERS = {".png": _write_png, ".svg": _write_svg, ".pdf": _write_pdf}

_XMP = """<?xpacket begin="" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:dc="http://purl.org/dc/elements/1.1/">
<dc:description><rdf:Alt><rdf:li xml:lang="x-default">{}</rdf:li></rdf:Alt></dc:description>
</rdf:Description>
</rdf:RDF>
</x:xmpmeta>
<?xpacket end="w"?>"""
