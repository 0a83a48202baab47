"""Dialogs. None is modal, so that a live run can always be seen and acted on."""
