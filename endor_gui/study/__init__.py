"""A study: several runs and all that is made of them, in one file."""

from endor_gui.study.aside import Aside, Unsaved, left_behind
from endor_gui.study.file import open_steps, open_study, save_steps, save_study
from endor_gui.study.labels import short_labels
from endor_gui.study.parts import Derived, Imported, Joint, Member, Outcome, Part, new_key
from endor_gui.study.results import analyse_study, results_steps, study_steps
from endor_gui.study.study import Study

__all__ = [
    "Aside",
    "Derived",
    "Imported",
    "Joint",
    "Member",
    "Outcome",
    "Part",
    "Study",
    "Unsaved",
    "analyse_study",
    "left_behind",
    "new_key",
    "open_steps",
    "open_study",
    "results_steps",
    "save_steps",
    "save_study",
    "short_labels",
    "study_steps",
]
