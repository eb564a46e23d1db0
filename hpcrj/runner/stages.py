"""How a run goes on until converged: in stages, each of which is a run of fixed length.

Chains that broadly agree are lengthened. Chains that do not begin again with a longer burn-in. So
the last stage's draws are those of a plain job with its `iterations`, `burn_in` and `thin`.
"""

import math

from hpcrj.analysis.diagnostics import ROUGH_R_HAT, Targets
from hpcrj.job.schema import SamplerKeys
from hpcrj.job.stage_keys import STAGE_KEYS

LEAST_GROWTH, MOST_GROWTH = 1.4, 3.0  # of the part after the burn-in
MARGIN = 1.25  # a factor on the growth that would just reach the targets
LONGER_BURN_IN = 3  # a factor, for chains that begin again


def next_stage(keys: SamplerKeys, r_hat: float, ess: float) -> dict[str, int] | None:
    """The STAGE_KEYS of the next stage, from the worst figures of this one. None ends the run."""
    room = keys.most_iterations / keys.iterations
    if Targets(keys.r_hat, keys.effective_samples).are_met(r_hat, ess) or room <= 1:
        return None
    # R-hat - 1 falls as one over the length, and the sample size grows with it.
    growth = MARGIN * max((r_hat - 1) / (keys.r_hat - 1), keys.effective_samples / ess)
    kept = (keys.iterations - keys.burn_in) * min(max(growth, LEAST_GROWTH), MOST_GROWTH)
    if r_hat >= max(ROUGH_R_HAT, keys.r_hat) and room >= 2 and keys.burn_in:
        factor = min(LONGER_BURN_IN, int(room))
        return {key: factor * getattr(keys, key) for key in STAGE_KEYS}
    iterations = min(keys.burn_in + keys.thin * math.ceil(kept / keys.thin), keys.most_iterations)
    return {"iterations": iterations, "burn_in": keys.burn_in, "thin": keys.thin}
