"""The `hpcrj` command."""
