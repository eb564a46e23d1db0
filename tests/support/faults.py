"""The chain loop with wrong ratios planted, to show that the tests of the sampler can fail.

It is compiled once. A fault is chosen at run time, by the value of a step size that no move uses.
"""

import functools
import math
import types

import numba

from hpcrj.compiled.jit import inline, subroutine
from hpcrj.sampler import chain, loop
from hpcrj.sampler.manifold import edit, hamiltonian, refitting, tour
from hpcrj.sampler.manifold.workspace import STEP
from hpcrj.sampler.moves import noise, steps
from hpcrj.sampler.moves.table import DEPTH, SURROGATE, number_of
from hpcrj.sampler.surrogate import transition

BIRTH, DEATH, STRETCH, TRADE, SWITCH, TRANSFER, UNIT, FINE_SCALE, BALANCE = map(
    number_of,
    (
        "birth",
        "death",
        "stretch",
        "trade",
        "anisotropy",
        "transfer",
        "unit",
        "fine scale",
        "balance",
    ),
)
FAULTS = "birth", "births", "depth", "stretch", "trade", "switch", "transfer", "unit", "balance"
_BIRTH, _BIRTHS, _DEPTH, _STRETCH, _TRADE, _SWITCH, _TRANSFER, _UNIT, _BALANCE = range(9)
FAULTS += "fine scale", "weight", "surrogate", "noise", "slice"
_FINE_SCALE, _WEIGHT, _SURROGATE, _NOISE, _SLICE = range(9, 14)
FAULTS += "tour", "determinant", "manifold", "refit", "refits", "relocation", "guest"
_TOUR, _DETERMINANT, _MANIFOLD, _REFIT, _REFITS, _RELOCATION, _GUEST = range(14, len(FAULTS))
_SPARE = steps.DEPTH_CLASSES + 3  # the first of the first parameter's, which only listed layers use


def _with(function, **replacements):
    source = function.py_func
    copy = types.FunctionType(source.__code__, source.__globals__ | replacements)
    return numba.jit(pipeline_class=function._compiler.pipeline_class, **function.targetoptions)(
        copy
    )


@inline
def _dropped(log_ratio):
    return 0.0 if log_ratio > -math.inf else log_ratio


def _faulty_tour(propose_model):
    """Here the fault is also in a corner of each point's Cholesky factor, which is never used."""
    factorise, land, log_choices = hamiltonian._factorise, hamiltonian.land, refitting.log_choices

    @subroutine
    def wrong_factor(prior, point):
        log_determinant = factorise(prior, point)
        return 0.0 if point.factor[-1, -1] == _DETERMINANT else log_determinant

    @subroutine
    def wrong_landing(density, space, line):  # it favours steps that raise the first value
        log_density = land(density, space, line)
        is_wrong = space.current.factor[-1, -1] == _MANIFOLD
        return log_density + is_wrong * 2.0 * space.vectors[STEP, 0]

    @subroutine
    def wrong_choices(prior, space, old, new, move):
        forth, back = log_choices(prior, space, old, new, move)
        fault, gain = space.current.factor[-1, -1], 0.0
        if fault in (_REFIT, _REFITS):
            gain = (0.3 if fault == _REFIT else 2.0) * (1.0 * (old.layer < 0) - (new.layer < 0))
        elif fault == _RELOCATION and min(old.layer, new.layer) >= 0:  # it favours moving down
            gain = 2.0 * (new.layer + new.fraction - old.layer - old.fraction)
        elif fault == _GUEST:  # it favours a layer that joins the unit above
            gain = 1.0 * (new.guest == edit.UPPER) - (old.guest == edit.UPPER)
        return forth - 0.5 * gain, back

    faulty = _with(
        tour.tour,
        manifold_move=_with(hamiltonian.manifold_move, _factorise=wrong_factor, land=wrong_landing),
        refitted_jump=_with(refitting.refitted_jump, log_choices=wrong_choices),
        _single_moves=_with(tour._single_moves, propose_model=propose_model),
    )

    @subroutine
    def wrong_tour(rng, setup, state, scratch, space, beta, gain, is_counted):
        fault = -state.steps[_SPARE]
        space.current.factor[-1, -1] = space.proposed.factor[-1, -1] = fault
        log_ratio = faulty(rng, setup, state, scratch, space, beta, gain, is_counted)
        return 0.8 * log_ratio if fault == _TOUR else log_ratio

    return wrong_tour


@functools.cache
def _faulty_loop():
    propose, log_weight = transition.propose, transition.log_weight
    propose_noise, gibbs_update = noise.propose_noise, loop.gibbs_update

    @inline
    def wrong_move(move, rng, stack, current, prior, steps):
        log_ratio, step = propose(move, rng, stack, current, prior, steps)
        fault = -steps[_SPARE]
        if fault in (_BIRTH, _BIRTHS):  # a tenth too likely, or three times
            log_ratio += (0.1 if fault == _BIRTH else 1.1) * (
                1.0 * (move == BIRTH) - (move == DEATH)
            )
        elif (fault, move) in (
            (_DEPTH, DEPTH),
            (_STRETCH, STRETCH),
            (_TRADE, TRADE),
            (_SWITCH, SWITCH),
            (_TRANSFER, TRANSFER),
            (_UNIT, UNIT),
            (_BALANCE, BALANCE),
        ):
            log_ratio = _dropped(log_ratio)
        elif (fault, move) == (_FINE_SCALE, FINE_SCALE):  # the prior is counted twice
            for knot in range(len(stack.field)):
                log_ratio += 0.5 * (current.field[knot] ** 2 - stack.field[knot] ** 2)
        elif fault == _WEIGHT and log_ratio > -math.inf:  # the limits alone
            change = log_weight(stack, prior) - log_weight(current, prior)
            log_ratio -= change if change > -math.inf else 0.0
        return log_ratio, step

    propose_model = _with(transition.propose_model, propose=wrong_move)

    @inline
    def wrong_transition(rng, move, setup, state, scratch, beta, gain):
        log_ratio, step = propose_model(rng, move, setup, state, scratch, beta, gain)
        is_wrong = move == SURROGATE and -state.steps[_SPARE] == _SURROGATE
        return (0.8 * log_ratio if is_wrong else log_ratio), step

    @inline
    def wrong_noise(rng, hyper, choice, prior, steps):
        log_ratio, step = propose_noise(rng, hyper, choice, prior, steps)
        return (_dropped(log_ratio) if -steps[_SPARE] == _NOISE else log_ratio), step

    @inline
    def wrong_slice(rng, move, joint, prior, state, scratch, level, beta):
        level *= 0.2 if -state.steps[_SPARE] == _SLICE else 1.0
        return gibbs_update(rng, move, joint, prior, state, scratch, level, beta)

    return _with(
        loop.advance,
        propose_model=wrong_transition,
        update_noise=_with(noise.update_noise, propose_noise=wrong_noise),
        gibbs_update=wrong_slice,
        tour=_faulty_tour(propose_model),
    )


def plant(monkeypatch, fault):
    advance = chain.Chain.advance

    def marked(self, *arguments):
        self.state.steps[_SPARE] = -FAULTS.index(fault)
        return advance(self, *arguments)

    monkeypatch.setattr(chain, "advance", _faulty_loop())
    monkeypatch.setattr(chain.Chain, "advance", marked)
