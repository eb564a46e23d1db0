"""What is shown of raw records, and how synthetic ones are made."""

from dataclasses import dataclass

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.earth.layers import N_COLUMNS
from hpcrj.earth.stiffness import widened
from hpcrj.forward.motion import COMPONENTS, Ray
from hpcrj.forward.traces import records
from hpcrj.forward.traces.response import Method
from hpcrj.likelihood.data_set import View


@dataclass(frozen=True)
class Records(View):
    """Shows the first component that holds conversions, and what a model explains of it."""

    times: Floats
    motion: Floats  # a row for each of the components
    components: str  # the direct wave's first
    shown: slice
    band: tuple[float, float]
    ray: Ray
    method: Method
    source: float  # s; for synthetic records, whose wave begins at
    onset: float

    @property
    def _step(self) -> float:
        return self.times[1] - self.times[0]

    def _table(self, layers: Floats) -> Floats:
        return (
            np.ascontiguousarray(layers[:, :N_COLUMNS])
            if self.method == "radial"
            else widened(layers)
        )

    def _response(self, layers: Floats) -> np.ndarray:
        omega, _ = records.band_frequencies(len(self.times), self._step, self.band)
        rows = [COMPONENTS.index(name) for name in self.components]
        return records.response(self._table(layers), omega, self.ray, self.method)[rows]

    def _in_band(self, along: np.ndarray | None = None) -> Floats:
        return records.in_band(self.motion, self._step, self.band, along)[:, self.shown]

    def observed(self) -> tuple[Floats, Floats]:
        return self.times[self.shown], self._in_band()[1]

    def others(self) -> dict[str, Floats]:
        return dict(zip(self.components.lower(), self._in_band(), strict=True))

    def predicted(self, layers: Floats) -> Floats:
        return self._in_band(self._response(layers))[1]

    def of_the_best(self, layers: Floats) -> dict[str, Floats]:
        """Both sides of each cross-convolution: zR is the model's Z on the recorded R."""
        response, sides = self._response(layers), {}
        omega, _ = records.band_frequencies(len(self.times), self._step, self.band)
        response *= np.exp(
            1j * omega * records.direct_time(self._table(layers), self.ray, self.method)
        )
        for other in range(1, len(self.components)):
            rms = np.sqrt(np.mean(abs(response[0]) ** 2 + abs(response[other]) ** 2))
            for mine, theirs in ((0, other), (other, 0)):
                side = records.convolved(self.motion, self._step, self.band, response[mine] / rms)
                name = self.components[mine].lower() + self.components[theirs]
                sides[name] = side[theirs, self.shown]
        return sides

    def synthetic(
        self, layers: Floats, sigma: float, rng: np.random.Generator
    ) -> dict[str, Floats]:
        clean = records.seismograms(
            self._table(layers), self.times - self.onset, self.ray, self.source, self.method
        )
        clean = clean[: 2 + (self.method != "radial")]
        noisy = clean + sigma * rng.standard_normal(clean.shape)
        return {"time_s": self.times} | dict(zip(COMPONENTS.lower(), noisy, strict=False))
