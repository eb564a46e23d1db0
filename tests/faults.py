"""The chain loop with wrong ratios planted, to show that the tests of the sampler can fail.

It is compiled once. A fault is chosen at run time, by the value of a step that no move uses.
"""

import functools
import math
import types

import numba

from hpcrj.compiled.jit import inline
from hpcrj.sampler import chain, loop
from hpcrj.sampler.moves import steps, table
from hpcrj.sampler.state import BIRTH, DEATH, DEPTH, FLIGHT, STRETCH, TRADE
from hpcrj.sampler.surrogate import transition

FAULTS = "birth", "births", "depth", "stretch", "trade", "weight", "flight", "noise", "slice"
_BIRTH, _BIRTHS, _DEPTH, _STRETCH, _TRADE, _WEIGHT, _FLIGHT, _NOISE, _SLICE = range(len(FAULTS))
_SPARE = steps.DEPTH_CLASSES + 3  # the first of the first parameter's, which only listed layers use


def _with(function, **replacements):
    source = function.py_func
    copy = types.FunctionType(source.__code__, source.__globals__ | replacements)
    return numba.jit(**function.targetoptions)(copy)


@inline
def _dropped(log_ratio):
    return 0.0 if log_ratio > -math.inf else log_ratio


@functools.cache
def _faulty_loop():
    propose, change_hyper, gibbs = table.propose, loop.change_hyper, loop.gibbs
    log_weight = transition.log_weight

    @inline
    def wrong_move(rng, move, stack, prior, steps, jumps, before):
        log_ratio, slot = propose(rng, move, stack, prior, steps, jumps, before)
        fault = -steps[_SPARE]
        if fault in (_BIRTH, _BIRTHS):  # a tenth too likely, or three times
            log_ratio += (0.1 if fault == _BIRTH else 1.1) * (
                1.0 * (move == BIRTH) - (move == DEATH)
            )
        elif (fault, move) in ((_DEPTH, DEPTH), (_STRETCH, STRETCH), (_TRADE, TRADE)):
            log_ratio = _dropped(log_ratio)
        elif fault == _WEIGHT and log_ratio > -math.inf:  # the limits alone
            change = log_weight(stack, prior) - log_weight(before, prior)
            log_ratio -= change if change > -math.inf else 0.0
        return log_ratio, slot

    explore = _with(transition.explore, propose=wrong_move)

    @inline
    def wrong_flight(rng, chosen, surrogate, recipe, pieces, prior, moves, state, scratch, a, b):
        log_ratio, slot = explore(
            rng, chosen, surrogate, recipe, pieces, prior, moves, state, scratch, a, b
        )
        is_wrong = chosen == FLIGHT and -state.steps[_SPARE] == _FLIGHT
        return (0.8 * log_ratio if is_wrong else log_ratio), slot

    @inline
    def wrong_noise(rng, hyper, choice, prior, steps):
        log_ratio, slot = change_hyper(rng, hyper, choice, prior, steps)
        return (_dropped(log_ratio) if -steps[_SPARE] == _NOISE else log_ratio), slot

    @inline
    def wrong_slice(rng, move, joint, prior, state, scratch, level, coldness):
        level *= 0.2 if -state.steps[_SPARE] == _SLICE else 1.0
        return gibbs(rng, move, joint, prior, state, scratch, level, coldness)

    return _with(loop.advance, explore=wrong_flight, change_hyper=wrong_noise, gibbs=wrong_slice)


def plant(monkeypatch, fault):
    advance = chain.Chain.advance

    def marked(self, *arguments):
        self.state.steps[_SPARE] = -FAULTS.index(fault)
        return advance(self, *arguments)

    monkeypatch.setattr(chain, "advance", _faulty_loop())
    monkeypatch.setattr(chain.Chain, "advance", marked)
