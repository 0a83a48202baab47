"""Writing a distance, which may rest on several runs, as a table or as a script."""

from collections.abc import Sequence
from pathlib import Path

from endor_gui.distance import Distance
from endor_gui.export import distance
from endor_gui.export.delimited import write_table
from endor_gui.export.easyspin import write_script
from endor_gui.export.origin import SOFTWARE, prefixed, provenance
from endor_gui.export.tables import analysis_of
from endor_gui.storage import Saved

_TABLES = {
    "distance": (distance.distance_table, distance.TABLE_LEGEND),
    "distance-curve": (distance.curve_table, distance.CURVE_LEGEND),
    "distance-distribution": (distance.distribution_table, distance.DISTRIBUTION_LEGEND),
}


def write_distance(
    target: Path, found: Distance, runs: Sequence[Saved], what: str, decimal_comma: bool
) -> None:
    """`what` names an export. `runs` are those that `found` was fitted to."""
    origin = {"Software": SOFTWARE} | distance.distance_origin(found)
    for number, saved in enumerate(runs, 1):
        facts = provenance(analysis_of(saved))
        origin |= prefixed(f"Run {number}", facts) if len(runs) > 1 else facts
    if what == "easyspin":
        write_script(target, found, origin)
    else:
        table, legend = _TABLES[what]
        write_table(target, table(found), origin | {"Columns": legend}, decimal_comma)
