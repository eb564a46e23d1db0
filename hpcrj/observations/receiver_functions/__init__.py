"""Readers for receiver functions: one file a format, and in `dialects/` one a SAC convention."""
