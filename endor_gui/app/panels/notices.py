"""The notice bar: what needs attention, and what to do about it."""

from collections.abc import Hashable, Sequence
from functools import partial

from PySide6.QtWidgets import QFrame, QSizePolicy

from endor_gui.app.controls import (
    button,
    column,
    explained,
    glyph_button,
    label,
    paragraph,
    restyle,
    row,
)
from endor_gui.state.notices import Notice

_REMEDIES = 4
_LONGEST = 1200
"""Only a file's own text, quoted in a notice, is ever longer."""
_AT_ONCE = ("bad", "good")


class NoticeBar(QFrame):
    """Shows one notice at a time. It takes no room when there is none."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("notice")
        self.notices: list[Notice] = []
        self._index = 0
        self.text, self.advice = paragraph("strong"), paragraph()
        for words in (self.text, self.advice):
            words.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.remedies = [button("", "Act on this", partial(self.act, i)) for i in range(_REMEDIES)]
        self._count = label(role="muted")
        self._next = glyph_button("right", "Next notice (F8)", self.turn)
        self._close = glyph_button("close", "Dismiss this notice (Shift+F8)", self.dismiss)
        lines = column(self.text, self.advice, spacing=1)
        buttons = row(*self.remedies, self._count, self._next, self._close)
        self.setLayout(row(lines, buttons, margin=(10, 2, 4, 2), wide=lines))
        self.hide()

    @property
    def shown(self) -> Notice | None:
        return self.notices[self._index] if self.notices else None

    def display(self, notices: Sequence[Notice]) -> None:
        """Stay on the notice being read, unless a new one comes before it or cannot wait."""
        known, keys = set(map(_key, self.notices)), list(map(_key, notices))
        reading = _key(self.shown) if self._index and self.shown else None
        stay = keys.index(reading) if reading in keys else 0
        news = (i for i, key in enumerate(keys) if key not in known)
        self._index = next((i for i in news if i < stay or notices[i].tone in _AT_ONCE), stay)
        self.notices = list(notices)
        self._draw()

    def turn(self) -> None:
        if self.notices:
            self._index = (self._index + 1) % len(self.notices)
            self._draw()

    def act(self, index: int = 0) -> None:
        remedies = self.shown.remedies if self.shown else ()
        if index < len(remedies):
            remedies[index].act()

    def dismiss(self) -> None:
        if self.shown and self.shown.dismiss:
            self.shown.dismiss()

    def _draw(self) -> None:
        self.setVisible(bool(self.notices))
        if (notice := self.shown) is None:
            return
        restyle(self, "tone", notice.tone)
        restyle(self.text, "role", "strong" if notice.advice else "")
        for words, text in ((self.text, notice.text), (self.advice, notice.advice)):
            half = _LONGEST // 2
            words.setText(text if len(text) <= _LONGEST else f"{text[:half]} … {text[-half:]}")
            explained(words, text if len(text) > _LONGEST else "").setVisible(bool(text))
        for index, push in enumerate(self.remedies):
            push.setVisible(index < len(notice.remedies))
        for push, remedy in zip(self.remedies, notice.remedies, strict=False):
            explained(push, remedy.tip).setText(remedy.text)
        self._count.setText(f" {self._index + 1} of {len(self.notices)}")
        for pager in (self._count, self._next):
            pager.setVisible(len(self.notices) > 1)
        self._close.setVisible(notice.dismiss is not None)


def _key(notice: Notice) -> Hashable:
    return notice.key or notice.text
