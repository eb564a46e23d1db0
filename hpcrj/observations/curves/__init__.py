"""Dispersion, ellipticity and 2 psi curves. `reading.py` shows the steps from file to curve."""
