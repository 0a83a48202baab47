"""What the window remembers between sessions, and the folder where it keeps its own files."""

import json
import logging
import os
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from PySide6.QtCore import QStandardPaths

from endor_gui.support.files import replacing

HOME_VARIABLE = "ENDOR_DRIFT_HOME"
_FILE = "settings.json"
_RECENT = 12

_log = logging.getLogger(__name__)


def home() -> Path:
    """The folder of the settings, the log and, unless told otherwise, live records."""
    if chosen := os.environ.get(HOME_VARIABLE):
        return Path(chosen).absolute()
    data = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    # Not the folder that the program is installed in, which uninstalling removes.
    return Path(data, "endor-drift-data")


@dataclass
class Preferences:
    theme: str = ""
    """`light` or `dark`; empty follows the desktop."""
    geometry: str = ""
    docks: str = ""
    folder: str = ""
    export_folder: str = ""
    decimal_comma: bool = False
    figure: dict[str, Any] = field(default_factory=dict)
    """The choices of the figure dialog."""
    recent: list[str] = field(default_factory=list)
    thresholds: dict[str, Any] = field(default_factory=dict)
    unfinished: list[str] = field(default_factory=list)
    """The records of the watches that were not stopped."""
    last: list[str] = field(default_factory=list)
    """The file of the last study, or the files of its runs if it had none."""
    spin_label: str = ""
    """The name of the one that was chosen last."""
    spin_labels: dict[str, Any] = field(default_factory=dict)
    """The user's own, by name."""
    finishing: bool = False
    """Whether the finishing panel is open."""
    sound: bool = False
    notifications: bool = False

    @classmethod
    def load(cls) -> "Preferences":
        """Whatever is unreadable or of the wrong type gives way to its default."""
        preferences = cls()
        stored = _read(home() / _FILE)
        for item in fields(cls):
            if type(stored.get(item.name)) is type(getattr(preferences, item.name)):
                setattr(preferences, item.name, stored[item.name])
        for paths in (preferences.recent, preferences.unfinished, preferences.last):
            paths[:] = [path for path in paths if isinstance(path, str)]
        return preferences

    def remember(self, path: Path) -> None:
        self.recent = list(dict.fromkeys([str(path), *self.recent]))[:_RECENT]

    def text(self) -> str:
        return json.dumps(asdict(self), indent=1)


def store(text: str) -> None:
    """Write `Preferences.text()`. A read-only or full disk costs only the preferences."""
    try:
        home().mkdir(parents=True, exist_ok=True)
        with replacing(home() / _FILE) as temporary:
            temporary.write_text(text, encoding="utf-8")
    except OSError as error:
        _log.warning("The settings were not saved: %s", error)


def _read(path: Path) -> dict[str, Any]:
    try:
        stored = json.loads(path.read_bytes())
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, RecursionError) as error:
        _log.warning("The settings in %s are ignored: %s", path, error)
        return {}
    return stored if isinstance(stored, dict) else {}
