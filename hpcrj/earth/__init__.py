"""Layered models, elastic tensors, scaling laws and reference models."""
