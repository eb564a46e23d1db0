"""`Anchors`: the cold models of a ladder's burn-in that its surrogate is fitted round.

While the chain anneals, the surrogate follows it. After that it is fitted to several models, and
near the end of the burn-in it is frozen, so that the draws are exact.
"""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.sampler.records import read_records, record_size
from hpcrj.sampler.schedule import Schedule
from hpcrj.sampler.surrogate.likelihood import Surrogate
from hpcrj.sampler.surrogate.linearise import linearise
from hpcrj.sampler.target import Target

PARTS = 40  # of the burn-in; a model is noted at the end of each
# At the end of these parts, the surrogate is fitted to so many models, with so many rows.
FITS = {
    **dict.fromkeys((4, 8, 11, 14, 17, 20, 24), (1, 160)),
    28: (2, 160),
    36: (8, 320),
}
MOST = 8
LEAST_BURN_IN = 4000  # iterations; a shorter one would cost less than the fits


class Anchors:
    ARRAYS = ("noted", "fitted", "fitted_rows")

    def __init__(self, target: Target) -> None:
        self._target = target
        self.noted = np.full((MOST, record_size(target.prior)), np.nan)  # the latest last
        self.fitted, self.fitted_rows = self.noted.copy(), np.zeros((), dtype=np.int64)
        self.surrogate = Surrogate()

    def stops(self, schedule: Schedule) -> list[int]:
        """The iterations after which `note` is due."""
        length = schedule.burn_in
        if not len(self._target.features) or length < LEAST_BURN_IN:
            return []
        return [part * length // PARTS for part in range(1, max(FITS) + 1)]

    def note(self, part: int, record: Floats) -> None:
        self.noted[:] = np.vstack([self.noted[1:], record])
        if part in FITS:
            count, self.fitted_rows[...] = FITS[part]
            self.fitted[:-count], self.fitted[-count:] = np.nan, self.noted[-count:]
            self.fit()

    def fit(self) -> None:
        """It depends on the arrays alone, so a checkpoint need hold no more."""
        if len(records := self.fitted[np.isfinite(self.fitted[:, 0])]):
            anchors = read_records(records, self._target.prior)
            self.surrogate = linearise(self._target, anchors, int(self.fitted_rows))
