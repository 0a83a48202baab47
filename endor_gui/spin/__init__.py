"""Spin physics. It knows nothing of data or of fitting."""
