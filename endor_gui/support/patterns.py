"""`*.DSC` as the files that it stands for. Windows' shells leave that to the program."""

import glob
import os
import re
from pathlib import Path

from endor_gui.errors import InputError


def expand(paths: list[Path]) -> list[Path]:
    """Raises `InputError` for a pattern that matches nothing."""
    return [match for path in paths for match in _matches(Path(path))]


def _matches(path: Path) -> list[Path]:
    """Only * and ? are special, since the names of runs often hold brackets."""
    text = str(path)
    if not re.search(r"[*?]", text) or os.path.lexists(text):
        return [path]
    found = glob.glob(text.replace("[", "[[]"))
    if not found:
        raise InputError("No file matches this pattern.", path)
    return [Path(name) for name in sorted(found, key=_naturally)]


def _naturally(name: str) -> list[tuple[str, int]]:
    """`scan_10` after `scan_9`, as `--join` needs."""
    parts = re.findall(r"([^0-9]*)([0-9]{0,30})", name.casefold())
    return [(text, int(digits or -1)) for text, digits in parts]
