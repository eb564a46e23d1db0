"""The response of dipping layers to a plane wave, by ray theory."""
