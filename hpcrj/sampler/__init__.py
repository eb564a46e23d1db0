"""The reversible-jump chain: its prior, its moves, the plan that chooses them, and the loop."""
