"""Layered models and the scaling laws that complete them."""
