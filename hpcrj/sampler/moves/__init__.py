"""The moves of the chain: a file for each, and one table of them."""
