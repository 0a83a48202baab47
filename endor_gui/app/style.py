"""The window's look, made from the same theme as the plots."""

from dataclasses import asdict
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from endor_gui.plots.theme import DARK, LIGHT, Theme
from endor_gui.support.paths import RESOURCES

THEMES = {theme.name: theme for theme in (LIGHT, DARK)}

_GLYPHS = RESOURCES / "glyphs"


def glyph(name: str) -> QIcon:
    return QIcon(str(_GLYPHS / f"{name}.svg"))


def app_icon() -> QIcon:
    return QIcon(str(RESOURCES / "icon.png"))


def theme_named(name: str) -> Theme:
    """Any other name than a theme's gives the theme that suits the desktop."""
    dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    return THEMES.get(name, DARK if dark else LIGHT)


def current_theme(widget: QWidget) -> Theme:
    """The theme of the main window that this widget, or its dialog, belongs to."""
    while parent := widget.parentWidget():
        widget = parent
    return theme_named(widget.property("theme"))


def apply_theme(window: QWidget, theme: Theme) -> None:
    colours = asdict(theme) | {
        "line": _blend(theme.window, theme.border, 0.55),
        "hover": _blend(theme.window, theme.text, 0.06),
        "selection": _blend(theme.background, theme.accent, 0.2),
        "glyphs": _GLYPHS.as_posix(),
    }
    for tone in ("accent", "good", "warning", "bad"):
        colours[f"{tone}_tint"] = _blend(theme.background, theme.colour(tone), 0.13)
    sheet = Template((RESOURCES / "window.qss").read_text(encoding="utf-8"))
    QApplication.setPalette(_palette(theme))
    window.setProperty("theme", theme.name)
    window.setStyleSheet(sheet.substitute(colours))


def _blend(ground: str, ink: str, share: float) -> str:
    pairs = zip(bytes.fromhex(ground[1:]), bytes.fromhex(ink[1:]), strict=True)
    return "#" + bytes(round(a + share * (b - a)) for a, b in pairs).hex()


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    inks = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    for colour, roles in (
        (theme.text, inks),
        (theme.background, (role.Base, role.ToolTipBase, role.HighlightedText)),
        (theme.window, (role.AlternateBase,)),
        (theme.accent, (role.Highlight, role.Link, role.LinkVisited, role.Accent)),
        (theme.reference, (role.PlaceholderText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in inks:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.reference))
    return palette
