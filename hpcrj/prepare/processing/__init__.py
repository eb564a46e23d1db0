"""Selecting, filtering and rotating each record, to give its Z, R and T seismograms."""
