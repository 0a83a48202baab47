"""The study's spectra, whether of one run or derived from several."""

from dataclasses import dataclass

from endor_gui.analysis import Analysis
from endor_gui.finishing import Finished
from endor_gui.plots.figure import Ink
from endor_gui.state.workspace import Workspace
from endor_gui.study import Imported
from endor_gui.support.arrays import Floats

ANGSTROM = "Å"


@dataclass(frozen=True)
class StudySpectrum:
    key: str
    name: str
    analysis: Analysis
    """Of a derived spectrum, that of its first run."""
    derived: Finished | None = None
    ink: Ink = 0
    weight: float = 1.0
    shown: bool = True

    @property
    def finished(self) -> Finished:
        return self.derived or self.analysis.finished

    @property
    def named(self) -> tuple[str, Analysis | Finished]:
        return self.name, self.derived or self.analysis


def is_distribution(curve: Imported) -> bool:
    return curve.unit in (ANGSTROM, "nm")


def in_angstrom(r: Floats, unit: str) -> Floats:
    """Without a unit, distances that all lie below 6 are in nm: ENDOR sees 5 to 25 Å."""
    return 10 * r if unit == "nm" or (not unit and r.max() < 6) else r


def spectra_of(workspace: Workspace) -> tuple[StudySpectrum, ...]:
    """While a derived spectrum is made again, the one before stands."""
    spectra = []
    for place, each in enumerate(workspace.documents):
        analysis, derived = each.analysis, workspace.result(each.key, Finished)
        if derived and (runs := workspace.runs_of(each.key)):
            analysis = runs[0].analysis
        if analysis is not None:
            looks = (each.colour or place, each.weight, each.shown)
            spectra.append(StudySpectrum(each.key, each.label, analysis, derived, *looks))
    return tuple(spectra)
