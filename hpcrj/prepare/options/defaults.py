"""The defaults that are the same for all phases."""

MIN_SNR = 2.0
WATER_LEVEL = 0.001  # as a fraction of the peak power
CUTOFF = 1.5  # Hz; the multitaper pulse is then about as wide as the default Gaussian pulse of P
SECTOR = 60.0  # degrees of back-azimuth
NARROW_SECTOR = 20.0  # degrees; this resolves an anisotropic pattern that repeats every 90 degrees
