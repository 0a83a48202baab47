"""What the notice bar should say now, the most urgent first."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from endor_gui.app.wiring.context import Context, Wiring
from endor_gui.app.wiring.opening import Opening
from endor_gui.app.wiring.watching import Watching
from endor_gui.export.origin import batch_ranges
from endor_gui.findings.finding import Finding, identity_of
from endor_gui.findings.logbook import LogEntry
from endor_gui.findings.wording import state as says
from endor_gui.findings.wording.fitting import ONE_BATCH
from endor_gui.findings.wording.live import choices_of
from endor_gui.finishing import Finished
from endor_gui.live import ALERTS, ANSWERS
from endor_gui.live.monitor import EVENTS, title_of
from endor_gui.live.review import Alert
from endor_gui.plots.verdicts import placed, was_checked
from endor_gui.state import alerts
from endor_gui.state.document import Document
from endor_gui.state.health import words_of
from endor_gui.state.notices import Notice, Remedy, tone_of

E = TypeVar("E", LogEntry, Alert)

_KEPT = "They stay in the data. Ctrl+Z takes this back"
_MOST_ALIKE = 2
"""More alerts of one kind than this share a notice."""
_SHOWN_BY = {"phase-noise": "Phase noise", "outlier": "Raw data", "digitiser": "Raw data"}
"""The tabs for the faults that leave a batch's phase and size as they were."""


