"""What the draws mean: quantities, convergence, warnings and the summary."""
