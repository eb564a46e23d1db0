"""Choosing, for each data set, the cheapest coarse kernel that is good enough near some models."""

import functools
import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.lanes import aligned
from hpcrj.earth.scaling import Recipe
from hpcrj.earth.sublayers import NO_CUTS
from hpcrj.likelihood.data_set import DataSet
from hpcrj.likelihood.gaussian import Gaussian, in_cosines, reduced_rows, through, whitened
from hpcrj.likelihood.noise_model import SCALE
from hpcrj.likelihood.prediction import predict_all

OF_SUBLAYERS = 0.45  # the length of the whitened error that few sublayers may leave
# If there are only curves, on sublayers, a finer grade adds a third to a tour's cost. So their
# whitened errors may reach this length each, and that length together.
OF_A_DEAR_CURVE, OF_DEAR_CURVES = 0.7, 1.0
Models = Callable[[Recipe], Sequence[Floats]]  # gives their layer tables
Version = tuple[list[DataSet], list[Gaussian]]  # of the parts of one prediction


class Grade(NamedTuple):
    for_tours: Version
    comparable: Version  # its whitened data are the same as those of the exact version
    tolerance: float


def _aligned(data: Sequence[DataSet], gaussians: Sequence[Gaussian]) -> Version:
    """The Joints of all grades then share these constants, and none makes its own copy."""
    return (
        [replace(data_set, settings=aligned(data_set.settings)) for data_set in data],
        [each._replace(projection=aligned(each.projection)) for each in gaussians],
    )


