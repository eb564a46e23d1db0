"""Surrogate transitions: many moves under a cheap likelihood, then one exact test."""
