"""Names of files: their order, and `*.DSC`, which Windows' shells leave to the program."""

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
    return [Path(name) for name in sorted(found, key=natural_key)]


def natural_key(name: str) -> tuple[list[str | int], str]:
    """A sort key by which `scan_10` follows `scan_9`."""
    parts = re.split(r"([0-9]{1,30})", name.casefold())
    return [int(part) if n % 2 else part for n, part in enumerate(parts)], name
