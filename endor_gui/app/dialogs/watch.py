"""Setting up a watch: what to follow, and where to keep its record."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from endor_gui.app.controls import button, choice, number, row
from endor_gui.app.dialogs.base import FormDialog, Mode, PathField
from endor_gui.app.dialogs.reading import ReadDialog
from endor_gui.app.workers import Pool
from endor_gui.formats import ReadOptions
from endor_gui.live import HOLDS, StopRules, Watched


class WatchDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        pool: Pool,
        path: str,
        folder: str,
        start: Callable[[Watched, Path | None, StopRules | None], object],
    ) -> None:
        intro = (
            "Follow a folder that gains a file for each batch, or one file that is saved again "
            "and again, with the batches that are there already. Each batch is copied to the "
            "record, and a record that exists is resumed."
        )
        super().__init__(parent, "Watch a measurement", intro, "Watch")
        self._pool, self._start = pool, start
        self.options = ReadOptions()
        modes = (Mode.Directory, Mode.ExistingFile)
        self.source = PathField("The folder or file to watch", path, *modes, start=folder)
        tip = "What a file that is saved again and again holds. Leave it as it is for a folder"
        self.holds = choice(tip, HOLDS.items())
        self.record = PathField("The file that keeps every batch", "", Mode.AnyFile, start=folder)
        self.record.entry.setPlaceholderText("in the program's own folder")
        tip = "Forecast the time left to this signal-to-noise ratio"
        self.target = number(tip, 0, 1e6, specialValueText="none")
        tip = "Choose the channel, the RF axis or the echo window, where the files leave a choice"
        self.reading = button("Read options…", tip, partial(self.attempt, self._ask_options))
        self.add_rows({"Folder or file": self.source, "A file holds": self.holds})
        self.add_rows(
            {"Record": self.record, "Target SNR": self.target, "": row(self.reading, None)}
        )
        self.source.setFocus()

    def submit(self) -> None:
        target = self.target.value()
        watched = Watched(self.source.path(), self.holds.currentData(), self.options)
        record = self.record.path() if self.record.entry.text().strip() else None
        self._start(watched, record, StopRules(target_snr=target) if target else None)

    def _ask_options(self) -> None:
        take = partial(setattr, self, "options")
        ReadDialog(self, self._pool, [self.source.path()], self.options, take).show()
