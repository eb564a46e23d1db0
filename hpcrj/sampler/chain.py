"""`Chain`: a random stream, a state, and the number of iterations done."""

from collections.abc import Callable

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import bound_to
from hpcrj.data.custom.user_function import watching
from hpcrj.errors import InputError, RunError
from hpcrj.likelihood.joint import ENOUGH
from hpcrj.sampler.first_model import draw_first_model
from hpcrj.sampler.loop import advance
from hpcrj.sampler.prior import Prior
from hpcrj.sampler.records import record_size, write_record
from hpcrj.sampler.schedule import Schedule
from hpcrj.sampler.state import fit_model
from hpcrj.sampler.surrogate.likelihood import Surrogate
from hpcrj.sampler.target import Target
from hpcrj.sampler.weight import log_weight

ATTEMPTS = 5000  # at a first model that predicts every data set
_NONE = Surrogate()


class Chain:
    """Its samples depend on the target, schedule and seed alone, however `advance` is called."""

    def __init__(self, target: Target, schedule: Schedule, seed: np.random.SeedSequence) -> None:
        self.target, self.schedule = target, schedule
        self.rng = np.random.Generator(np.random.PCG64(seed))
        self.state = target.new_state()
        self.iteration = 0
        self._advance: Callable[..., int] | None = None

    def _prior(self) -> Prior:
        is_tamed = self.iteration < self.schedule.tamed_until
        return self.target.tame_prior if is_tamed else self.target.prior

    def start(self) -> None:
        target, prior, rng = self.target, self._prior(), self.rng
        low, high = prior.hyper_bounds[..., 0], prior.hyper_bounds[..., 1]
        self.state.hyper[:] = low + (high - low) * rng.uniform(0.2, 0.8, low.shape)
        shared = np.take_along_axis(self.state.hyper, target.joint.owners, axis=0)
        self.state.hyper[:] = np.where(low < high, shared, low)
        stack, outcome = target.scratch.stack, None
        for attempt in range(ATTEMPTS):
            draw_first_model(rng, prior, attempt, stack)
            if log_weight(stack, prior) > -np.inf:
                outcome = self._fit_scratch()
                if outcome == ENOUGH:
                    return
        if outcome is None:
            raise InputError(
                f"none of {ATTEMPTS} models meets model.least_thickness and "
                "model.largest_decrease. Relax them, or allow fewer layers."
            )
        culprit = target.data[max(outcome, 0)]
        raise InputError(
            f"none of {ATTEMPTS} models drawn from the prior can predict {culprit.name!r}. "
            f"{culprit.advice}"
        )

    def _fit_scratch(self) -> int:
        target = self.target
        with watching(target.data):
            return fit_model(target.joint, target.prior, self.state, target.scratch, -np.inf)

    def refit(self) -> None:
        """Fit the model that was put into `state.stack`."""
        target = self.target
        for mine, scratch in zip(self.state.stack, target.scratch.stack, strict=True):
            scratch[...] = mine  # type: ignore[index]
        if self._fit_scratch() != ENOUGH:
            raise RunError(
                "this version of hpcrj has no prediction for a saved model. Resume with the "
                "version that began the run."
            )

    def record(self) -> Floats:
        """The present model, as a draw."""
        state, record = self.state, np.empty(record_size(self.target.prior))
        write_record(state.stack, state.hyper, state.fit.log_likelihood, record)
        return record

    def advance(self, stop: int, coldness: float = 1.0, surrogate: Surrogate = _NONE) -> Floats:
        """Run up to iteration `stop`; return the records of the draws kept on the way."""
        target, schedule = self.target, self.schedule
        if self.iteration < schedule.tamed_until < stop:
            self.advance(schedule.tamed_until, coldness, surrogate)
        count = schedule.draws_by(stop) - schedule.draws_by(self.iteration)
        records = np.empty((count * (coldness == 1.0), record_size(target.prior)))
        fixed = target.joint, self._prior(), target.moves, surrogate, schedule
        span = self.iteration, stop, float(coldness)
        arguments = self.rng, *fixed, self.state, target.scratch, *span, records
        self._advance = self._advance or bound_to(advance, arguments)
        with watching(target.data):
            self._advance(*arguments)
        self.iteration = stop
        return records
