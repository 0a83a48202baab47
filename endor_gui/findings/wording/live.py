"""Alerts, and what a watcher says of its source, its record and its forecast."""