class Attention(Wiring):
    def __init__(self, context: Context, opening: Opening, watching: Watching) -> None:
        super().__init__(context)
        self._opening, self._watching = opening, watching

    def notices(self) -> list[Notice]:
        """Those of every live run, those of the window, and those of the run that is shown."""
        workspace, current = self.workspace, self.workspace.current
        found = self.alerts()
        found += [self._posted(*item) for item in reversed(workspace.notices.items())]
        if current is not None:
            for notices in (self._state, self._faults, self._doubts, self._remarks):
                found += notices(current)
        return sorted(found, key=lambda notice: (notice.tone != "bad", notice.tone == "accent"))

    def alerts(self) -> list[Notice]:
        """What live runs want an answer to."""
        notices = []
        for run in sorted(self.workspace.documents, key=lambda x: x is not self.workspace.current):
            notices += [self._alert(run, x, over=False) for x in _grouped(alerts.unanswered(run))]
            notices += [self._alert(run, x, over=True) for x in _grouped(alerts.missed(run))]
        return notices

    def _posted(self, topic: str, notice: Notice) -> Notice:
        """Acting on a notice of the window takes it away."""

        def after(act: Callable[[], object] | None) -> None:
            self.workspace.withdraw(topic)
            if act is not None:
                act()

        remedies = tuple(replace(each, act=partial(after, each.act)) for each in notice.remedies)
        return replace(notice, remedies=remedies, dismiss=partial(after, notice.dismiss))

    def _alert(self, document: Document, entries: Sequence[LogEntry], *, over: bool) -> Notice:
        entry = entries[-1]
        tone = "good" if entry.kind == "stop" else tone_of(alerts.severity_of(entry))
        tone = "bad" if entry.kind in ALERTS else tone
        if entry.kind in EVENTS:  # It is over, and needs nobody to run.
            tone = "accent" if alerts.is_absorbed(document, entry) else "warning"
        text = _summary(entries) if len(entries) > 1 else words_of(document, entry)
        advice, remedies = entry.advice, self._remedies(document, entries)
        if over and entry.kind not in EVENTS:
            text = says.ALERT_OVER(batch=entry.batch, alert=text)
            tone, advice = "warning", text.advice
        if document is not self.workspace.current:
            show = Remedy("Show the run", "Go to it", partial(self.workspace.select, document))
            text, remedies = says.OF_ANOTHER_RUN(run=document.label, alert=text), (show,)
        # A question holds up the data until it is answered.
        dismiss = None if choices_of(entry.text) else partial(self._acknowledge, document, entries)
        return Notice(tone, text, advice, remedies, dismiss, (document.key, entry, over))

    def _remedies(self, document: Document, entries: Sequence[LogEntry]) -> tuple[Remedy, ...]:
        kind = entries[0].kind
        if kind == "stop":
            stop = partial(self._watching.stop, document)
            return (Remedy("Stop watching", "The run stays open", stop),)
        if choices := choices_of(entries[0].text):
            answer = partial(self._watching.answer, document)
            return tuple(Remedy(*ANSWERS[each], partial(answer, each)) for each in choices)
        if kind not in ALERTS or kind == "no-data":
            return ()
        batches = {batch for entry in entries for batch in alerts.spoiled_by(document, entry)}
        return (*self._toggle(document, sorted(batches)), self._look(document, entries[-1]))

    def _look(self, document: Document, alert: LogEntry | Alert) -> Remedy:
        tab = _SHOWN_BY.get(alert.kind, "Drift")

        def look() -> None:
            self.window.show_tab(tab)
            if tab == "Raw data":
                self.window.tab.show_batch(document.key, alert.batch)  # type: ignore[attr-defined]

        return Remedy("Look", f"Go to the {tab} tab", look)

    def _toggle(self, document: Document, batches: Sequence[int]) -> tuple[Remedy, ...]:
        if not batches:
            return ()
        excluded, named = set(document.settings.excluded), batch_ranges(batches)
        out = excluded.issuperset(batches)
        named = f"batch{'es' * (len(batches) > 1)} {named}" if len(named) < 12 else "them"
        after = tuple(sorted(excluded.difference(batches) if out else excluded.union(batches)))
        act = partial(self.context.do, "change", {"excluded": after})
        return (Remedy(f"Put {named} back" if out else f"Leave {named} out", _KEPT, act),)

    def _faults(self, document: Document) -> Iterator[Notice]:
        """The alerts of a run that is not live."""
        waiting = [a for a in alerts.faults(document) if not alerts.is_answered(document, a)]
        for alike in _grouped(waiting):
            text = _summary(alike) if len(alike) > 1 else alike[0].text
            batches = sorted({batch for alert in alike for batch in alert.spoiled})
            remedies = (*self._toggle(document, batches), self._look(document, alike[0]))
            dismiss = partial(self._acknowledge, document, alike)
            tone = "accent" if alerts.is_absorbed(document, alike[0]) else "warning"
            yield Notice(tone, text, alike[0].advice, remedies, dismiss)

    def _doubts(self, document: Document) -> Iterator[Notice]:
        """Why the spectrum or its band is not to be trusted."""
        analysis = document.analysis
        if analysis is None or analysis.goodness.passed or not was_checked(analysis.goodness):
            return
        if self.window.plots.entry.title == "Residuals":  # That tab says it.
            return
        goodness = analysis.goodness
        doubts = [(f.kind, f.text, f.advice) for f in goodness.flaws if not f.dealt_with]
        show = partial(self._show_residuals, "flaws" if doubts else "plots")
        look = Remedy("Look", "See where it is, and what else was found", show)
        if not doubts:
            misfit = says.MISFIT(why=goodness.verdict)
            doubts = [("fit", misfit, misfit.advice)]
        for kind, text, advice in doubts:
            if (key := ("flaw", kind)) not in document.dismissed:
                dismiss = partial(self._dismiss, document, key)
                yield Notice("warning", placed(analysis, text), advice, (look,), dismiss, key)

    def _show_residuals(self, page: str) -> None:
        self.window.show_tab("Residuals")
        self.window.tab.turn_to(page)  # type: ignore[attr-defined]

    def _state(self, document: Document) -> Iterator[Notice]:
        """Why the plots are not those of the settings."""
        outcome, remedy = self.workspace.results.get(document.key), self.context.remedy
        if document.recipe and outcome and outcome.refusal and document.recipe.kind != "sum":
            yield Notice("warning", outcome.refusal, "", (remedy("Change…", "recipe"),))
        if document.watcher or document.run is None or self.context.is_fitting(document):
            return
        undo = (remedy("Undo", "undo"),) if self.workspace.history.done else ()
        if document.error:
            yield Notice("bad", document.error, says.OLD_PLOTS() if document.analysis else "", undo)
        elif not document.up_to_date:
            fit = Remedy(
                "Fit", "Fit with the settings shown", partial(self.workspace.refit, document)
            )
            yield Notice.of(says.OLD_PLOTS() if document.analysis else says.CANCELLED(), fit, *undo)

    def _remarks(self, document: Document) -> Iterator[Notice]:
        of_files = document.run.notices if document.run else ()
        of_fit = document.analysis.notices if document.analysis else ()
        if (shown := document.analysis) and shown.band and not shown.band.reliable:
            of_fit = shown.result.notices  # The Spectrum tab says why there is no band.
        if document.single:
            of_fit = tuple(text for text in of_fit if not ONE_BATCH.matches(text))
        made = self.workspace.result(document.key, Finished)
        of_making = made.derivation.notices if made and made.derivation else ()
        remarks = [Notice.of(text) for text in of_making if isinstance(text, Finding)]
        if document.resumable and document.paths:
            resume = partial(self._watching.watch, None, document.paths[0])
            remarks.append(Notice.of(says.IS_RECORD(), Remedy("Resume", "Go on watching", resume)))
        if document.single and document.analysis and not self.window.tab.batches_would:
            how = self.context.remedy("How to record batches", "batches")
            remarks.append(Notice.of(says.HOLDS_ONE_BATCH(), how))
        # Beside a reliable band, what the fit remarks on has been dealt with.
        settled = shown and shown.band and shown.band.reliable and shown.result.converged
        tone = "accent" if settled else "warning"
        remarks += [Notice(tone, text) for text in of_fit if text not in of_files]
        if document.watcher and document.settings.band == "bootstrap":
            remarks.append(Notice.of(says.LIVE_BOOTSTRAP()))
        for text in of_files:
            tone = tone_of(text.severity) if isinstance(text, Finding) else "accent"
            remarks.append(Notice(tone, text, "", self._opening.corrections(document, text)))
        if document.watcher and document.watcher.simulated:
            remarks.append(Notice.of(says.DEMO()))
        for notice in remarks:
            if (key := identity_of(notice.text)) not in document.dismissed:
                yield replace(notice, dismiss=partial(self._dismiss, document, key), key=key)

    def _acknowledge(self, document: Document, entries: Sequence[LogEntry | Alert]) -> None:
        for entry in entries:
            alerts.acknowledge(document, entry)
        self.workspace.touch()

    def _dismiss(self, document: Document, key: Hashable) -> None:
        document.dismissed.add(key)
        self.workspace.touch()


def _grouped(entries: Sequence[E]) -> Iterator[Sequence[E]]:
    kinds: dict[str, list[E]] = {}
    for entry in entries:
        kinds.setdefault(entry.kind, []).append(entry)
    for kind, alike in kinds.items():
        if kind in ALERTS and len(alike) > _MOST_ALIKE:
            yield sorted(alike, key=lambda entry: entry.batch)
        else:
            yield from ([entry] for entry in alike)


def _summary(entries: Sequence[LogEntry] | Sequence[Alert]) -> str:
    name = title_of(entries[-1].kind, entries[-1].text)
    return says.ALERT_REPEATED(name=name, at=[entry.batch for entry in entries])
