"""From a station's response to receiver functions, seismograms and splitting."""
