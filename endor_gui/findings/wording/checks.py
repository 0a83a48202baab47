"""Flaws, doubts about a band, and the verdicts of tests."""
