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
from hpcrj.sampler.moves.table import MOVE_NAMES, MOVES, NOISE, SURROGATE, number_of
from hpcrj.sampler.prior import SPEED, Prior, lists_layers
from hpcrj.sampler.surrogate.features import features_of

# Beside each surrogate transition there are single moves, which reach what the surrogate
# misjudges, and noise moves, which cost a hundredth as much.
SINGLE_MOVES_PER_TRANSITION, NOISE_MOVES_PER_TRANSITION = 2, 8
LEAST_BURN_IN = 4000  # iterations; a shorter burn-in would cost less than fitting the surrogate
MONOTONIC_FRACTION = 0.4  # of the burn-in

Weights = Mapping[str, int]  # how often each move is tried, by its name


class Request(NamedTuple):
    """What the job itself says about sampling."""

    burn_in: int
    gibbs: bool = False
    prior_only: bool = False


@dataclass(frozen=True)
class Plan:
    request: Request
    weights: Weights  # for the iterations before there is a surrogate, or if there is none
    left_out: Mapping[str, str]  # the reason for each move that the job does not get
    features: Ints  # that a surrogate would be linear in; see surrogate/features.py
    why_no_surrogate: str  # empty if the job gets surrogate transitions
    starts_monotonic: bool  # the speed may not decrease with depth early in the burn-in

    @property
    def uses_surrogate(self) -> bool:
        return not self.why_no_surrogate

    def monotonic_until(self, burn_in: int) -> int:
        """The iteration from which the speed may decrease with depth."""
        return int(MONOTONIC_FRACTION * burn_in) if self.starts_monotonic else 0

    def choices(self) -> MoveChoices:
        """The weights in the form that the compiled loop takes."""
        weights = self.weights, self._with_surrogate(), self._within_transition()
        without, with_surrogate, within = map(_repeated, weights)
        return MoveChoices(without, with_surrogate, within, self.request.gibbs)

    def _of_the_model(self) -> Weights:
        return {name: count for name, count in self.weights.items() if name != MOVE_NAMES[NOISE]}

    def _with_surrogate(self) -> Weights:
        single, noise = self._of_the_model(), MOVE_NAMES[NOISE]
        transitions = sum(single.values())
        weights = {name: SINGLE_MOVES_PER_TRANSITION * count for name, count in single.items()}
        if noise in self.weights:
            weights[noise] = NOISE_MOVES_PER_TRANSITION * transitions
        return weights | {MOVE_NAMES[SURROGATE]: transitions}

    def _within_transition(self) -> Weights:
        weights = self._of_the_model()
        return {m.name: m.inner_factor * weights[m.name] for m in MOVES if m.name in weights}

    def describe(self) -> Iterator[str]:
        weights = self._with_surrogate() if self.uses_surrogate else self.weights
        total = sum(weights.values())
        shares = (f"{name} {100 * count / total:.2g} %" for name, count in weights.items())
        yield f"Moves: {', '.join(shares) or 'none'}"
        if self.request.gibbs:
            yield "    values, depths and noise are redrawn by slice sampling, as the job asks"
        for reason in dict.fromkeys(self.left_out.values()):
            names = [name for name, its_reason in self.left_out.items() if its_reason == reason]
            yield f"    no {' or '.join(names)} move, as {reason}"
        if self.uses_surrogate:
            yield (
                f"    a {MOVE_NAMES[SURROGATE]} is a surrogate transition, which suits this job as "
                "its predictions are nearly linear"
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
    for move in MOVES:
        if move.number == SURROGATE:
            continue
        reason = move.obstacle(prior)
        if not reason and request.gibbs and not move.with_gibbs:
            reason = "Gibbs sampling changes one value at a time"
        if reason:
            left_out[move.name] = reason
        else:
            weights[move.name] = move.weight(prior)
    return Plan(
        request=request,
        weights=weights,
        left_out=left_out,
        features=features_of(parameters, prior.free_parameters),
        why_no_surrogate=_why_no_surrogate(prior, parameters, data, request),
        starts_monotonic=_starts_monotonic(prior, data, request),
    )


def _repeated(weights: Weights) -> Ints:
    numbers = np.array([number_of(name) for name in weights], dtype=np.int64)
    return np.repeat(numbers, list(weights.values()))


def _follows_depth(prior: Prior) -> bool:
    """Whether the bounds on the speed vary with depth, or it is added to a reference model."""
    return SPEED in prior.constraints.depth_dependent or not prior.samples_speed


def _sees_interfaces(data: Sequence[DataSet]) -> bool:
    return any(data_set.traits.sees_interfaces for data_set in data)


def _why_no_surrogate(
    prior: Prior, parameters: Mapping[str, Parameter], data: Sequence[DataSet], request: Request
) -> str:
    if request.prior_only:
        return "the likelihood is switched off"
    if request.gibbs:
        return "Gibbs sampling changes one value at a time"
    if lists_layers(prior):
        return "the layers are listed"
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
    return not (_sees_interfaces(data) or is_ruled_out or request.prior_only)
