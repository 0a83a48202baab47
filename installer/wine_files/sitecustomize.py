"""Steers round what Wine 8 lacks: CopyFile2, WMI, DirectWrite's fonts and the accent colour.

installer/wine.py puts this into the Python that it tests with. It is in no product.
"""

import os
import sys
from importlib import import_module

# Without these, shutil and platform work as they did before Python 3.12.
vars(import_module("_winapi")).pop("CopyFile2", None)
sys.modules["_wmi"] = None  # type: ignore[assignment]


def _prepare_qt() -> None:
    from PySide6.QtGui import QFont, QGuiApplication

    # With DirectWrite, Qt finds no font. Asking for the accent colour makes it abort.
    os.environ.setdefault("QT_QPA_PLATFORM", "windows:fontengine=gdi")
    QGuiApplication.setDesktopSettingsAware(False)
    # Wine lacks this font, and Qt's stand-in would depend on the fonts that Linux has.
    QFont.insertSubstitution("MS Shell Dlg", "DejaVu Sans")


class _BeforeWidgets:
    """Acts only when Qt is imported anyway, so that a program without Qt stays without it."""

    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        if name == "PySide6.QtWidgets":
            _prepare_qt()


if "PySide6.QtWidgets" in sys.modules:
    _prepare_qt()
else:
    sys.meta_path.insert(0, _BeforeWidgets)
