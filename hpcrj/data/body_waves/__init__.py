"""The data types of body waves: receiver functions and raw waveforms."""
