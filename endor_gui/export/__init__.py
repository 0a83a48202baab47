"""Files for colleagues: tables, figures, reports and saved analyses. Only drawing needs Qt."""

from endor_gui.export.catalogue import EXPORTS, FILE_TYPES, STUDY_EXPORTS, Export
from endor_gui.export.comparison import export_comparison
from endor_gui.export.delimited import table_text
from endor_gui.export.dispatch import export_file, exports_for
from endor_gui.export.folder import FolderRow, FolderSummary, folder_steps
from endor_gui.export.origin import provenance
from endor_gui.export.style import FigureStyle
from endor_gui.export.targets import check_target

__all__ = [
    "EXPORTS",
    "FILE_TYPES",
    "STUDY_EXPORTS",
    "Export",
    "FigureStyle",
    "FolderRow",
    "FolderSummary",
    "check_target",
    "export_comparison",
    "export_file",
    "exports_for",
    "folder_steps",
    "provenance",
    "table_text",
]
