"""Binning the seismograms, aligning or deconvolving them, and stacking each bin."""
