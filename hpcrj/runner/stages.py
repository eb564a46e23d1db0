"""How a run goes on until converged: in stages, each of them a run of a set length.

Chains that broadly agree are lengthened. Chains that do not begin again with a longer burn-in. So
the last stage's draws are those of a plain job with its `iterations`, `burn_in` and `thin`.
"""

import math

from hpcrj.job.schema import SamplerKeys

STAGE_KEYS = "iterations", "burn_in", "thin"
GOAL_KEYS = "until_converged", "most_iterations", "r_hat", "effective_samples"
AGREEING_R_HAT = 1.1
LEAST_GROWTH, MOST_GROWTH = 1.4, 3.0  # of the part after the burn-in
MARGIN = 1.25  # on the growth that would just do
LONGER_BURN_IN = 3


def meets_targets(keys: SamplerKeys, r_hat: float, ess: float) -> bool:
    return r_hat < keys.r_hat and ess >= keys.effective_samples


def next_stage(keys: SamplerKeys, r_hat: float, ess: float) -> dict[str, int] | None:
    """Its STAGE_KEYS, given the worst figures of this one. None if there is to be none."""
    room = keys.most_iterations / keys.iterations
    if meets_targets(keys, r_hat, ess) or room <= 1:
        return None
    # R-hat - 1 falls as one over the length, and the sample size grows with it.
    growth = MARGIN * max((r_hat - 1) / (keys.r_hat - 1), keys.effective_samples / ess)
    kept = (keys.iterations - keys.burn_in) * min(max(growth, LEAST_GROWTH), MOST_GROWTH)
    if r_hat >= max(AGREEING_R_HAT, keys.r_hat) and room >= 2 and keys.burn_in:
        factor = min(LONGER_BURN_IN, int(room))
        return {key: factor * getattr(keys, key) for key in STAGE_KEYS}
    iterations = min(keys.burn_in + keys.thin * math.ceil(kept / keys.thin), keys.most_iterations)
    return {"iterations": iterations, "burn_in": keys.burn_in, "thin": keys.thin}
