"""Readers that turn users' files into arrays, in the units and conventions of hpcrj."""
