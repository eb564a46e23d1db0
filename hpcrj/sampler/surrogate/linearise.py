"""Fitting a surrogate to the likelihood round some models, its anchors."""

import math

import numpy as np

from hpcrj.arrays import Floats, Ints
from hpcrj.compiled.jit import bound_to, driver, inline
from hpcrj.compiled.lanes import WIDTH
from hpcrj.earth.scaling import Recipe, empty_tables, expand
from hpcrj.likelihood.gaussian import whitened
from hpcrj.likelihood.joint import ENOUGH, Fit, Joint, copy_values, evaluate
from hpcrj.likelihood.noise_model import SCALE
from hpcrj.sampler.records import Draws
from hpcrj.sampler.surrogate.likelihood import (
    COSINE,
    LOGARITHM,
    PLAIN,
    Surrogate,
    feature,
    innovation,
)
from hpcrj.sampler.target import Target

CHANGES = 0.004, 0.004, 0.0005, 0.0005  # by kind of feature, for the differences
REACH = 1.1  # of the table, over the time to the greatest depth
NEGLECTED = 10.0  # the whitened size, per unit jump, of what the columns may leave out


@inline
def _change(kind: int, column: int, amount: float, values: Floats) -> float:
    """One feature of a layer, and no other. Returns the factor on its Vs."""
    if kind == LOGARITHM:
        values[0] *= math.exp(amount)
        if column >= 0:
            values[column] *= math.exp(amount)
        return math.exp(amount)
    if kind == PLAIN:
        values[column] += amount
        return 1.0
    cosine = feature(COSINE, column, values) + amount * (kind == COSINE)
    sine = feature(COSINE + 1, column, values) + amount * (kind != COSINE)
    values[column] = values[0] * math.hypot(cosine, sine)
    values[column + 1] = 0.5 * math.degrees(math.atan2(sine, cosine))
    return 1.0


@driver
def _differences(
    joint: Joint,
    pieces: Floats,
    features: Ints,
    step: float,
    amounts: Floats,
    hyper: Floats,
    fits: tuple[Fit, Fit],
    model: Floats,
    out: Floats,
) -> bool:
    """Reduce a model's predictions into the first fit. Then add to `out` their slope as a feature
    changes below each multiple of `step` (s). `model` is scratch, like `pieces` with two more."""
    base, trial = fits
    thickness, values = model[0, :, 0].copy(), model[1]
    rows, strength = out.shape[0], -1
    for which in range(len(features)):
        strength = features[which, 1] if features[which, 0] == COSINE else strength
    for row in range(-1, rows):
        for which in range(len(features) if row >= 0 else 1):
            kind, column = features[which, 0], features[which, 1]
            amount, count, time = amounts[which] * (row >= 0), 0, 0.0
            # The half-space stays isotropic, so an anisotropy ends where the table does.
            cuts = row * step, (rows - 1) * step if kind >= COSINE else math.inf
            for piece in range(len(pieces)):
                is_last = piece == len(pieces) - 1
                end = math.inf if is_last else time + pieces[piece, 0] / pieces[piece, 1]
                while time < end:
                    stop = min(
                        end, cuts[0] if time < cuts[0] else cuts[1] if time < cuts[1] else end
                    )
                    copy_values(pieces[piece, 1:], values[count], values.shape[1])
                    if amount and cuts[0] <= time < cuts[1]:
                        _change(
                            kind, strength if kind == LOGARITHM else column, amount, values[count]
                        )
                    thickness[count] = 0.0 if stop == math.inf else (stop - time) * values[count, 0]
                    count, time = count + 1, stop
            target = trial if row >= 0 else base
            if evaluate(joint, thickness[:count], values, hyper, base, target, -math.inf) != ENOUGH:
                if row < 0:
                    return False
                continue
            for index in range(out.shape[2] if row >= 0 else 0):
                for datum in range(out.shape[3]):
                    change = trial.reduced[index, datum] - base.reduced[index, datum]
                    out[row, which, index, datum] += change / amount
    return True


def _pieces(anchors: Draws, number: int, recipe: Recipe) -> Floats:
    count = anchors.n_layers[number]
    pieces, _ = empty_tables(recipe, count)
    thickness = np.diff(anchors.top[number, :count], append=0.0)
    return pieces[: expand(thickness, np.array(anchors.values[number]), recipe, pieces)]


