"""Surface waves: phase and group velocity, ellipticity and 2 psi terms."""
