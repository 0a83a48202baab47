"""What can be exported, of a run, of a derived spectrum and of a study."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from endor_gui.errors import InputError
from endor_gui.export.tables import SPECTRA, TABLES
from endor_gui.export.targets import BES3T_SUFFIXES
from endor_gui.plots.catalogue import FIGURES

FILE_TYPES = {
    ".csv": "CSV table",
    ".mat": "MATLAB file",
    ".DSC": "Bruker BES3T",
    ".pdf": "PDF document",
    ".png": "PNG picture",
    ".svg": "SVG drawing",
    ".h5": "Saved analysis",
    ".m": "EasySpin script",
}
TABLE_TYPES, FIGURE_TYPES = (".csv", ".mat"), (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class Export:
    """Something that can be exported: `export_file(saved, name + suffix, what=what)`."""

    kind: str
    """`table`, `report`, `figure`, `script`, `batches` or `analysis`."""
    what: str
    title: str
    suffixes: tuple[str, ...]

    @property
    def common(self) -> bool:
        """Whether it is among the few that most people want, to be offered before the rest."""
        if self.kind == "figure":
            return self.what in ("spectrum", "stacked", "distance")
        return self.what in ("spectrum", "spectra", "peaks", "report")


EXPORTS = (
    *(
        Export("table", what, t.title, (*TABLE_TYPES, *[".DSC"] * (what in SPECTRA)))
        for what, t in TABLES.items()
    ),
    Export("report", "report", "Report", (".pdf",)),
    *(Export("figure", name, figure.title, FIGURE_TYPES) for name, figure in FIGURES.items()),
    Export("script", "easyspin", "Distance: script for EasySpin", (".m",)),
    Export("batches", "batches", "Raw batches, as 2-D data", (".DSC",)),
    Export("analysis", "analysis", "Saved analysis", (".h5",)),
)
"""Of a run. In each list, the first entry that has an extension is what it means by default."""

DERIVED_EXPORTS = (
    Export("table", "spectrum", "Spectrum and band", (*TABLE_TYPES, ".DSC")),
    *(export for export in EXPORTS if export.what in ("finished", "peaks")),
    Export("figure", "spectrum", "Spectrum", FIGURE_TYPES),
)
DISTRIBUTION = Export("table", "distance-distribution", "Distance: P(r)", TABLE_TYPES)
"""Of a run too, where it has one."""
JOINT_EXPORTS = (
    *(export for export in EXPORTS if export.what in ("distance", "distance-curve", "easyspin")),
    DISTRIBUTION,
)
STUDY_EXPORTS = (
    Export("table", "spectra", "All spectra, on one axis", TABLE_TYPES),
    Export("table", "runs", "Table of runs", TABLE_TYPES),
    Export("report", "report", "Report of the study", (".pdf",)),
    Export("figure", "stacked", "All spectra, stacked", FIGURE_TYPES),
    Export("figure", "overlaid", "All spectra, overlaid", FIGURE_TYPES),
    *JOINT_EXPORTS,
    Export("analysis", "study", "The whole study", (".h5",)),
)


def find_export(path: Path, what: str | None = None, among: Sequence[Export] = EXPORTS) -> Export:
    suffix = ".DSC" if path.suffix.lower() in BES3T_SUFFIXES else path.suffix.lower()
    fitting = [export for export in among if suffix in export.suffixes]
    if not fitting:
        known = [each for each in FILE_TYPES if any(each in export.suffixes for export in among)]
        raise InputError(f"Unknown kind of export. End the name in {', '.join(known)}.", path)
    for export in fitting:
        if what in (None, export.what):
            return export
    choices = ", ".join(export.what for export in fitting)
    raise InputError(f"A {suffix} file cannot hold {what!r}. It can hold: {choices}.", path)
