"""Modules that have moved. Their released import paths keep working, and give the same module."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "export.spectrum_tables": "export.tables",
    "cli.values": "cli.options",
    "cli.styling": "cli.options",
    "live.stopping": "live.alerts",
    "live.memory": "live.following",
    "live.sources.echo_state": "live.sources.reader",
    "live.sources.independent": "live.sources.derived",
    "app.tabs.peak_table": "app.panels.peaks",
    "app.tabs.model_table": "app.tabs.tables",
    "app.tabs.flaw_table": "app.tabs.tables",
    "app.panels.side": "app.panels.browser",
    "app.tabs.run_list": "app.panels.runs",
    "app.health": "state.health",
    "export.writers": "export.dispatch",
    "distance.noise": "fitter.whitening",
    "distance.profile": "fitter.profile",
    "distance.model": "distance.problem",
    "distance.search": "distance.powder_search",
    "cli.patterns": "support.patterns",
    "models.robust": "estimators.robust",
    "models.folding": "models.incremental",
    "models.surprise": "models.incremental",
    "app.document": "state.document",
    "app.tiles": "state.tiles",
    "app.tabs.view": "state.view",
    "app.workspace": "state.workspace",
    "distance.shape": "spin.shape",
    "formats.runs.totals": "formats.totals.detection",
    "inference.spread": "inference.empirical",
    "models.algebra": "estimators.sym",
    "models.parts.texture": "estimators.axis_noise",
    "storage.fields": "storage.codec",
    "arrays": "support.arrays",
    "files": "support.files",
    "jobs": "support.jobs",
    "moved": "support.moved",
    "paths": "support.paths",
    "patterns": "support.patterns",
    "spelling": "support.spelling",
    "logbook": "findings.logbook",
    "mims": "spin.mims",
    "models.accuracy": "models.solving.kappa_noise",
    "models.lbfgs": "models.solving.lbfgs",
    "models.joint": "models.solving.joint_ascent",
    "models.ascent": "models.solving.block_ascent",
    "models.settling": "models.solving.message_passing",
    "models.starts": "models.solving.first_guess",
    "models.estimation": "models.solving.estimation",
    "models.noise": "models.parts.noise",
    "models.smoothing": "models.parts.smooth_drift",
    "models.drift": "models.parts.drift",
    "formats.bes3t": "formats.bruker.bes3t",
    "formats.bes3t_descriptor": "formats.bruker.descriptor",
    "formats.bes3t_writer": "formats.bruker.writer",
    "formats.specman": "formats.specman4epr.specman",
    "formats.specman_descriptor": "formats.specman4epr.descriptor",
    "formats.text": "formats.delimited.text",
    "formats.text_cells": "formats.delimited.cells",
    "formats.text_labels": "formats.delimited.labels",
    "formats.tables": "formats.delimited.tables",
    "formats.hdf5": "formats.containers.hdf5",
    "formats.hdf5_heaps": "formats.containers.hdf5_heaps",
    "formats.matlab": "formats.containers.matlab",
    "formats.numpy_files": "formats.containers.numpy_files",
    "formats.matrices": "formats.containers.matrices",
    "formats.stored": "formats.containers.named_arrays",
    "formats.batches": "formats.runs.batches",
    "formats.loading": "formats.runs.loading",
    "formats.selection": "formats.runs.selection",
    "formats.shaping": "formats.runs.from_dataset",
    "formats.unfinished": "formats.runs.unfinished",
    "formats.raw": "formats.disk",
    "plots.batches": "plots.figures.batches",
    "plots.compare": "plots.figures.compare",
    "plots.drift": "plots.figures.drift",
    "plots.heat": "plots.figures.heat",
    "plots.larmor": "finishing.larmor",
    "plots.figures.larmor": "finishing.larmor",
    "app.panels.spectrum": "app.panels.finishing",
    "plots.phase_noise": "plots.figures.phase_noise",
    "plots.progress": "plots.figures.progress",
    "plots.raw": "plots.figures.raw",
    "plots.residuals": "plots.figures.residuals",
    "plots.spectrum": "plots.figures.spectrum",
    "plots.trace": "plots.figures.trace",
    "plots.layout": "plots.painter.layout",
    "plots.maps": "plots.painter.maps",
    "plots.marks": "plots.painter.marks",
    "plots.painting": "plots.painter.painting",
    "plots.scales": "plots.painter.scales",
    "plots.strokes": "plots.painter.strokes",
    "plots.canvas": "plots.screen.canvas",
    "plots.cursor": "plots.screen.cursor",
    "plots.readout": "plots.screen.readout",
    "plots.regions": "plots.screen.regions",
    "plots.viewbox": "plots.screen.viewbox",
    "live.gauge": "live.readings",
    "live.sources.shelf": "live.sources.ordered_batches",
}
"""From the old path to the present one, both below the package."""

_PREFIX = "endor_gui."


class _Forwarder:
    """A finder and a loader in one. It is asked last, so only for modules that are not there."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        # The import system hands out whatever stands in `sys.modules` after this.
        home = MOVED[module.__name__.removeprefix(_PREFIX)]
        sys.modules[module.__name__] = import_module(_PREFIX + home)


def forward_old_paths() -> None:
    if not any(isinstance(finder, _Forwarder) for finder in sys.meta_path):
        sys.meta_path.append(_Forwarder())
