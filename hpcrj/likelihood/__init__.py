"""Data types: each joins an observation, a forward kernel and a noise model."""
