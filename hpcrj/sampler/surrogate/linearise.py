"""Fitting a surrogate: linearising the predictions round some models, by finite differences."""

import math

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.copying import copy_values
from hpcrj.compiled.jit import bound_to, entry_point
from hpcrj.compiled.lanes import WIDTH, aligned
from hpcrj.earth.scaling import Recipe, empty_tables, expand
from hpcrj.likelihood.gaussian import SMOOTH, whitened
from hpcrj.likelihood.joint import Fit, Joint, evaluate
from hpcrj.likelihood.noise_model import SCALE
from hpcrj.sampler.records import Draws
from hpcrj.sampler.surrogate.features import COSINE, KIND, feature_value, perturb_feature
from hpcrj.sampler.surrogate.likelihood import NO_SURROGATE, Surrogate, innovation_variance
from hpcrj.sampler.target import Target

PERTURBATIONS = 0.004, 0.004, 0.0005, 0.0005  # for the finite differences, by kind of feature
TABLE_LENGTH = 1.1  # over the vertical travel time to the greatest depth
NEGLECTED = 10.0  # the whitened prediction, per unit jump, that the columns may leave out


@entry_point
def _add_slopes(
    joint: Joint,
    pieces: Floats,
    features: Ints,
    step: float,
    amounts: Floats,
    hyper: Floats,
    fits: tuple[Fit, Fit],
    work: Floats,
    slopes: Floats,
) -> bool:
    """Add to `slopes` the derivatives of one model's reduced predictions.

    `slopes` is (row, feature, data set, datum). Each row is for a jump in the feature at the
    vertical time row * `step` (s). The model's own predictions are left in the first of `fits`.
    `work` has room for the thickness and values of two more layers than `pieces`.
    Returns False if the model has no prediction.
    """
    base, trial = fits
    thickness, values, rows = work[0].reshape(work[0].size), work[1], slopes.shape[0]
    for row in range(-1, rows):  # -1 is the model as it is
        for which in range(len(features) if row >= 0 else 1):
            amount, count, time = amounts[which] * (row >= 0), 0, 0.0
            # The half-space stays isotropic, so a change of anisotropy ends where the table does.
            is_harmonic = features[which, KIND] >= COSINE
            cuts = row * step, (rows - 1) * step if is_harmonic else math.inf
            for piece in range(len(pieces)):
                is_last = piece == len(pieces) - 1
                end = math.inf if is_last else time + pieces[piece, 0] / pieces[piece, 1]
                while time < end:
                    stop = min(
                        end, cuts[0] if time < cuts[0] else cuts[1] if time < cuts[1] else end
                    )
                    copy_values(pieces[piece, 1:], values[count], values.shape[1])
                    if amount and cuts[0] <= time < cuts[1]:
                        perturb_feature(features, which, amount, values[count])
                    thickness[count] = 0.0 if stop == math.inf else (stop - time) * values[count, 0]
                    count, time = count + 1, stop
            fit = trial if row >= 0 else base
            model = thickness[:count], values, thickness[:0]  # it has no fine-scale field
            if not evaluate(joint, *model, hyper, base, fit, -math.inf).accepted:
                if row < 0:
                    return False
                continue
            for index in range(slopes.shape[2] if row >= 0 else 0):
                for datum in range(slopes.shape[3]):
                    change = trial.reduced[index, datum] - base.reduced[index, datum]
                    slopes[row, which, index, datum] += change / amount
    return True


def _pieces(models: Draws, number: int, recipe: Recipe) -> Floats:
    """One of the models, with its fixed interfaces, as rows of thickness and values."""
    count = models.n_layers[number]
    pieces, _ = empty_tables(recipe, count)
    thickness = np.diff(models.top[number, :count], append=0.0)
    return pieces[: expand(thickness, np.array(models.values[number]), recipe, pieces)]


def _jumps(pieces: Floats, features: Ints, step: float, rows: int) -> Floats:
    """A model's jumps, interpolated to the rows of the table, as (row, feature) flattened."""
    values = np.array(
        [
            [
                feature_value(kind, parameter, angle, piece[1:])
                for kind, parameter, angle in features
            ]
            for piece in pieces
        ]
    )
    times = np.minimum(np.append(0, np.cumsum(pieces[:-1, 0] / pieces[:-1, 1])) / step, rows - 1)
    weights = np.maximum(1 - abs(times - np.arange(rows)[:, None]), 0)
    return (weights @ np.diff(values, axis=0, prepend=0)).ravel()