class Coarsening:
    """The versions of each prediction. A version's *grade* counts from the cheapest.

    If there is a choice of `recipes`, of which the last is exact, two more grades say which is
    for the data that feel only averages over depth, and which for the others.
    """

    def __init__(
        self, data: Sequence[DataSet], gaussians: Sequence[Gaussian], recipes: Sequence[Recipe]
    ) -> None:
        self._recipes = recipes
        self._slices = [slice(n, n + d.parts) for n, d in enumerate(data) if not d.part]
        self._exact = [_aligned(data[part], gaussians[part]) for part in self._slices]
        self._unbuilt = [d.coarsen(d) if d.coarsen else iter(()) for d in data if not d.part]
        self._projections: dict[tuple[tuple[int, ...], bytes], Floats] = {}
        self._built: list[list[Grade]] = [[] for _ in self._slices]
        self.cheapest = (0,) * (len(self._slices) + 2 * (len(recipes) > 1))
        self._least_tolerance = 0.0
        if len(recipes) > 1 and not any(d.traits.sees_interfaces for d in data):
            self._least_tolerance = min(OF_A_DEAR_CURVE, OF_DEAR_CURVES / len(self._slices) ** 0.5)

    def with_grade(self, grade: int) -> tuple[int, ...]:
        """This grade for every prediction, on the fewest sublayers."""
        return (grade,) * len(self._slices) + self.cheapest[len(self._slices) :]

    def _sharing(self, gaussian: Gaussian) -> Gaussian:
        """Traces that are alike share a projection, so that it stays in the processor's cache.

        It is rounded to single precision, so that last digits do not keep them apart.
        """
        rounded = gaussian.projection.astype(np.float32)
        key = rounded.shape, hashlib.sha256(rounded.tobytes()).digest()
        if key not in self._projections:
            self._projections[key] = aligned(rounded.astype(float))
        return gaussian._replace(projection=self._projections[key])

    def _grade_of(self, number: int, grade: int) -> Grade | None:
        (parts, gaussians), built = self._exact[number], self._built[number]
        while len(built) <= grade and (coarse := next(self._unbuilt[number], None)):
            stand_ins = [replace(coarse.stand_in, part=d.part, noise=d.noise) for d in parts]
            whole = [through(each, coarse.matrix) for each in gaussians]
            short = [self._sharing(in_cosines(each, coarse.band)) for each in whole]
            built.append(Grade(_aligned(stand_ins, short), (stand_ins, whole), coarse.tolerance))
        return built[grade] if grade < len(built) else None

    def version(self, grades: Sequence[int]) -> Version:
        """All data sets. Those that have no coarse kernel are as they were."""
        chosen = [
            found.for_tours if (found := self._grade_of(number, grades[number])) else exact
            for number, exact in enumerate(self._exact)
        ]
        return [d for data, _ in chosen for d in data], [g for _, each in chosen for g in each]

    def recipe(self, grades: Sequence[int]) -> tuple[Recipe, Floats]:
        """The recipe, and the `averaging_cuts` of a Joint."""
        averaging, others = grades[-2:] if len(self._recipes) > 1 else (0, 0)
        if averaging >= others:
            return self._recipes[averaging], NO_CUTS
        are_apart = not all(parts[0].traits.sees_interfaces for parts, _ in self._exact)
        return self._recipes[others], self._recipes[averaging].cuts if are_apart else NO_CUTS

    def choose(self, models: Models, hyper: Floats) -> tuple[int, ...]:
        """The grades that suit some models and this noise, or else the best ones.

        Predictions that share their work get one grade, so that they can go on sharing it.
        """
        tables = functools.cache(lambda grade: models(self._recipes[grade]))
        of_recipes = [self._grade_of_recipe(sees, tables, hyper) for sees in (False, True)]
        grades = [
            self._grade(
                n, tables(of_recipes[self._exact[n][0][0].traits.sees_interfaces]), hyper[part]
            )
            for n, part in enumerate(self._slices)
        ]
        keys = [parts[0].memory_key or n for n, (parts, _) in enumerate(self._exact)]
        shared = [
            max(grade for grade, its_key in zip(grades, keys, strict=True) if its_key == key)
            for key in keys
        ]
        return (*shared, *of_recipes)[: len(self.cheapest)]

    def _grade_of_recipe(
        self, sees_interfaces: bool, tables: Callable[[int], Sequence[Floats]], hyper: Floats
    ) -> int:
        """For the data sets that have this trait."""
        versions = [
            (exact, hyper[part])
            for exact, part in zip(self._exact, self._slices, strict=True)
            if exact[0][0].traits.sees_interfaces == sees_interfaces
        ]

        def white(grade: int) -> Floats:
            return np.hstack([_white(exact, tables(grade), noise) for exact, noise in versions])

        if not (finest := (len(self._recipes) - 1) * bool(versions)):
            return 0
        exact = white(finest)
        for grade in range(finest):
            if np.sqrt(np.nansum((white(grade) - exact) ** 2, axis=1).mean()) < OF_SUBLAYERS:
                return grade
        return finest

    def _grade(self, number: int, models: Sequence[Floats], hyper: Floats) -> int:
        if not self._grade_of(number, 1):
            return 0
        exact = _white(self._exact[number], models, hyper)
        exists, errors = np.isfinite(exact[:, 0]), list[float]()
        while exists.any() and (grade := self._grade_of(number, len(errors))):
            squares = np.sum((_white(grade.comparable, models, hyper) - exact) ** 2, axis=1)
            squares = squares[np.isfinite(squares)]  # of the models that both can predict
            errors.append(np.sqrt(squares.mean()) if len(squares) else np.inf)
            if errors[-1] < max(grade.tolerance, self._least_tolerance):
                break
        return int(np.argmin(errors)) if errors else 0


def _white(version: Version, models: Sequence[Floats], hyper: Floats) -> Floats:
    """The whitened predictions of all parts, with a row for each model; NaN if it has none."""
    data, gaussians = version
    missing, blocks = np.full(len(data[0].axis), np.nan), []
    predictions = [predict_all(data, layers) for layers in models]
    for part, gaussian in enumerate(gaussians):
        rows = np.array([missing if each[part] is None else each[part] for each in predictions])
        blocks.append(
            hyper[part, SCALE] * whitened(gaussian, reduced_rows(gaussian, rows), hyper[part])
        )
    return np.hstack(blocks)
