"""Formats that are known but not read, and what to do with each."""

from pathlib import Path

from endor_gui.formats import disk
from endor_gui.support.patterns import natural_key

_CONVERT = (
    "To fit scans that were saved one by one, load each with EasySpin's eprload, save it as BES3T "
    "with eprsave, and open their folder."
)
_ESP = "It is a Bruker ESP or WinEPR file (.par with .spc), which holds no batches and is not read."
_JEOL = "It is a JEOL file, which holds no batches and is not read."
_JEOL_STARTS = (b"spin", b"cAcqu", b"endor", b"pAcqu", b"cidep", b"sod", b"iso", b"ani")


def advice(path: Path) -> str | None:
    """What this file is and how to convert it, if it is of such a format."""
    if path.suffix.lower() in (".par", ".spc"):
        return f"{_ESP} {_CONVERT}"
    head = disk.head(path, 64)
    # JEOL's files have no extension of their own. They open with the kind of measurement.
    kind, ended, _ = head[:16].partition(b"\0")
    binary = ended and len(kind) > 2 and kind.startswith(_JEOL_STARTS)
    if binary or head.startswith(b"JEOL.") or path.suffix.lower() in (".jdf", ".esr"):
        return f"{_JEOL} {_CONVERT}"
    if head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05")):
        return "It is a classic netCDF file. Convert it to netCDF-4 with nccopy -k nc4."
    return None


def folder_advice(folder: Path) -> str | None:
    """For a folder with nothing to read: `advice` on the first of its files that has any."""
    files = sorted(filter(Path.is_file, folder.iterdir()), key=lambda p: natural_key(p.name))
    return next((f"{p.name}: {text}" for p in files[:20] if (text := advice(p))), None)
