"""The program: a window, the study, the workers, and the wiring between them."""

from PySide6.QtWidgets import QDialog

from endor_gui.app.runtime import Collector
from endor_gui.app.window import MainWindow
from endor_gui.app.wiring.alarm import Alarm
from endor_gui.app.wiring.appearance import Appearance
from endor_gui.app.wiring.attention import Attention
from endor_gui.app.wiring.checking import Checking
from endor_gui.app.wiring.combining import Combining
from endor_gui.app.wiring.context import Context
from endor_gui.app.wiring.display import Display
from endor_gui.app.wiring.distances import Distances
from endor_gui.app.wiring.exporting import Exporting
from endor_gui.app.wiring.fitting import Fitting
from endor_gui.app.wiring.keeping import Keeping
from endor_gui.app.wiring.opening import Opening
from endor_gui.app.wiring.pictures import Pictures
from endor_gui.app.wiring.results import Results
from endor_gui.app.wiring.saving import Saving
from endor_gui.app.wiring.steering import Steering
from endor_gui.app.wiring.studying import Studying
from endor_gui.app.wiring.watching import Watching


class Application(Context):
    """Needs a `QApplication`. Show `window`, and call `close` at the end."""

    def __init__(self, window: MainWindow | None = None, *, forgetful: bool = False) -> None:
        super().__init__(window, forgetful)
        self._collector = Collector(self, self._may_stall)
        self.fitting, self.keeping, self.studying = Fitting(self), Keeping(self), Studying(self)
        self.saving = Saving(self, self.keeping)
        self.opening = Opening(self, self.saving, self.keeping)
        self.watching, self.appearance = Watching(self), Appearance(self)
        self.exporting = Exporting(self, Pictures(self))
        self.distances = Distances(self, self.watching)
        self._others = [kind(self) for kind in (Results, Combining, Steering, Checking, Alarm)]
        self._display = Display(self, Attention(self, self.opening, self.watching))
        self.window.browser.files.chosen.connect(self.do)
        self.watching.offer_to_resume()
        self.keeping.offer(self.saving.close_study)

    @property
    def idle(self) -> bool:
        """Whether all that was asked for is done and shown. A live run needs to have begun."""
        begun = all(each.live.stepped for each in self.workspace.documents if each.live)
        shown = self.workspace.settled and self.window.plots.settled
        return begun and shown and not self.pool.tasks

    def close(self) -> bool:
        """Finish what must be written, and end the workers. False if one of them is stuck."""
        self.window.note_layout(self.preferences)
        self.remember()
        self.keeping.keep()  # A shutdown asks no question.
        for document in self.workspace.documents:
            self.watching.release(document)
        for dialog in self.window.findChildren(QDialog):
            dialog.close()
        self._display.stop()
        self.saving.quit()
        ended = self.pool.close()
        self.keeping.let_go()
        self._collector.stop()
        self.errors.close()
        return ended

    def _may_stall(self) -> bool:
        document = self.workspace.current
        return self.window.isMinimized() or document is None or document.watcher is None
