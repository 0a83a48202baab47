"""Estimators that need no fit. The readers, the models and the live alerts all use these."""
