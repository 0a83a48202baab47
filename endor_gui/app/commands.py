"""Every command of the window: its words, its shortcut and its place in the menus."""

from dataclasses import dataclass

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence

from endor_gui.app.controls import plain_tip
from endor_gui.app.style import glyph


@dataclass(frozen=True)
class Command:
    name: str
    text: str
    shortcut: str
    tip: str
    needs: str = ""
    """What the current run or the study must have for it: see `state/abilities.py`."""
    glyph: str = ""
    """Commands that have one are on the tool bar."""


C = Command
_FOR_A_SHEET = "Copy it for a spreadsheet"

MENUS: dict[str, tuple[Command | None, ...]] = {
    "&File": (
        C("open", "&Open…", "Ctrl+O", "Open runs or a study", glyph="folder"),
        C("open_as_one", "Open files as o&ne run…", "Ctrl+Shift+O", "Pick one-batch files"),
        C("open_folder", "Open fo&lder as one run…", "", "Each file in it is a batch"),
        C("read_options", "&Read options…", "", "Read this run's files another way", "files"),
        None,
        C("watch", "&Watch…", "Ctrl+L", "Follow a measurement while it runs", glyph="watch"),
        C("demo", "&Demo", "Ctrl+D", "Watch a simulated spectrometer", glyph="demo"),
        C("fields_demo", "Demo of fi&ve fields", "", "Watch the fifth field narrow a distance"),
        C("distance_demo", "Demo of a d&istance", "", "Watch a simulated ¹⁹F doublet"),
        None,
        C("save", "&Save", "Ctrl+S", "Save the whole study in one file", "study", "save"),
        C("save_as", "Save &as…", "Ctrl+Shift+S", "Save it under another name", "study"),
        C("save_run", "Save &this run alone…", "", "Write it as a saved analysis", "run"),
        C("export", "&Export…", "Ctrl+E", "Write a table, figure or report", "spectrum", "export"),
        C("export_peaks", "Export the &peaks…", "", "Write the table of peaks", "spectrum"),
        C("export_comparison", "Export the co&mparison…", "", "Write Compare's table", "several"),
        C("fit_folder", "Fit a whole &folder…", "", "Fit and export each run in a folder"),
        None,
        C("close", "&Close run", "Ctrl+W", "Close the current run", "document"),
        C("close_study", "Close stud&y", "Ctrl+Shift+W", "Close all runs", "document"),
        C("quit", "&Quit", "Ctrl+Q", "Close the window"),
    ),
    "&Edit": (
        C("undo", "&Undo", "Ctrl+Z", "Take back the last edit", "done"),
        C("redo", "&Redo", "Ctrl+Shift+Z", "Make that edit again", "undone"),
        None,
        C("copy_picture", "Copy &picture", "Ctrl+Shift+C", "Copy this tab's plots", "spectrum"),
        C("copy_spectrum", "Copy &spectrum table", "Ctrl+C", _FOR_A_SHEET, "spectrum"),
        C("copy_peaks", "Copy table of p&eaks", "", _FOR_A_SHEET, "spectrum"),
        C("copy_drift", "Copy &drift table", "", _FOR_A_SHEET, "fit"),
        C("save_picture", "Sa&ve picture…", "", "Save this tab's plots as shown", "spectrum"),
        None,
        C("note", "Add a &note", "Ctrl+N", "Add a timed note to the log", "source"),
    ),
    "&Study": (
        C("table", "Go to the &table of runs", "Ctrl+U", "F2 there edits a cell", "document"),
        C("apply", "&Apply settings to…", "", "Give this run's settings to other runs", "others"),
        C("experiment", "Correct the &experiment…", "", "Say what its file has wrong", "run"),
        C("move_up", "Move &up", "Ctrl+Shift+Up", "Move this row up, in figures too", "several"),
        C("move_down", "Move &down", "Ctrl+Shift+Down", "Move this row down", "several"),
        None,
        C("subtract", "&Subtract a control…", "", "Take one run off another, with a band", "two"),
        C("add_up", "Add up the ticked &runs", "", "Make their sum, by the table's weights", "two"),
        C("recipe", "&Change the subtraction…", "", "Change its runs or its factor", "difference"),
        None,
        C("overlay", "Draw a file &over it…", "", "Lay two columns over this plot", "spectrum"),
        C("no_overlay", "Take that cur&ve away", "", "Remove the imported curve", "curve"),
    ),
    "&Analysis": (
        C("fit", "&Fit", "F5", "Fit again from the start", "document"),
        C("cancel", "&Cancel", "Esc", "Stop this run's jobs", "document"),
        C("flip", "Fli&p the spectrum", "Ctrl+I", "Turn the spectrum upside down", "fit"),
        C("put_back", "Put &all batches back", "", "Leave no batch out", "run"),
        None,
        C("join", "&Join runs…", "", "Make one run of several open ones", "several"),
        C("bin", "&Bin batches…", "", "Make a run whose batches are means of several", "run"),
        None,
        C("rules", "Stop &rules and alerts…", "Ctrl+R", "Set when to be told", "live", "bell"),
        C("stop", "&Stop watching", "Ctrl+.", "The spectrometer is not touched", "live", "stop"),
    ),
    "&View": (
        C("next_run", "&Next run", "Ctrl+Down", "Show the next open run", "several"),
        C("previous_run", "Pre&vious run", "Ctrl+Up", "Show the previous open run", "several"),
        C("finish", "Finish t&he spectrum", "Ctrl+B", "Scale, baseline, smoothing", "spectrum"),
        C("reset_zoom", "Reset &zoom", "Ctrl+0", "Show all of this tab's plots", "spectrum"),
        None,
        C("act", "&Act on the notice", "Ctrl+Return", "Press the notice's first button"),
        C("next_notice", "Next n&otice", "F8", "Show the next notice"),
        C("dismiss", "D&ismiss the notice", "Shift+F8", "Take the notice off the bar"),
        C("sound", "Sound &for alerts", "", "Play a sound at an alert, and at a stop rule"),
        C("notifications", "D&esktop notifications", "", "Show alerts on the desktop"),
        None,
        C("find", "Filte&r files", "Ctrl+F", "Go to the data browser's filter"),
        C("model", "Go to the &model", "Ctrl+M", "Go to the model panel", "document"),
        C("dark", "Dar&k theme", "Ctrl+T", "Switch between the light and the dark theme"),
        C("wall", "Full-&screen view", "F11", "To read across the room", "document", "wall"),
        C("full_screen", "F&ull-screen window", "Shift+F11", "Let the window fill the screen"),
        C("reset_layout", "Reset &layout", "", "Put the panels back where they were at first"),
    ),
    "&Help": (
        C("guide", "&Guide", "Shift+F1", "From a first file to a figure and a distance"),
        C("examples", "&Example data", "", "Write the guide's simulated runs, and list them"),
        C("manual", "&Manual", "F1", "Read the manual. It needs no network"),
        C("shortcuts", "The &window and its shortcuts", "", "Read the manual's page on the window"),
        C("batches", "&How to record batches", "", "Read how to save each scan of a measurement"),
        C("about", "&About", "", "The version, the paper, and where the log is"),
    ),
}

COMMANDS = {command.name: command for menu in MENUS.values() for command in menu if command}


def make_actions(parent: QObject) -> dict[str, QAction]:
    actions = {}
    for name, command in COMMANDS.items():
        actions[name] = action = QAction(command.text, parent)
        action.setShortcut(QKeySequence(command.shortcut))
        action.setStatusTip(command.tip)
        keys = f" ({command.shortcut})" if command.shortcut else ""
        action.setToolTip(plain_tip(command.tip + keys))
        if command.glyph:
            action.setIcon(glyph(command.glyph))
            action.setIconVisibleInMenu(False)
    for name in ("dark", "sound", "notifications", "finish"):
        actions[name].setCheckable(True)
    for name, short in (("wall", "Full screen"), ("rules", "Rules…"), ("finish", "Finish")):
        actions[name].setIconText(short)
    actions["finish"].setIcon(glyph("sliders"))
    actions["finish"].setIconVisibleInMenu(False)
    actions["redo"].setShortcuts([actions["redo"].shortcut(), QKeySequence("Ctrl+Y")])
    return actions
