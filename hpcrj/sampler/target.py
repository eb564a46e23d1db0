"""`Target`: a prior and a likelihood in the form that the compiled loop takes."""

from collections.abc import Sequence

import numpy as np

from hpcrj.arrays import Ints
from hpcrj.data.custom.user_function import has_user_code
from hpcrj.earth.scaling import BASIC, Recipe
from hpcrj.likelihood.data_set import DataSet, Predict
from hpcrj.likelihood.gaussian import Gaussian
from hpcrj.likelihood.joint import make_joint, new_fit
from hpcrj.sampler.loop import Moves
from hpcrj.sampler.moves.steps import first_steps
from hpcrj.sampler.moves.stretch import SPEED
from hpcrj.sampler.prior import NONE, Prior
from hpcrj.sampler.stack import new_stack
from hpcrj.sampler.state import (
    BIRTH,
    DEATH,
    DEPTH,
    FLIGHT,
    MOVES,
    NOISE,
    STRETCH,
    SWITCH,
    TALLIES,
    TRADE,
    VALUE,
    Scratch,
    State,
)
from hpcrj.sampler.surrogate.likelihood import COSINE, LOGARITHM, PLAIN, SINE

# Single moves reach what the surrogate misjudges. Noise moves cost a hundredth of a flight.
MOVES_PER_FLIGHT, NOISE_PER_FLIGHT = 2, 8


def _as_often(odds: dict[int, int]) -> Ints:
    return np.repeat(list(odds), np.array([*odds.values()], dtype=int))


def features_of(prior: Prior, recipe: Recipe) -> Ints:
    """Those of a surrogate. There are none if a sampled parameter cannot be made one."""
    names = recipe.names
    if recipe.n_own or not {*names} <= {*BASIC, "dvs", "psi", "density"}:
        return np.zeros((0, 2), dtype=np.int64)
    free = {names[column] for column in prior.free_values} | {"vs"}
    found = [
        (PLAIN if column else LOGARITHM, column)
        for column, name in enumerate(names)
        if name in free - {"dvs", "psi"}
    ]
    found += [(kind, names.index("dvs")) for kind in (COSINE, SINE) if "dvs" in names]
    return np.array(found, dtype=np.int64)


class Target:
    """One process's kernels and scratch space, shared by the chains that it runs."""

    def __init__(
        self,
        prior: Prior,
        data: Sequence[DataSet],
        kernels: Sequence[Predict],
        gaussians: Sequence[Gaussian],
        recipe: Recipe,
        prior_only: bool = False,
        gibbs: bool = False,
        flights: bool = True,
        tame: bool = False,
    ) -> None:
        self.prior, self.data, self.gaussians = prior, data, gaussians
        # For the start of the burn-in. Surface waves can be fitted, poorly, by a mode trapped in a
        # buried slow layer, which a chain that meets it early does not leave.
        rising = prior.constraints._replace(is_active=True, largest_decrease=0.0)
        self.tame_prior = prior._replace(constraints=rising) if tame else prior
        self.joint = make_joint(data, kernels, gaussians, recipe, prior.most_layers)
        if prior_only:
            self.joint = self.joint._replace(order=self.joint.order[:0])
        is_listed = prior.thickness != NONE
        odds = {
            VALUE: len(prior.free_places) if is_listed else len(prior.free_values),
            DEPTH: not is_listed,
            STRETCH: prior.first_is_speed
            and SPEED in prior.free_values
            and not (is_listed or gibbs),
            TRADE: not (is_listed or gibbs or prior.voronoi),
            BIRTH: prior.least_layers < prior.most_layers,
            DEATH: prior.least_layers < prior.most_layers,
            NOISE: len(prior.free_hypers) > 0,
            SWITCH: len(prior.markers),
        }
        is_linear = not (prior_only or gibbs or is_listed or any(g.warp for g in gaussians))
        is_linear = is_linear and not has_user_code(data)  # of which nothing is known
        self.features = features_of(prior, recipe)[: None if flights and is_linear else 0]
        of_the_model = {move: count for move, count in odds.items() if move != NOISE}
        each = sum(of_the_model.values())
        with_flights = {move: MOVES_PER_FLIGHT * count for move, count in of_the_model.items()}
        with_flights |= {NOISE: NOISE_PER_FLIGHT * each * odds[NOISE], FLIGHT: each}
        in_flight = of_the_model | {STRETCH: 2 * odds[STRETCH]}
        self.moves = Moves(*map(_as_often, (odds, with_flights, in_flight)))
        self.scratch = Scratch(
            stack=new_stack(prior),
            trial=new_stack(prior),
            fit=new_fit(data, gaussians),
            hyper=np.zeros((2, prior.hyper_bounds.shape[1])),
            thickness=np.zeros(prior.most_layers),
            jumps=np.zeros((2, len(prior.value_bounds))),
        )

    def new_state(self) -> State:
        return State(
            stack=new_stack(self.prior),
            hyper=np.zeros(self.prior.hyper_bounds.shape[:2]),
            fit=new_fit(self.data, self.gaussians),
            steps=first_steps(self.prior),
            tally=np.zeros((len(MOVES), len(TALLIES)), dtype=np.int64),
            failures=np.zeros(len(self.data), dtype=np.int64),
        )
