"""Kernels that predict data from a table of layers. docs/methods.md derives their equations."""
