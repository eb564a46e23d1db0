"""The whitened residual of all data sets as one vector, and its derivatives.

Half the residual's sum of squares is the misfit. Each data set takes whole lanes of the vector, in
the order of the Joint.
"""

from hpcrj.arrays import Floats
from hpcrj.compiled.copying import copy_values
from hpcrj.compiled.jit import subroutine
from hpcrj.earth.nudges import matrix_in
from hpcrj.likelihood.gaussian import reduce_rows, whiten
from hpcrj.likelihood.joint import Fit, Joint, Term, term_at
from hpcrj.likelihood.noise_model import SCALE


@subroutine
def fill_residual(joint: Joint, fit: Fit, hyper: Floats, factor: float, residual: Floats) -> None:
    """The prediction minus the data, whitened, and times `factor`."""
    at = 0
    for index in joint.order:
        gaussian, scale = term_at(joint.terms, index).gaussian, hyper[index, SCALE]
        for datum in range(len(gaussian.observed)):
            residual[at + datum] = scale * fit.reduced[index, datum] - gaussian.observed[datum]
        whiten(gaussian, residual[at:], hyper[index], factor, joint.residuals)
        at += len(gaussian.observed)


@subroutine
def _finite_differences(
    term: Term, tables: Floats, unknowns: Floats, layers: Floats, memory: Floats, changes: Floats
) -> bool:
    """Do as an adjoint kernel does, with one forward model for each unknown."""
    for unknown in range(len(changes)):
        is_nudged = False
        for row in range(len(layers)):
            table = 0
            for nudge in range(len(unknowns)):
                if unknowns[nudge, row] == unknown:
                    table, is_nudged = 1 + nudge, True
            copy_values(tables[table, row], layers[row], layers.shape[1])
        if is_nudged:
            if not term.predict(layers, term.settings, memory, term.work, changes[unknown]):
                return False
            for datum in range(len(term.prediction)):
                changes[unknown, datum] -= term.prediction[datum]
    return True


@subroutine
def fill_jacobian(
    joint: Joint,
    is_averaging: bool,
    tables: Floats,
    unknowns: Floats,
    fit: Fit,
    hyper: Floats,
    factor: float,
    jacobian: Floats,
) -> bool:
    """Fill each row of `jacobian` with `factor` times the change of the residual for an unknown.

    That is done for the data sets that are averaging, or for the others. The tables and unknowns
    are as in earth/nudges.py. The first table must be the model that was evaluated last, and `fit`
    its fit. Returns False if some change does not exist.
    """
    end = 0
    for index in joint.order:
        term = term_at(joint.terms, index)
        at, end = end, end + len(term.gaussian.observed)
        if term.is_averaging != is_averaging:
            continue
        changes = matrix_in(joint.changes, 0, len(jacobian), len(term.prediction))
        if term.first == 0:
            for item in range(changes.size):
                joint.changes[item] = 0.0
            copy_values(fit.memory[term.memory_row], joint.memory, len(joint.memory))
            if term.has_adjoint:
                exists = term.differentiate(
                    tables,
                    unknowns,
                    term.settings,
                    joint.memory,
                    term.adjoint_work,
                    term.prediction,
                    changes,
                )
            else:
                layers = joint.layers[: tables.shape[1]]
                exists = _finite_differences(term, tables, unknowns, layers, joint.memory, changes)
            if not exists:
                return False
        reduce_rows(term.gaussian, changes, term.first, term.n_data, jacobian, at)
        scaled = factor * hyper[index, SCALE]
        for unknown in range(len(jacobian)):
            whiten(term.gaussian, jacobian[unknown, at:], hyper[index], scaled, joint.residuals)
    return True
