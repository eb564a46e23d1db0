"""The keys of `[sampler]` that may change while a run goes on until converged."""

STAGE_KEYS = "iterations", "burn_in", "thin"  # they change from one stage to the next
GOAL_KEYS = "until_converged", "most_iterations", "r_hat", "effective_samples"  # when it stops
