"""What the notice bar should say now, the most urgent first."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from endor_gui.app.document import Document
from endor_gui.app.wiring.context import Context
from endor_gui.app.wiring.fitting import Fitting
from endor_gui.app.wiring.opening import Opening
from endor_gui.app.wiring.watching import Watching
from endor_gui.app.workspace import Notice, Remedy
from endor_gui.live import ALERTS
from endor_gui.logbook import LogEntry

_LIVE_BOOTSTRAP = "While the run is live, the band is asymptotic. The bootstrap follows at its end."
_DEMO = "This is a simulated spectrometer. “Inject a fault” shows what trouble looks like."


class Attention:
    def __init__(
        self, context: Context, fitting: Fitting, opening: Opening, watching: Watching
    ) -> None:
        self._context, self._workspace = context, context.workspace
        self._fitting, self._opening, self._watching = fitting, opening, watching

    def notices(self) -> list[Notice]:
        """Those of every live run, those of the window, and those of the run that is shown."""
        workspace, current = self._workspace, self._workspace.current
        documents = sorted(workspace.documents, key=lambda each: each is not current)
        found = [self._alert(each, entry) for each in documents for entry in each.attention]
        found += [self._posted(*item) for item in reversed(workspace.notices.items())]
        if current is not None:
            found += [*self._state(current), *self._remarks(current)]
        return sorted(found, key=lambda notice: notice.tone != "bad")

    def _posted(self, topic: str, notice: Notice) -> Notice:
        """Acting on a notice of the window takes it away."""

        def after(act: Callable[[], object] | None) -> None:
            self._workspace.withdraw(topic)
            if act is not None:
                act()

        remedies = tuple(replace(each, act=partial(after, each.act)) for each in notice.remedies)
        return replace(notice, remedies=remedies, dismiss=partial(after, notice.dismiss))

    def _alert(self, document: Document, entry: LogEntry) -> Notice:
        tone = "bad" if entry.kind in ALERTS else "good" if entry.kind == "stop" else "warning"
        text, remedies = entry.text, self._remedies(document, entry)
        if document is not self._workspace.current:
            show = Remedy("Show the run", "Go to it", partial(self._workspace.select, document))
            text, remedies = f"{document.name}: {text}", (show,)

        def dismiss() -> None:
            if document.watcher is not None:
                document.watcher.dismiss(entry)
            self._dismiss(document, entry)

        return Notice(tone, text, entry.advice, remedies, dismiss)

    def _remedies(self, document: Document, entry: LogEntry) -> tuple[Remedy, ...]:
        if entry.kind == "stop":
            stop = partial(self._watching.stop, document)
            return (Remedy("Stop watching", "The run stays open", stop),)
        if entry.kind not in ALERTS or entry.kind == "no-data":
            return ()
        tab = "Phase noise" if entry.kind == "phase-noise" else "Drift"
        look = Remedy("Look", f"Go to the {tab} tab", partial(self._context.window.show_tab, tab))
        if entry.kind != "outlier":
            return (look,)
        out = entry.batch in document.settings.excluded
        text = f"Put batch {entry.batch + 1} back" if out else f"Leave batch {entry.batch + 1} out"
        toggle = partial(self._fitting.leave_out, document, entry.batch, not out)
        return Remedy(text, "It stays in the record. Ctrl+Z takes this back", toggle), look

    def _state(self, document: Document) -> Iterator[Notice]:
        """Why the plots are not those of the settings."""
        if document.watcher or document.run is None or self._context.is_fitting(document):
            return
        fit = Remedy("Fit", "Fit with the settings shown", partial(self._fitting.fit, document))
        undo = Remedy("Undo", "Take back the last change", partial(self._fitting.undo, document))
        stale = "The plots are those of earlier settings." if document.analysis else ""
        if document.error:
            yield Notice("bad", document.error, stale, (undo,) if document.history else ())
        elif not document.up_to_date:
            yield Notice("warning", stale or "The fit was cancelled.", "", (fit,))

    def _remarks(self, document: Document) -> Iterator[Notice]:
        of_files = document.run.notices if document.run else ()
        of_fit = document.analysis.notices if document.analysis else ()
        remarks: list[tuple[str, str, tuple[Remedy, ...]]] = []
        if document.resumable:
            resume = Remedy("Resume", "Go on watching", partial(self._watching.resume, document))
            remarks.append(("accent", "This is the record of a live run.", (resume,)))
        remarks += [("warning", text, ()) for text in of_fit if text not in of_files]
        if document.watcher and document.settings.band == "bootstrap":
            remarks.append(("accent", _LIVE_BOOTSTRAP, ()))
        ask = partial(self._opening.ask_options, document)
        for text in of_files:
            # Such a notice names the command line's flag. The dialog has an option of that name.
            offered = "--" in text and bool(document.paths)
            remarks.append(("accent", text, (Remedy("Read options…", text, ask),) * offered))
        if document.watcher and document.watcher.simulated:
            remarks.append(("accent", _DEMO, ()))
        for tone, text, remedies in remarks:
            if text not in document.dismissed:
                yield Notice(tone, text, "", remedies, partial(self._dismiss, document, text))

    def _dismiss(self, document: Document, what: str | LogEntry) -> None:
        document.dismissed.add(what)
        self._workspace.touch()
