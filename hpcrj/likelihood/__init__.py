"""Noise models, and the joint likelihood of any data sets."""
