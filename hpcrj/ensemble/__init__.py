"""The ensemble file, and what is computed from it. docs/ensemble.md gives the format."""
