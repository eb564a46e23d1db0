"""Parallel tempering (Geyer 1991; Sambridge 2014): which replica holds which temperature.

The replica at level k samples prior * likelihood^coldness[k], and level 0 is the posterior.
Replicas keep their models and trade levels, so a swap needs only their log-likelihoods.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from hpcrj.arrays import Floats
from hpcrj.sampler.schedule import Schedule, annealed_by, annealing

TARGET_SWAP_RATE = 0.3
FIRST_GAP, LEAST_GAP = 0.5, 1e-3  # between neighbours, in log temperature
HOTTEST_BY_DEFAULT = 1000.0  # a limit; the ladder ends sooner if its swap rates say so
NEW, RISING, FALLING = range(3)  # a replica last touched: no end, the cold end, the hot end


class Tempering(NamedTuple):
    levels: int = 1
    swap_every: int = 100  # iterations
    all_pairs: bool = False  # or neighbours alone
    hottest: float | None = None


class Levels:
    """A ladder's temperatures. Every rank that shares the ladder keeps an identical copy."""

    ARRAYS = ("gaps", "holder", "heading", "swaps_proposed", "swaps_accepted", "round_trips")

    def __init__(self, tempering: Tempering, schedule: Schedule, rng: Generator) -> None:
        self._tempering, self._schedule, self.rng = tempering, schedule, rng
        count = tempering.levels
        self.gaps = np.full(count - 1, FIRST_GAP)
        self._fit_the_span()
        self.holder = np.arange(count)  # the replica at each level
        self.heading = np.full(count, NEW)  # by replica
        # These count after burn-in. A swap is counted at [colder level, hotter level].
        self.swaps_proposed = np.zeros((count, count), dtype=np.int64)
        self.swaps_accepted = np.zeros((count, count), dtype=np.int64)
        self.round_trips = np.zeros((), dtype=np.int64)

    def coldness(self) -> list[float]:
        return [1 / temperature for temperature in temperatures(self.gaps)]

    def swap(self, log_likelihoods: Floats, iteration: int) -> None:
        """One round of swaps, given each replica's log-likelihood after `iteration`."""
        schedule, holder, fits = self._schedule, self.holder, log_likelihoods.tolist()
        power = annealing(schedule, iteration)
        coldness = [min(power, value) for value in self.coldness()]

        def log_ratio(colder: int, hotter: int) -> float:
            return swap_log_ratio(
                coldness[colder], coldness[hotter], fits[holder[colder]], fits[holder[hotter]]
            )

        is_kept = iteration > schedule.burn_in
        if not is_kept and iteration > annealed_by(schedule):
            rates = [math.exp(min(0.0, log_ratio(k, k + 1))) for k in range(len(self.gaps))]
            self._adapt(rates, iteration)
        for colder, hotter in self._pairs(iteration):
            accepted = log_ratio(colder, hotter) > -self.rng.standard_exponential()
            if accepted:
                holder[colder], holder[hotter] = holder[hotter], holder[colder]
            if is_kept:
                self.swaps_proposed[colder, hotter] += 1
                self.swaps_accepted[colder, hotter] += accepted
        if is_kept:
            self.round_trips += self.heading[holder[0]] == FALLING
            self.heading[holder[0]] = RISING
            if self.heading[holder[-1]] == RISING:
                self.heading[holder[-1]] = FALLING

    def _pairs(self, iteration: int) -> list[list[int]]:
        count = len(self.holder)
        if self._tempering.all_pairs:
            first = self.rng.integers(count, size=count)
            second = (first + self.rng.integers(1, count, size=count)) % count
            return np.sort(np.column_stack([first, second])).tolist()
        # Even and odd pairs take turns, so a replica keeps its direction (Syed et al. 2022).
        parity = iteration // self._tempering.swap_every % 2 if count > 2 else 0
        return [[level, level + 1] for level in range(parity, count - 1, 2)]

    def _adapt(self, rates: list[float], iteration: int) -> None:
        """Widen the gaps that are crossed often and narrow the rest (Miasojedow et al. 2013)."""
        rounds = (iteration - annealed_by(self._schedule)) / self._tempering.swap_every
        gain = (2.0 + rounds) ** -0.6
        for level, rate in enumerate(rates):
            widened = self.gaps[level] * math.exp(gain * (rate - TARGET_SWAP_RATE))
            self.gaps[level] = max(widened, LEAST_GAP)
        self._fit_the_span()

    def _fit_the_span(self) -> None:
        """Where the hot end is fixed, the rates come out equal and not on target."""
        span, hottest = math.fsum(self.gaps), self._tempering.hottest
        if span and (hottest or span > math.log(HOTTEST_BY_DEFAULT)):
            self.gaps *= math.log(hottest or HOTTEST_BY_DEFAULT) / span


def swap_log_ratio(colder: float, hotter: float, colder_fit: float, hotter_fit: float) -> float:
    """For two powers on the likelihood, and the log-likelihoods now held at them."""
    return (colder - hotter) * (hotter_fit - colder_fit)


def temperatures(gaps: Floats) -> list[float]:
    """By libm, since numpy's exp differs between processors in the last bit."""
    return [1.0, *map(math.exp, gaps.cumsum().tolist())]
