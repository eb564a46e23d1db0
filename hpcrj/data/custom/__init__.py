"""Data that a user's own Python function predicts."""
