"""`Target`: a prior and a likelihood in the form that the compiled loop takes."""

from collections.abc import Sequence

import numpy as np

from hpcrj.earth.scaling import Recipe
from hpcrj.likelihood.data_set import DataSet, Predict
from hpcrj.likelihood.gaussian import Gaussian
from hpcrj.likelihood.joint import make_joint, new_fit
from hpcrj.sampler.prior import NONE, Prior
from hpcrj.sampler.stack import new_stack
from hpcrj.sampler.state import (
    BIRTH,
    DEATH,
    DEPTH,
    MOVES,
    NOISE,
    STRETCH,
    SWITCH,
    TALLIES,
    VALUE,
    Scratch,
    State,
)
from hpcrj.sampler.steps import first_steps
from hpcrj.sampler.stretch import SPEED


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
    ) -> None:
        self.prior, self.data, self._gaussians = prior, data, gaussians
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
            BIRTH: prior.least_layers < prior.most_layers,
            DEATH: prior.least_layers < prior.most_layers,
            NOISE: len(prior.free_hypers) > 0,
            SWITCH: len(prior.markers),
        }
        self.moves = np.repeat(list(odds), np.array([*odds.values()], dtype=int))
        self.scratch = Scratch(
            stack=new_stack(prior),
            fit=new_fit(data, gaussians),
            hyper=np.zeros(prior.hyper_bounds.shape[1]),
            thickness=np.zeros(prior.most_layers),
            jumps=np.zeros(len(prior.value_bounds)),
        )

    def new_state(self) -> State:
        return State(
            stack=new_stack(self.prior),
            hyper=np.zeros(self.prior.hyper_bounds.shape[:2]),
            fit=new_fit(self.data, self._gaussians),
            steps=first_steps(self.prior),
            tally=np.zeros((len(MOVES), len(TALLIES)), dtype=np.int64),
            failures=np.zeros(len(self.data), dtype=np.int64),
        )
