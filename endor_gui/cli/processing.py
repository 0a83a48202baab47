"""Bringing a run or a derived spectrum up to what the flags say."""

import argparse
from dataclasses import replace

from endor_gui.cli import options
from endor_gui.cli.output import run_job
from endor_gui.errors import InputError
from endor_gui.export.tables import analysis_of, check_processing
from endor_gui.finishing import Finished, Processing
from endor_gui.finishing.larmor import centred_on
from endor_gui.finishing.symmetry import NO_CENTRE
from endor_gui.storage import Saved
from endor_gui.storage.opening import update_steps
from endor_gui.study import Derived, Study, results_steps


def fitted(saved: Saved, args: argparse.Namespace) -> Saved:
    """Here a step that cannot be taken is an error."""
    settings = options.settings_for(saved, args)
    updated = run_job(update_steps(saved, settings))
    if args.find_centre:
        centred = _centred(analysis_of(updated).finished, settings.processing)
        updated = run_job(update_steps(updated, replace(settings, processing=centred)))
    check_processing(analysis_of(updated), saved.settings)
    return updated


def finished_part(study: Study, part: Derived, args: argparse.Namespace) -> Study:
    """The same for a derived spectrum, whose runs must be fitted."""
    asked = options.processing_from(args, part.processing)
    study = run_job(results_steps(study.edit(part.key, processing=asked)))
    made = study.result(part.key)
    if isinstance(made, Finished) and args.find_centre:
        study = run_job(results_steps(study.edit(part.key, processing=_centred(made, asked))))
        made = study.result(part.key)
    if isinstance(made, Finished):
        options.check_unit(made.run, args)
        if made.problems and asked != part.processing:
            raise InputError(made.problems[0], part.label)
    return study


def _centred(finished: Finished, asked: Processing) -> Processing:
    if finished.centre is None:
        raise InputError(NO_CENTRE)
    return centred_on(finished.centre.at, asked, finished.larmor)
