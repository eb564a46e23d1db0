"""Figures, drawn from an ensemble file alone."""
