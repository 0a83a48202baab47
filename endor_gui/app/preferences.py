"""What the window remembers between sessions, and the folder where it keeps its own files."""

import json
import logging
import os
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QStandardPaths

from endor_gui.support.files import replacing

HOME_VARIABLE = "ENDOR_DRIFT_HOME"
T = TypeVar("T")
FILE = "settings.json"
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
    places: dict[str, Any] = field(default_factory=dict)
    """For the file of each recent study, the tab and the key of the row where it was left."""
    spin_labels: dict[str, Any] = field(default_factory=dict)
    """The user's own, by name."""
    finishing: bool = False
    """Whether the finishing panel is open."""
    sound: bool = False
    notifications: bool = False

    @classmethod
    def load(cls) -> "Preferences":
        preferences = from_stored(cls, stored(FILE))
        for paths in (preferences.recent, preferences.unfinished, preferences.last):
            paths[:] = [path for path in paths if isinstance(path, str)]
        return preferences

    def remember(self, path: Path) -> None:
        self.recent = list(dict.fromkeys([str(path), *self.recent]))[:_RECENT]
        self.places = {file: x for file, x in self.places.items() if file in ("", *self.recent)}

    def text(self) -> str:
        return json.dumps(asdict(self), indent=1)


def from_stored(kind: type[T], values: object) -> T:
    """A dataclass from JSON. Whatever is missing or of the wrong type gives way to its default."""
    given, usual = values if isinstance(values, dict) else {}, vars(kind())
    return kind(**{x: deepcopy(given[x]) for x in usual if type(given.get(x)) is type(usual[x])})


def store(name: str, content: str | bytes) -> None:
    """Write a file of the program's folder. A read-only or full disk costs only that file."""
    try:
        home().mkdir(parents=True, exist_ok=True)
        with replacing(home() / name) as temporary:
            temporary.write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        _log.warning("%s was not saved: %s", name, error)


def stored(name: str) -> object:
    """What a JSON file of the program's folder holds. None if it cannot be read."""
    try:
        return json.loads((home() / name).read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        if not isinstance(error, FileNotFoundError):
            _log.warning("%s is ignored: %s", home() / name, error)
        return None
