"""The format of the ensemble file: writing it and reading it. See docs/ensemble.md."""
