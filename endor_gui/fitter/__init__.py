"""Least squares for any model of several spectra, with named parameters that they can share."""
