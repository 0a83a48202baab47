"""Writing a file on a worker, after asking if it would replace another."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

from endor_gui.app.dialogs.base import Question
from endor_gui.app.wiring.context import Context
from endor_gui.app.workers import Task
from endor_gui.errors import FileChangedError, InputError
from endor_gui.export.targets import check_target, existing_files
from endor_gui.findings.wording import state as says
from endor_gui.run import Run
from endor_gui.state.notices import Notice, Remedy


def export_with(
    context: Context, path: Path, runs: Sequence[Run], write: Callable[[], object]
) -> None:
    """`write_file`, with a notice of where the file is."""

    def show(what: Path) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(what)))

    def done() -> None:
        context.preferences.export_folder = str(path.parent)
        context.remember()
        remedies = (
            Remedy("Open it", "Open it in its usual program", partial(show, path)),
            Remedy("Show the folder", "Open the file manager", partial(show, path.parent)),
        )
        written = says.WRITTEN(name=path.name, folder=str(path.parent))
        context.mention("export", Notice.of(written, *remedies))

    write_file(context, path, runs, write, done)


def write_file(
    context: Context,
    path: Path,
    runs: Sequence[Run],
    write: Callable[[], object],
    done: Callable[[], object],
    overwrite: bool = False,
    changed: Callable[[str], object] | None = None,
) -> None:
    """Call `write` on a worker, then `done`. The files that `runs` came from are never replaced.

    `changed` is for a study. It gets the cause if someone else has written the file.
    """
    others = [document.run for document in context.workspace.documents if document.run]

    def work(overwrite: bool) -> list[Path]:
        """Returns the files in the way, if any."""
        # A saved analysis is judged by the run that goes into it, anything else by all open runs.
        sources = runs if path.suffix.lower() == ".h5" else [*runs, *others]
        check_target(path, sources, overwrite=True, study=changed is not None)
        if not overwrite and (present := existing_files(path)):
            return present
        try:
            write()
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else str(error)
            raise InputError(f"It cannot be written: {cause}.", path) from error
        return []

    def ended(in_the_way: list[Path]) -> None:
        if not in_the_way:
            done()
            return
        detail = f"{', '.join(file.name for file in in_the_way)} is in {path.parent} already."
        answer = Remedy("Replace", "Write over it", partial(start, True))
        Question(context.window, "Replace the file?", detail, [answer]).show()

    def failed(error: Exception) -> None:
        if changed is not None and isinstance(error, FileChangedError):
            changed(error.cause)
        else:
            context.complain(error)

    def start(overwrite: bool) -> None:
        if context.workspace.recording_to(path):
            failed(InputError("A live run is being recorded here. Choose another name.", path))
        else:
            title, steps = f"Writing {path.name}", partial(work, overwrite)
            context.pool.start(Task(title, steps, ended, failed, key=path, essential=True))

    start(overwrite)
