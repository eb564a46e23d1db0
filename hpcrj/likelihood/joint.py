"""The likelihood of all data sets together, as the compiled chain evaluates it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import float64, types
from numba.typed import List

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import driver, inline
from hpcrj.compiled.lanes import WIDTH, padded_size
from hpcrj.earth.scaling import Recipe, empty_tables, fill_layers
from hpcrj.likelihood.data_set import DataSet, Predict
from hpcrj.likelihood.gaussian import Gaussian, log_likelihood, reduce
from hpcrj.likelihood.sharing import owners

_VECTOR = float64[::1]
PREDICT = types.FunctionType(types.boolean(float64[:, ::1], _VECTOR, _VECTOR, _VECTOR, _VECTOR))
SPARE_LAYERS = 2  # for the cuts that a surrogate is fitted with
ENOUGH, NOT_ENOUGH = -1, -2  # what `evaluate` returns, unless it is a data set that failed


class Term(NamedTuple):
    """One data set. All terms have one numba type, so the chain is compiled once for any job."""

    predict: Predict
    settings: Floats
    first: int  # where its data begin in the prediction; only the first part makes that
    n_data: int
    n_predicted: int
    memory_size: int
    work: Floats
    gaussian: Gaussian


class Joint(NamedTuple):
    terms: Sequence[Term]
    order: Ints  # the terms that count, those with most data first
    owners: Ints  # see sharing.py
    recipe: Recipe
    pieces: Floats  # scratch, like the rest
    layers: Floats
    prediction: Floats
    part: Floats
    residuals: Floats


class Fit(NamedTuple):
    """How one model fits, a row per data set."""

    log_likelihood: Floats
    ceiling: Floats  # the log-likelihood of a perfect fit, under the same noise
    reduced: Floats
    memory: Floats


class _Compiled(types.WrapperAddressProtocol):
    """A kernel, as a function pointer."""

    def __init__(self, function: Any) -> None:
        function.compile(PREDICT.signature.args)
        self._result = function.overloads[PREDICT.signature.args]

    def signature(self) -> Any:
        return PREDICT.signature

    def __wrapper_address__(self) -> int:
        name = self._result.fndesc.llvm_cfunc_wrapper_name
        return self._result.library.get_pointer_to_function(name)


@driver
def _start_list(term: Term) -> list[Term]:
    """Typed lists are built here because their Python methods are compiled anew in every run."""
    terms = List()
    terms.append(term)
    return terms


@driver
def _append(terms: list[Term], term: Term) -> None:
    terms.append(term)


def make_joint(
    data: Sequence[DataSet],
    kernels: Sequence[Predict],
    gaussians: Sequence[Gaussian],
    recipe: Recipe,
    most_layers: int,
) -> Joint:
    """Compiles the kernels of these data sets, or loads them."""
    pieces, layers = empty_tables(recipe, most_layers + SPARE_LAYERS)
    sizes = [data_set.work_size(len(layers)) * (data_set.part == 0) for data_set in data]
    common = np.zeros(max(size * (not d.keeps_work) for size, d in zip(sizes, data, strict=True)))
    first, *others = (
        Term(
            _Compiled(function),
            data_set.settings,
            data_set.part * len(data_set.axis),
            len(data_set.axis),
            data_set.parts * len(data_set.axis),
            data_set.memory_size,
            np.zeros(size) if data_set.keeps_work else common,
            gaussian,
        )
        for data_set, function, gaussian, size in zip(data, kernels, gaussians, sizes, strict=True)
    )
    terms = _start_list(first)
    for term in others:
        _append(terms, term)
    most_data = padded_size(max(len(data_set.axis) for data_set in data))
    ranks = [d.parts * gaussians[index - d.part].rank for index, d in enumerate(data)]
    return Joint(
        terms=terms,
        order=np.argsort(np.negative(ranks), kind="stable"),
        owners=owners(data),
        recipe=recipe,
        pieces=pieces,
        layers=layers,
        prediction=np.zeros(most_data * max(data_set.parts for data_set in data)),
        part=np.zeros(most_data),
        residuals=np.zeros(2 * most_data + WIDTH),
    )


def new_fit(data: Sequence[DataSet], gaussians: Sequence[Gaussian]) -> Fit:
    return Fit(
        log_likelihood=np.zeros(len(data)),
        ceiling=np.zeros(len(data)),
        reduced=np.zeros((len(data), max(len(gaussian.observed) for gaussian in gaussians))),
        memory=np.full((len(data), max(data_set.memory_size for data_set in data)), np.nan),
    )


@inline
def copy_values(source: Floats, target: Floats, count: int) -> None:
    for item in range(count):
        target[item] = source[item]


@driver
def evaluate(
    joint: Joint,
    thickness: Floats,
    values: Floats,
    hyper: Floats,
    current: Fit,
    trial: Fit,
    needed: float,
) -> int:
    """Fit a model, into `trial`, and say whether its log-likelihood beats `current` by `needed`.

    Stops as soon as even perfect fits to the remaining data sets could not make up the shortfall.
    """
    layers = joint.layers[
        : fill_layers(thickness, values, joint.recipe, joint.pieces, joint.layers)
    ]
    if not len(layers):
        return joint.order[0] if len(joint.order) else NOT_ENOUGH
    gain = 0.0
    for index in joint.order:
        gain += current.ceiling[index] - current.log_likelihood[index]
    for index in joint.order:
        if not gain > needed:
            return NOT_ENOUGH
        term = joint.terms[index]
        if term.first == 0:
            copy_values(current.memory[index], trial.memory[index], term.memory_size)
            prediction = joint.prediction[: term.n_predicted]
            if not term.predict(layers, term.settings, trial.memory[index], term.work, prediction):
                return index
        copy_values(joint.prediction[term.first :], joint.part, term.n_data)
        joint.part[term.n_data : len(term.gaussian.weights)] = 0.0
        reduce(term.gaussian, joint.part, trial.reduced[index])
        value, ceiling = log_likelihood(
            term.gaussian, trial.reduced[index], hyper[index], joint.residuals
        )
        trial.log_likelihood[index], trial.ceiling[index] = value, ceiling
        gain += value - ceiling
    return ENOUGH if gain > needed else NOT_ENOUGH


@inline
def _merge(before: Floats, after: Floats, own: Floats, out: Floats) -> None:
    for item in range(len(own)):
        out[item] = own[item] if after[item] == before[item] else after[item]


@driver
def evaluate_noise(
    joint: Joint,
    owner: int,
    which: int,
    proposal: Floats,
    hyper: Floats,
    current: Fit,
    trial: Fit,
    needed: float,
) -> bool:
    """Change the hyperparameters of a data set, and of those that share `which` with it, if that
    raises the log-likelihood by `needed`. `proposal` has the new row, and one to spare."""
    gain = 0.0
    for index in joint.order:
        if joint.owners[index, which] == owner:
            _merge(hyper[owner], proposal[0], hyper[index], proposal[1])
            trial.log_likelihood[index], trial.ceiling[index] = log_likelihood(
                joint.terms[index].gaussian, current.reduced[index], proposal[1], joint.residuals
            )
            gain += trial.log_likelihood[index] - current.log_likelihood[index]
    if not gain > needed:
        return False
    for index in range(len(hyper) - 1, owner - 1, -1):  # the owner last
        if joint.owners[index, which] == owner:
            _merge(hyper[owner], proposal[0], hyper[index], hyper[index])
            current.log_likelihood[index] = trial.log_likelihood[index]
            current.ceiling[index] = trial.ceiling[index]
    return True
