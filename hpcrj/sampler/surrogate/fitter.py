"""When a ladder's surrogate is fitted, and round which of its models.

While the chain anneals, the surrogate is refitted round its latest model. After that it is fitted
round several models. Near the end of the burn-in it is frozen, so that the draws are exact.
"""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.sampler.records import read_records, record_size
from hpcrj.sampler.surrogate.likelihood import NO_SURROGATE
from hpcrj.sampler.surrogate.linearise import linearise
from hpcrj.sampler.target import Target

PARTS = 40  # the burn-in is cut into these, and the cold model is noted at the end of each
# After these parts there is a fit: to so many of the latest models, with so many rows in its table.
FITS = {
    **dict.fromkeys((4, 8, 11, 14, 17, 20, 24), (1, 160)),
    28: (2, 160),
    36: (8, 320),
}
MOST_MODELS = max(models for models, _ in FITS.values())


class SurrogateFitter:
    """Models are held as records, the latest last. Rows that are not in use are NaN."""

    def __init__(self, target: Target, burn_in: int) -> None:
        self._target = target
        parts = range(1, max(FITS) + 1) if target.plan.uses_surrogate else ()
        self.stops = [part * burn_in // PARTS for part in parts]  # `note` is due after these
        self.latest_models = np.full((MOST_MODELS, record_size(target.prior)), np.nan)
        self.fitted_models = self.latest_models.copy()
        self.table_rows = np.zeros((), dtype=np.int64)
        self.surrogate = NO_SURROGATE

    def note(self, iteration: int, record: Floats) -> None:
        """Note the cold model at one of the `stops`, and refit if that is due."""
        self.latest_models[:] = np.vstack([self.latest_models[1:], record])
        if (part := self.stops.index(iteration) + 1) in FITS:
            count, self.table_rows[...] = FITS[part]
            self.fitted_models[:-count] = np.nan
            self.fitted_models[-count:] = self.latest_models[-count:]
            self.fit()

    def fit(self) -> None:
        """The fit depends only on `fitted_models` and `table_rows`, which a checkpoint holds."""
        if len(records := self.fitted_models[np.isfinite(self.fitted_models[:, 0])]):
            target = self._target
            models = read_records(records, target.prior)
            self.surrogate = linearise(target, target.plan.features, models, int(self.table_rows))
