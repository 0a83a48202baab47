"""Where the icon, the manual and the Xepr link are, in a checkout or once installed."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_INSTALLED = (_PACKAGE / "resources").is_dir()

RESOURCES = (_PACKAGE if _INSTALLED else _PACKAGE.parent) / "resources"

MANUAL = RESOURCES / "manual" if _INSTALLED else _PACKAGE.parent
"""The folder that holds README.md and docs/."""
