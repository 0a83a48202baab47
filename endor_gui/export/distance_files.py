"""Writing a distance, which may rest on several runs, to the file that an extension names."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from endor_gui.analysis import Analysis
from endor_gui.distance import Distance
from endor_gui.errors import InputError
from endor_gui.export import distance
from endor_gui.export.delimited import write_table
from endor_gui.export.easyspin import write_script
from endor_gui.export.origin import SOFTWARE, provenance
from endor_gui.export.tables import analysis_of
from endor_gui.export.targets import check_target
from endor_gui.plots.figures.distance import distance_figure
from endor_gui.plots.figures.distance_sample import Predicted
from endor_gui.plots.sheet import Sheet
from endor_gui.storage import Saved, save

TABLE_SUFFIXES = (".csv", ".mat")
DISTANCE_SUFFIXES = (*TABLE_SUFFIXES, ".m", ".pdf", ".png", ".svg", ".h5")


def check_distance_target(path: Path, runs: int, curve: bool = False) -> None:
    suffixes = TABLE_SUFFIXES if curve else DISTANCE_SUFFIXES
    if path.suffix.lower() not in suffixes:
        raise InputError(f"End the name in {', '.join(suffixes)}.", path)
    if path.suffix.lower() == ".h5" and runs > 1:
        raise InputError("A saved analysis holds one run. Save several as a study.", path)


def export_distance(
    found: Distance,
    runs: Sequence[Saved],
    path: str | os.PathLike[str],
    *,
    curve: bool = False,
    overwrite: bool = False,
    decimal_comma: bool = False,
    distribution: bool = False,
    predicted: Predicted | None = None,
) -> None:
    """A table of the numbers, the `curve` or the `distribution`, an EasySpin script, a figure, the
    report or the saved analysis. `runs` are those that `found` was fitted to."""
    target = Path(path)
    check_distance_target(target, len(runs), curve or distribution)
    for saved in runs:
        check_target(target, saved.run, overwrite)
    suffix, analyses = target.suffix.lower(), [analysis_of(saved) for saved in runs]
    holding = replace(runs[0], analysis=replace(analyses[0], distance=found))
    if suffix == ".h5":
        save(target, holding)
    elif suffix == ".m":
        write_script(target, found, origin_of(found, analyses))
    elif suffix in TABLE_SUFFIXES:
        table = distance.curve_table(found) if curve else distance.distance_table(found)
        legend = distance.CURVE_LEGEND if curve else distance.TABLE_LEGEND
        if distribution:
            table, legend = distance.distribution_table(found), distance.DISTRIBUTION_LEGEND
        write_table(target, table, origin_of(found, analyses) | {"Columns": legend}, decimal_comma)
    elif suffix == ".pdf":
        from endor_gui.export.report import write_report

        others = zip(runs[1:], analyses[1:], strict=True)
        rest = [replace(saved, analysis=replace(own, distance=None)) for saved, own in others]
        write_report([holding, *rest], target)
    else:
        from endor_gui.export.figures import write_sheet

        write_sheet(Sheet("Distance", distance_figure(found, predicted), tuple(analyses)), target)


def origin_of(found: Distance, analyses: Sequence[Analysis]) -> dict[str, str]:
    origin = {"Software": SOFTWARE} | distance.distance_origin(found)
    for number, analysis in enumerate(analyses, 1):
        prefix = f"Run {number} " * (len(analyses) > 1)
        facts = provenance(analysis).items()
        origin |= {prefix + label: text for label, text in facts if label != "Software"}
    return origin
