"""The data types of surface waves: dispersion, ellipticity and 2 psi terms."""
