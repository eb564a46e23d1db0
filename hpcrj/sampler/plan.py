"""The plan: which moves a job gets, how often, and why. No other module decides this.

It goes by the prior and by the traits that the layer parameters, the data types and the moves
declare. `hpcrj check` prints it.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Ints
from hpcrj.earth.parameters import Linear, Parameter
from hpcrj.likelihood.data_set import DataSet
from hpcrj.sampler.loop_setup import MoveChoices
from hpcrj.sampler.manifold import edit
from hpcrj.sampler.manifold.coordinates import most_coordinates
from hpcrj.sampler.moves.table import (
    BIRTH,
    IDLE,
    MANIFOLD,
    MOVE_NAMES,
    MOVES,
    NOISE,
    REFITS,
    RELOCATION,
    SURROGATE,
    number_of,
)
from hpcrj.sampler.prior import SPEED, Prior, has_units, lists_layers
from hpcrj.sampler.schedule import Schedule
from hpcrj.sampler.surrogate.features import features_of

# A tour costs about as much as 100 exact forward models, and so counts as 100 iterations. Most of
# those are idle. The others are single moves, which reach what the coarse likelihood misjudges;
# noise moves, which cost little; and any surrogate transitions.
TOUR_EVERY, SINGLE_MOVES, TRANSITIONS = 100, 1, 7
NOISE_MOVES_EACH, MOST_NOISE_MOVES = 8, 48  # for each hyperparameter, and for all
LEAST_EFFORT = 0.15  # hot levels mix easily, so they get less time; see loop_setup.py
LEAST_BURN_IN = 4000  # iterations; a shorter one could not tune tours or fit a surrogate
MOST_DERIVATIVES = 4_000_000  # a tour has room for four such matrices
MONOTONIC_FRACTION = 0.4  # of the burn-in

Weights = Mapping[str, int]  # how often each move is tried, by its name


class Request(NamedTuple):
    """What the job itself says about sampling."""

    burn_in: int
    gibbs: bool = False
    prior_only: bool = False
    evidence: bool = False


@dataclass(frozen=True)
class Plan:
    request: Request
    weights: Weights  # of the single moves and the noise move
    left_out: Mapping[str, str]  # the reason for each of those, or of the refits, that is left out
    n_hyperparameters: int
    features: Ints  # that a surrogate would be linear in; see surrogate/features.py
    why_no_tours: str  # empty if the job gets tours
    why_no_surrogate: str  # likewise, for surrogate transitions
    starts_monotonic: bool  # the speed may not decrease with depth early in the burn-in

    @property
    def uses_tours(self) -> bool:
        return not self.why_no_tours

    @property
    def uses_surrogate(self) -> bool:
        return not self.why_no_surrogate

    def allows_trials(self, start: int) -> bool:
        """Whether a burn-in that begins at this iteration may have them; see trials.py."""
        is_monotonic = self.starts_monotonic and not start
        return not (is_monotonic or self.request.prior_only)

    def monotonic_until(self, schedule: Schedule) -> int:
        """The iteration from which the speed may decrease with depth."""
        return (
            int(MONOTONIC_FRACTION * (schedule.start or schedule.burn_in)) * self.starts_monotonic
        )

    def choices(self) -> MoveChoices:
        """The weights in the form that the compiled loop takes."""
        single = {m.name: m for m in MOVES if m.propose and m.name in self.weights}
        usual = _repeated(self._usual())
        n_idle = TOUR_EVERY * self._scale() - len(usual) if self.uses_tours else 0
        return MoveChoices(
            usual=np.concatenate([usual, np.full(n_idle, IDLE)]),
            within_transition=_repeated(
                {n: m.inner_factor * self.weights[n] for n, m in single.items()}
            ),
            within_tour=_repeated({n: m.tour_factor * self.weights[n] for n, m in single.items()}),
            tour_every=TOUR_EVERY * self.uses_tours,
            follows_manifold=self.uses_tours,
            refits=MOVE_NAMES[RELOCATION] not in self.left_out,
            may_take_over=MOVE_NAMES[BIRTH] in self.weights and not self.request.prior_only,
            least_effort=1.0 if self.request.evidence else LEAST_EFFORT,
            gibbs=self.request.gibbs,
        )

    def _scale(self) -> int:
        """The sum of the weights of the single moves."""
        return sum(count for name, count in self.weights.items() if name != MOVE_NAMES[NOISE])

    def _usual(self) -> Weights:
        """With tours, these are per TOUR_EVERY iterations, and times `_scale`."""
        weights, noise = dict(self.weights), MOVE_NAMES[NOISE]
        if self.uses_tours:
            weights = {name: SINGLE_MOVES * count for name, count in weights.items()}
            n_noise = min(NOISE_MOVES_EACH * self.n_hyperparameters, MOST_NOISE_MOVES)
            weights |= {noise: n_noise * self._scale()} if noise in weights else {}
        transitions = TRANSITIONS * self._scale() if self.uses_tours else 1
        return weights | {MOVE_NAMES[SURROGATE]: transitions} if self.uses_surrogate else weights

    def describe(self) -> Iterator[str]:
        yield f"Single moves: {', '.join(self.weights) or 'none'}"
        if self.request.gibbs:
            yield "    values, depths and noise are redrawn by slice sampling, as the job asks"
        if self.uses_tours:
            moves = [MOVE_NAMES[MANIFOLD], *(name for name in REFITS if name not in self.left_out)]
            yield f"    every {TOUR_EVERY} iterations a tour, of those and of: {', '.join(moves)}"
        else:
            yield f"    no tours along the posterior, as {self.why_no_tours}"
        for reason in dict.fromkeys(self.left_out.values()):
            names = [name for name, its_reason in self.left_out.items() if its_reason == reason]
            yield f"    no {' or '.join(names)} move, as {reason}"
        if self.uses_surrogate:
            yield (
                f"    a {MOVE_NAMES[SURROGATE]} is a surrogate transition; flights replace "
                "two tours in three if the burn-in finds that most are accepted"
            )
        else:
            yield f"    no surrogate transitions, as {self.why_no_surrogate}"
        if self.starts_monotonic:
            yield (
                f"    the first {100 * MONOTONIC_FRACTION:.0f} % of the burn-in allows no decrease "
                "of speed with depth, as a buried slow layer could trap a chain on these data"
            )


def make_plan(
    prior: Prior, parameters: Mapping[str, Parameter], data: Sequence[DataSet], request: Request
) -> Plan:
    """`parameters` are those that a layer holds, in the order of the prior."""
    weights, left_out = {}, {}
    for move in (move for move in MOVES if move.propose or move.number == NOISE):
        reason = move.obstacle(prior)
        if not reason and request.gibbs and not move.with_gibbs:
            reason = "Gibbs sampling changes one value at a time"
        if reason:
            left_out[move.name] = reason
        else:
            weights[move.name] = move.weight(prior)
    why_no_tours = _why_no_tours(prior, weights, data, request)
    if not why_no_tours:
        for name in REFITS:  # each is left out with the single move of its name, too
            if reason := edit.obstacle(prior) or left_out.get(name.removeprefix("refitted "), ""):
                left_out[name] = reason
    return Plan(
        request=request,
        weights=weights,
        left_out=left_out,
        n_hyperparameters=len(prior.free_hypers),
        why_no_tours=why_no_tours,
        features=features_of(parameters, prior.free_parameters),
        why_no_surrogate=_why_no_surrogate(prior, parameters, data, request),
        starts_monotonic=_starts_monotonic(prior, data, request),
    )


def _repeated(weights: Weights) -> Ints:
    numbers = np.array([number_of(name) for name in weights], dtype=np.int64)
    return np.repeat(numbers, np.array(list(weights.values()), dtype=np.int64))


def _follows_depth(prior: Prior) -> bool:
    """Whether the bounds on the speed vary with depth, or it is added to a reference model."""
    return SPEED in prior.constraints.depth_dependent or not prior.samples_speed


def _sees_interfaces(data: Sequence[DataSet]) -> bool:
    return any(data_set.traits.sees_interfaces for data_set in data)


def _why_no_tours(prior: Prior, weights: Weights, data: Sequence[DataSet], request: Request) -> str:
    if request.gibbs:
        return "Gibbs sampling changes one value at a time"
    if not weights.keys() - {MOVE_NAMES[NOISE]}:
        return "the model is fixed"
    for data_set in data:
        if data_set.noise.warp or not data_set.traits.is_smooth:
            return f"{data_set.name!r} has no derivatives"
    n_data = sum(len(data_set.axis) for data_set in data)
    if most_coordinates(prior) * max(n_data, most_coordinates(prior)) > MOST_DERIVATIVES:
        return "so many data and layers would have too many derivatives"
    if request.burn_in < LEAST_BURN_IN:
        return f"the burn-in is under {LEAST_BURN_IN:,} iterations"
    return ""


def _why_no_surrogate(
    prior: Prior, parameters: Mapping[str, Parameter], data: Sequence[DataSet], request: Request
) -> str:
    if request.prior_only:
        return "the likelihood is switched off"
    if request.gibbs:
        return "Gibbs sampling changes one value at a time"
    if lists_layers(prior):
        return "the layers are listed"
    if has_units(prior):
        return "the model has units or gradients"
    for data_set in data:
        if data_set.noise.warp or not data_set.traits.is_nearly_linear:
            return f"{data_set.name!r} has no linear approximation"
    for name, parameter in parameters.items():
        if parameter.linear is Linear.NOT_KNOWN:
            return f"predictions have no linear approximation in {name}"
    # Data that feel only averages allow contrasts that are too strong for a linear surrogate.
    if not _sees_interfaces(data):
        if not _follows_depth(prior):
            return "no data see interfaces, and the bounds on the speed do not vary with depth"
        for name, parameter in parameters.items():
            if parameter.linear is Linear.HARMONIC:
                return f"no data see interfaces, and {name} has a direction"
    if request.burn_in < LEAST_BURN_IN:
        return f"the burn-in is under {LEAST_BURN_IN:,} iterations"
    return ""


def _starts_monotonic(prior: Prior, data: Sequence[DataSet], request: Request) -> bool:
    """Data that feel only averages can be fitted, poorly, by a wave that is trapped in a buried
    slow layer. A chain that meets such a model early does not leave it, unless the prior or other
    data rule it out."""
    has_fixed_half_space = not math.isnan(prior.constraints.half_space_speed)
    is_ruled_out = _follows_depth(prior) or lists_layers(prior) or has_fixed_half_space
    is_ruled_out |= has_units(prior)
    return not (_sees_interfaces(data) or is_ruled_out or request.prior_only)
