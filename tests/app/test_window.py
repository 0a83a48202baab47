"""Layout, themes, the keyboard, help, and what is remembered."""

import json
import re
from collections import Counter
from dataclasses import replace

import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QComboBox,
    QDialog,
    QDockWidget,
    QHeaderView,
    QLabel,
    QLineEdit,
    QMenuBar,
    QTabBar,
    QToolBar,
    QWidget,
)

import endor_gui as eg
from endor_gui.app.commands import COMMANDS, MENUS
from endor_gui.app.dialogs.help import HelpWindow
from endor_gui.app.preferences import Preferences
from endor_gui.plots.theme import DARK, LIGHT
from endor_gui.support.paths import MANUAL
from tests.app.user import small_run

CONTROLS = (QAbstractButton, QAbstractSpinBox, QComboBox, QLineEdit, QAbstractItemView)


def controls(window):
    """The controls that can be used now, without the parts that Qt makes them of."""
    return [
        widget
        for widget in window.findChildren(QWidget)
        if isinstance(widget, CONTROLS)
        and widget.isVisible()
        and widget.isEnabled()
        and widget.window() is window
        and not isinstance(widget, QHeaderView)
        and not isinstance(widget.parent(), (*CONTROLS, QDockWidget, QTabBar, QMenuBar, QToolBar))
    ]


def check_controls(window):
    window.activateWindow()
    assert QTest.qWaitForWindowActive(window)
    reached = set()
    for _ in range(80):
        QTest.keyClick(window.focusWidget() or window, Qt.Key.Key_Tab)
        reached.add(window.focusWidget())
    for control in controls(window):
        words = (type(control), getattr(control, "text", str)(), control.toolTip())
        assert control.toolTip(), words
        assert control in reached, words


def test_every_control_has_a_tooltip_and_is_reached_by_tab(user, run_file):
    check_controls(user.window)
    user.open(run_file)
    for title in user.window.tabs:
        user.tab(title)
        check_controls(user.window)
    commands = ["export", "watch", "fit_folder", "read_options", "bin", "demo", "join", "rules"]
    commands += ["apply", "experiment", "subtract", "save_picture", "finish"]
    for name in commands:
        user.command(name)
        user.wait()
        for dialog in user.dialogs(QDialog):
            check_controls(dialog)
            dialog.reject()
    check_controls(user.window)


def test_shortcuts_and_menu_letters_are_unique_and_in_the_manual():
    shortcuts = [command.shortcut for command in COMMANDS.values() if command.shortcut]
    assert max(Counter(shortcuts).values()) == 1
    page = (MANUAL / "docs" / "window.md").read_text(encoding="utf-8")
    assert [keys for keys in shortcuts if f"`{keys}`" not in page] == []
    for menu in MENUS.values():
        letters = [re.search("&(.)", command.text)[1].lower() for command in menu if command]
        assert max(Counter(letters).values()) == 1, letters


def test_every_tab_is_drawn_in_both_themes(user):
    user.app.watching.demo()
    user.until(lambda: user.document.analysis)
    user.app.watching.set_speed(user.document, 0)
    for theme in (LIGHT, DARK):
        user.app.appearance.set_theme(theme)
        for title in user.window.tabs:
            tab = user.tab(title)
            image = tab.canvas.grab().toImage().scaled(200, 100)
            colours = Counter(image.pixelColor(x, y).name() for x in range(200) for y in range(100))
            assert colours[theme.background] > 2000, title
            assert len(colours) > 10, title


def test_theme_and_docks_are_remembered(user):
    user.press("Ctrl+T")
    window = user.window
    window.docks[window.progress].close()
    window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, window.docks[window.model])
    user.restart()
    window = user.window
    assert window.palette().window().color().name() == DARK.window
    assert not window.progress.isVisible()
    assert window.dockWidgetArea(window.docks[window.model]).name == "RightDockWidgetArea"
    user.command("reset_layout")
    assert window.progress.isVisible()


@pytest.mark.parametrize(
    "text",
    [
        b"\xff\x00garbage",
        b"[1, 2]",
        b"[" * 100_000,
        b'{"theme": 3, "recent": "a", "unfinished": [1, null], "decimal_comma": "yes"}',
    ],
    ids=["binary", "list", "deep", "types"],
)
def test_corrupt_settings_give_the_defaults(qapp, home, text):
    (home / "settings.json").write_bytes(text)
    assert Preferences.load() == Preferences()


def test_nonsense_in_the_settings_does_not_stop_the_window(user, home, run_file):
    user.leave()
    stored = {"theme": "pink", "geometry": "zz\ud800", "docks": "00ff" * 9, "folder": "/no/\0/x"}
    stored |= {"thresholds": {"outlier": "x"}, "unfinished": ["/no/such.h5"], "recent": [""]}
    (home / "settings.json").write_text(json.dumps(stored))
    user.start()
    assert user.open(run_file).analysis is not None
    assert user.notices == []


def test_help_opens_the_manual_from_local_files(user):
    user.press("F1")
    manual = user.dialog(HelpWindow)
    assert "ENDOR Drift" in manual.page.toPlainText()
    assert manual.contents.count() == 1 + len(list((MANUAL / "docs").glob("*.md")))
    user.command("shortcuts")
    user.type(manual.search, "ctrl+e")
    assert manual.page.textCursor().selectedText() == "Ctrl+E"


def test_a_title_with_markup_stays_text(user, tmp_path):
    run = replace(small_run(), title="<b>x</b>", notices=("<i>odd</i>",), axis_unit="<u>")
    eg.save(tmp_path / "marked.h5", eg.Saved(run))
    user.open(tmp_path / "marked.h5")
    browser = user.window.browser
    browser.pages.setCurrentWidget(browser.details)
    assert browser.details.topLevelItem(0).text(1) == "<b>x</b>"
    assert "<b>" not in browser.details.topLevelItem(0).toolTip(1)
    user.read_notice("<i>odd</i>")
    marked = [label for label in user.window.findChildren(QLabel) if "<" in label.text()]
    assert {label.textFormat() for label in marked} == {Qt.TextFormat.PlainText}


def test_a_german_locale_changes_no_number(user, run_file):
    usual = QLocale()
    QLocale.setDefault(QLocale("de_DE"))
    try:
        user.restart()
        user.open(run_file)
        for typed, level in (("68.3", 0.683), ("99,5", 0.995)):
            user.type(user.window.model.level, typed)
            user.wait()
            assert user.document.analysis.band.level == level
    finally:
        QLocale.setDefault(usual)


def test_backspace_goes_up_a_folder_only_in_the_file_tree(user, run_file):
    user.open(run_file)
    files = user.window.browser.files
    user.tab("Spectrum").canvas.setFocus()
    user.press("Backspace")
    assert files.place.text() == str(run_file.parent)
    files.tree.setFocus()
    user.press("Backspace")
    assert files.place.text() == str(run_file.parent.parent)


def test_a_command_is_explained_only_while_its_menu_is_open(user):
    window = user.window
    menu, demo = window.menus["&File"], window.commands["demo"]

    def said():
        return window.tools.message.text() + window.headline.message.text()

    window.say("It is saved.")
    demo.hover()  # as its button does
    assert said() == "It is saved."
    menu.popup(window.pos())
    demo.hover()
    assert said() == demo.statusTip()
    menu.hide()
    assert said() == ""
