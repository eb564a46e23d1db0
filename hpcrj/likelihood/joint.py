"""The likelihood of all data sets together, as the compiled chain evaluates it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import float64, typeof, types

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.copying import copy_values
from hpcrj.compiled.jit import inline, kernel, subroutine, view
from hpcrj.compiled.lanes import WIDTH, aligned, aligned_zeros, padded_size
from hpcrj.compiled.references import by_reference
from hpcrj.compiled.struct_array import StructArray, accessors, room_for
from hpcrj.earth.scaling import Recipe, empty_tables, fill_layers
from hpcrj.earth.sublayers import NO_CUTS
from hpcrj.likelihood.data_set import DataSet, Kernel, Predict
from hpcrj.likelihood.gaussian import NO_DATA, Gaussian, log_likelihood, reduce
from hpcrj.likelihood.sharing import owners

_VECTOR = float64[::1]
PREDICT = types.FunctionType(types.boolean(float64[:, ::1], _VECTOR, _VECTOR, _VECTOR, _VECTOR))
_MATRIX = float64[:, ::1]
DIFFERENTIATE = types.FunctionType(
    types.boolean(float64[:, :, ::1], _MATRIX, _VECTOR, _VECTOR, _VECTOR, _VECTOR, _MATRIX)
)
SPARE_LAYERS = 2  # fitting a surrogate cuts a model in up to two places
NO_FAILURE = -1


class Outcome(NamedTuple):
    """The fate of a proposal."""

    accepted: bool
    n_reached: int  # how many kernels were asked for a prediction, in the order of the Joint
    failed_data_set: int  # the one that the model could not predict, or NO_FAILURE
    is_unstable: bool  # some layer is not a stable solid, so no kernel was asked


# For a proposal that has no forward model.
ACCEPTED, REJECTED = Outcome(True, 0, NO_FAILURE, False), Outcome(False, 0, NO_FAILURE, False)
UNSTABLE = Outcome(False, 0, NO_FAILURE, True)


class Term(NamedTuple):
    """One data set. All terms have one numba type, so the chain is compiled once for any job."""

    predict: Predict
    differentiate: Callable[..., bool]
    has_adjoint: bool  # if not, `differentiate` is a stand-in
    is_averaging: bool  # it takes the Joint's `averaging_cuts`, and not those of its recipe
    settings: Floats
    prediction: Floats  # of the latest model, for all parts; only the first part computes it
    first: int  # the index of its own data in that
    n_data: int
    memory_row: int  # of a Fit; data sets that find the same roots share one
    work: Floats
    adjoint_work: Floats
    gaussian: Gaussian


_TERM = types.NamedTuple(
    [
        PREDICT,
        DIFFERENTIATE,
        types.boolean,
        types.boolean,
        _VECTOR,
        _VECTOR,
        *[types.intp] * 3,
        _VECTOR,
        _VECTOR,
        typeof(NO_DATA),
    ],
    Term,
)
term_at, _write_term = accessors(_TERM)


@by_reference
class Joint(NamedTuple):
    terms: StructArray  # see `term_at`
    order: Ints  # the terms to evaluate, those with most data first; empty if the likelihood is off
    owners: Ints  # see sharing.py
    differenced: float  # the share of the predictions that have no adjoint
    recipe: Recipe
    averaging_cuts: Floats  # fewer, for data that feel only averages over depth; or empty
    pieces: Floats  # this field and those below are scratch space
    layers: Floats
    part: Floats
    residuals: Floats
    changes: Floats  # room for (unknown, datum), if there are derivatives
    memory: Floats


@by_reference
class Fit(NamedTuple):
    """How well one model fits. Each field has a row for each data set."""

    log_likelihood: Floats
    log_normalisation: Floats  # the log-likelihood that a perfect fit would have
    reduced: Floats  # the prediction; see gaussian.py
    memory: Floats  # what the kernel keeps for a warm start, such as roots


class _Compiled(types.WrapperAddressProtocol):
    """A kernel, as a function pointer."""

    def __init__(self, function: Any, kind: types.FunctionType) -> None:
        function.compile(kind.signature.args)
        self._kind, self._result = kind, function.overloads[kind.signature.args]

    def signature(self) -> Any:
        return self._kind.signature

    def __wrapper_address__(self) -> int:
        name = self._result.fndesc.llvm_cfunc_wrapper_name
        return self._result.library.get_pointer_to_function(name)


@kernel
def _predict_nothing(
    layers: Floats, settings: Floats, memory: Floats, work: Floats, prediction: Floats
) -> bool:
    return True


PREDICT_NOTHING = Kernel(__name__, "_predict_nothing")  # to compile the sampler with


@kernel
def _no_adjoint(
    tables: Floats,
    unknowns: Floats,
    settings: Floats,
    memory: Floats,
    work: Floats,
    prediction: Floats,
    changes: Floats,
) -> bool:
    return False


@kernel
def _store_term(terms: StructArray, index: int, term: Term) -> None:
    _write_term(terms, index, term)


def _scratch_spaces(data: Sequence[DataSet], n_layers: int) -> list[Floats]:
    """Most data sets share one array. What they keep follows; each view ends with its own."""
    sizes = [d.work_size(n_layers) * (d.part == 0) for d in data]
    kept = [d.kept_work * (d.part == 0) for d in data]
    shared = max((sizes[n] - kept[n]) * (not d.keeps_work) for n, d in enumerate(data))
    ends = padded_size(shared) + np.cumsum(kept)
    common = aligned_zeros(ends[-1])
    return [
        aligned_zeros(size) if data_set.keeps_work else common[:end]
        for data_set, size, end in zip(data, sizes, ends, strict=True)
    ]


def make_joint(
    data: Sequence[DataSet],
    gaussians: Sequence[Gaussian],
    recipe: Recipe,
    most_layers: int,
    n_tables: int = 0,
    averaging_cuts: Floats = NO_CUTS,
) -> Joint:
    """Compile the kernels of these data sets, or load them from the cache, and allocate.

    `n_tables` is the most tables that derivatives are asked for with, or 0 if none are.
    """
    pieces, layers = empty_tables(recipe, most_layers + SPARE_LAYERS)
    works = _scratch_spaces(data, len(layers))
    adjoints = [data_set.adjoint if n_tables else None for data_set in data]
    adjoint_sizes = [
        adjoint.work_size(data_set.settings, n_tables, len(layers)) if adjoint else 0
        for data_set, adjoint in zip(data, adjoints, strict=True)
    ]
    adjoint_work, keys = (
        aligned_zeros(max(adjoint_sizes)),
        [data_set.memory_key for data_set in data],
    )
    predictions = [aligned_zeros(data_set.parts * len(data_set.axis)) for data_set in data]

    def term_of(index: int) -> Term:
        data_set, adjoint = data[index], adjoints[index]
        return Term(
            _Compiled(data_set.kernel.load(), PREDICT),
            _Compiled(adjoint.kernel.load() if adjoint else _no_adjoint, DIFFERENTIATE),
            adjoint is not None,
            len(averaging_cuts) > 0 and not data_set.traits.sees_interfaces,
            aligned(data_set.settings),
            predictions[index - data_set.part],
            data_set.part * len(data_set.axis),
            len(data_set.axis),
            keys.index(keys[index]) if keys[index] else index,
            works[index],
            adjoint_work,
            gaussians[index]._replace(projection=aligned(gaussians[index].projection)),
        )

    items = [*map(term_of, range(len(data)))]
    terms = room_for(_TERM, items)
    for index, term in enumerate(items):
        _store_term(terms, index, term)
    most_data = max(len(vector) for g in gaussians for vector in (g.weights, g.observed))
    ranks = [d.parts * gaussians[index - d.part].rank for index, d in enumerate(data)]
    return Joint(
        terms=terms,
        order=np.argsort(np.negative(ranks), kind="stable"),
        owners=owners(data),
        differenced=float(np.mean([adjoint is None for adjoint in adjoints])),
        recipe=recipe,
        averaging_cuts=averaging_cuts,
        pieces=pieces,
        layers=layers,
        part=aligned_zeros(most_data),
        residuals=aligned_zeros(2 * most_data + WIDTH),
        changes=aligned_zeros(n_tables * len(layers) * max(map(len, predictions))),
        memory=np.zeros(max(data_set.memory_size for data_set in data)),
    )


def new_fit(data: Sequence[DataSet], gaussians: Sequence[Gaussian]) -> Fit:
    return Fit(
        log_likelihood=np.zeros(len(data)),
        log_normalisation=np.zeros(len(data)),
        reduced=aligned_zeros(len(data), max(len(gaussian.observed) for gaussian in gaussians)),
        memory=np.full((len(data), max(data_set.memory_size for data_set in data)), np.nan),
    )


@view
def cuts_of(joint: Joint, is_averaging: bool) -> Floats:
    return joint.averaging_cuts if is_averaging else joint.recipe.cuts


@inline
def fill_table(
    joint: Joint, thickness: Floats, values: Floats, field: Floats, is_averaging: bool
) -> int:
    """Fill `joint.layers`. Returns the number of rows, or 0 if some layer is not a stable solid."""
    cuts = cuts_of(joint, is_averaging)
    return fill_layers(thickness, values, field, cuts, joint.recipe, joint.pieces, joint.layers)


@subroutine
def evaluate(
    joint: Joint,
    thickness: Floats,
    values: Floats,
    field: Floats,
    hyper: Floats,
    current: Fit,
    trial: Fit,
    needed: float,
) -> Outcome:
    """Fit a model into `trial`. Accept it if its log-likelihood beats `current` by `needed`.

    It rejects early, as soon as even perfect fits to the remaining data sets could not make up
    the shortfall.
    """
    is_averaging = len(joint.order) > 0 and term_at(joint.terms, joint.order[0]).is_averaging
    rows = fill_table(joint, thickness, values, field, is_averaging)
    if not rows:
        return UNSTABLE
    gain = 0.0
    for index in joint.order:
        gain += current.log_normalisation[index] - current.log_likelihood[index]
        copy_values(current.memory[index], trial.memory[index], trial.memory.shape[1])
    for n_reached, index in enumerate(joint.order):
        if not gain > needed:
            return Outcome(False, n_reached, NO_FAILURE, False)
        term = term_at(joint.terms, index)
        if term.is_averaging != is_averaging:
            is_averaging = term.is_averaging
            rows = fill_table(joint, thickness, values, field, is_averaging)
            if not rows:
                return UNSTABLE
        if term.first == 0:
            memory, layers = trial.memory[term.memory_row], joint.layers[:rows]
            if not term.predict(layers, term.settings, memory, term.work, term.prediction):
                return Outcome(False, n_reached + 1, index, False)
        copy_values(term.prediction[term.first :], joint.part, term.n_data)
        joint.part[term.n_data : len(term.gaussian.weights)] = 0.0
        reduce(term.gaussian, joint.part, trial.reduced[index])
        value, log_normalisation = log_likelihood(
            term.gaussian, trial.reduced[index], hyper[index], joint.residuals
        )
        trial.log_likelihood[index], trial.log_normalisation[index] = value, log_normalisation
        gain += value - log_normalisation
    return Outcome(gain > needed, len(joint.order), NO_FAILURE, False)


@inline
def _merge(before: Floats, after: Floats, own: Floats, out: Floats) -> None:
    """Copy `own` to `out`, but take from `after` whatever differs from `before`."""
    for item in range(len(own)):
        out[item] = own[item] if after[item] == before[item] else after[item]


@subroutine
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
    """Accept new hyperparameters for `owner` if they raise the log-likelihood by `needed`.

    The data sets that share the hyperparameter `which` with it change too. The first row of
    `proposal` holds the new values, and the second is scratch space.
    """
    gain = 0.0
    for index in joint.order:
        if joint.owners[index, which] == owner:
            _merge(hyper[owner], proposal[0], hyper[index], proposal[1])
            trial.log_likelihood[index], trial.log_normalisation[index] = log_likelihood(
                term_at(joint.terms, index).gaussian,
                current.reduced[index],
                proposal[1],
                joint.residuals,
            )
            gain += trial.log_likelihood[index] - current.log_likelihood[index]
    if not gain > needed:
        return False
    for index in range(len(hyper) - 1, owner - 1, -1):  # the owner last, as the others read it
        if joint.owners[index, which] == owner:
            _merge(hyper[owner], proposal[0], hyper[index], hyper[index])
            current.log_likelihood[index] = trial.log_likelihood[index]
            current.log_normalisation[index] = trial.log_normalisation[index]
    return True
