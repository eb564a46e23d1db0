"""The reversible-jump chain: prior, moves, step sizes and the compiled loop."""
