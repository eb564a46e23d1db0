"""Parallel tempering: ladders of replicas, and their temperatures."""