def _low_rank_factor(slopes: Floats) -> Floats:
    """A matrix L of few columns, with L L^T as near to slopes slopes^T as NEGLECTED asks."""
    from scipy.linalg.lapack import dpstrf

    if slopes.shape[1] < slopes.shape[0] // 2:
        sizes, directions = np.linalg.eigh(slopes.T @ slopes)
        # What is left out is spread over all rows.
        return slopes @ directions[:, sizes > NEGLECTED**2 * len(slopes) / 10]
    lower, order, rank, _ = dpstrf(slopes @ slopes.T, tol=NEGLECTED**2, lower=1)
    return np.tril(lower)[np.argsort(order), :rank]


def linearise(target: Target, features: Ints, models: Draws, rows: int) -> Surrogate:
    """Fit a surrogate with a table of so many rows, from the models' mean slopes and mean noise.

    If none of the models has a prediction, there is no surrogate.
    """
    recipe, gaussians = target.joint.recipe, target.gaussians
    expanded = [_pieces(models, number, recipe) for number in range(len(models.n_layers))]
    times = [
        np.sum(m[:, 0] / m[:, 1]) + max(recipe.bottom - m[:, 0].sum(), 0) / m[-1, 1]
        for m in expanded
    ]
    step, hyper = TABLE_LENGTH * max(times) / (rows - 1), models.hyper.mean(axis=0)
    # The pieces already hold the reference and the fixed interfaces.
    plain = recipe._replace(
        reference=recipe.reference[:0], splits=recipe.splits[:0], half_space=recipe.half_space[:0]
    )
    joint, fit = target.joint._replace(recipe=plain), target.new_state().fit
    slopes, predictions, jumps = np.zeros((rows, len(features), *fit.reduced.shape)), [], []
    for number, pieces in enumerate(expanded):
        fits = target.new_state().fit, fit
        # The signs alternate, so that the errors of one-sided differences cancel in the mean.
        amounts = np.take(PERTURBATIONS, features[:, KIND]) * (-1.0) ** number
        work = np.zeros((2, len(pieces) + 2, pieces.shape[1] - 1))
        arguments = joint, pieces, features, float(step), amounts, hyper, fits, work, slopes
        if bound_to(_add_slopes, arguments)(*arguments):
            predictions.append(fits[0].reduced)
            jumps.append(_jumps(pieces, features, step, rows))
    if not predictions:
        return NO_SURROGATE

    blocks, centres, prediction, jump = [], [], np.mean(predictions, axis=0), np.mean(jumps, axis=0)
    for index, gaussian in enumerate(gaussians):
        size, scale = len(gaussian.observed), hyper[index, SCALE]
        mean_slopes = slopes[:, :, index, :size].reshape(-1, size) * (scale / len(predictions))
        misfit = gaussian.observed - scale * prediction[index, :size]
        white = whitened(gaussian, np.vstack([misfit, mean_slopes]), hyper[index])
        blocks.append(np.column_stack([white[1:] @ white[0], _low_rank_factor(white[1:])]))
        centres.append(jump @ blocks[-1])
    widths = [block.shape[1] for block in blocks]
    padding = -sum(widths) % (2 * WIDTH)
    table = np.pad(np.hstack(blocks), ((0, 0), (0, padding)))
    has_sigma_end = np.array(
        [len(g.position) > 0 and g.sigma_law != SMOOTH for g in gaussians], dtype=np.int64
    )
    return Surrogate(
        table=aligned(table).reshape(rows, len(features), -1),
        rows_per_second=float(1 / step),
        features=features,
        centre=np.pad(np.concatenate(centres), (0, padding)),
        is_linear=np.concatenate([np.eye(1, width)[0] for width in widths]),
        data_set=np.repeat(np.arange(len(widths)), widths),
        variance=np.array([*map(innovation_variance, hyper, has_sigma_end)]),
        has_sigma_end=has_sigma_end,
        weights=np.zeros((2, table.shape[1])),
        terms=np.zeros((2 * len(features) * len(target.joint.pieces), 2)),
    )