def _jumps(pieces: Floats, features: Ints, step: float, rows: int) -> Floats:
    """As (row of the table, feature), flattened."""
    values = np.array(
        [[feature(kind, column, row[1:]) for kind, column in features] for row in pieces]
    )
    places = np.minimum(np.append(0, np.cumsum(pieces[:-1, 0] / pieces[:-1, 1])) / step, rows - 1)
    shares = np.maximum(1 - abs(places - np.arange(rows)[:, None]), 0)
    return (shares @ np.diff(values, axis=0, prepend=0)).ravel()


def _factor(slopes: Floats) -> Floats:
    """Few columns L, with L L^T as near to slopes slopes^T as NEGLECTED asks."""
    from scipy.linalg.lapack import dpstrf

    if slopes.shape[1] < slopes.shape[0] // 2:
        sizes, directions = np.linalg.eigh(slopes.T @ slopes)
        # What is left out is spread over all rows.
        return slopes @ directions[:, sizes > NEGLECTED**2 * len(slopes) / 10]
    lower, order, rank, _ = dpstrf(slopes @ slopes.T, tol=NEGLECTED**2, lower=1)
    return np.tril(lower)[np.argsort(order), :rank]


def linearise(target: Target, anchors: Draws, rows: int) -> Surrogate:
    """With the mean of the anchors' slopes, and of their noise. Empty if none has a prediction."""
    recipe, features, gaussians = target.joint.recipe, target.features, target.gaussians
    models = [_pieces(anchors, number, recipe) for number in range(len(anchors.n_layers))]
    times = [
        np.sum(m[:, 0] / m[:, 1]) + max(recipe.bottom - m[:, 0].sum(), 0) / m[-1, 1] for m in models
    ]
    step, hyper = REACH * max(times) / (rows - 1), anchors.hyper.mean(axis=0)
    plain = recipe._replace(
        reference=recipe.reference[:0], splits=recipe.splits[:0], half_space=recipe.half_space[:0]
    )
    joint, fit = target.joint._replace(recipe=plain), target.new_state().fit
    slopes, predictions, jumps = np.zeros((rows, len(features), *fit.reduced.shape)), [], []
    for number, pieces in enumerate(models):
        fits = target.new_state().fit, fit
        amounts = np.take(CHANGES, features[:, 0]) * (-1.0) ** number
        scratch = np.zeros((2, len(pieces) + 2, pieces.shape[1] - 1))
        arguments = joint, pieces, features, float(step), amounts, hyper, fits, scratch, slopes
        if bound_to(_differences, arguments)(*arguments):
            predictions.append(fits[0].reduced)
            jumps.append(_jumps(pieces, features, step, rows))
    if not predictions:
        return Surrogate()

    blocks, centres, prediction, jump = [], [], np.mean(predictions, axis=0), np.mean(jumps, axis=0)
    for index, gaussian in enumerate(gaussians):
        size, scale = len(gaussian.observed), hyper[index, SCALE]
        own = slopes[:, :, index, :size].reshape(-1, size) * (scale / len(predictions))
        misfit = gaussian.observed - scale * prediction[index, :size]
        both = whitened(gaussian, np.vstack([misfit, own]), hyper[index])
        blocks.append(np.column_stack([both[1:] @ both[0], _factor(both[1:])]))
        centres.append(jump @ blocks[-1])
    widths = [block.shape[1] for block in blocks]
    padding = -sum(widths) % (2 * WIDTH)
    table = np.pad(np.hstack(blocks), ((0, 0), (0, padding)))
    varies = np.array([len(gaussian.position) > 0 for gaussian in gaussians], dtype=np.int64)
    return Surrogate(
        table=np.ascontiguousarray(table).reshape(rows, len(features), -1),
        per_second=float(1 / step),
        features=features,
        centre=np.pad(np.concatenate(centres), (0, padding)),
        linear=np.concatenate([np.eye(1, width)[0] for width in widths]),
        data_set=np.repeat(np.arange(len(widths)), widths),
        variance=np.array([innovation(*pair) for pair in zip(hyper, varies, strict=True)]),
        varies=varies,
        weights=np.zeros((2, table.shape[1])),
        terms=np.zeros((2 * len(features) * len(target.joint.pieces), 2)),
    )
