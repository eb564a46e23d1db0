"""`Problem`: a job with its data read. It is plain data, so one rank builds it for all."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.earth.layers import N_COLUMNS
from hpcrj.earth.scaling import PARAMETERS, fill_layers
from hpcrj.errors import InputError
from hpcrj.job.load import JobSource, parse_job, read_job
from hpcrj.job.schema import Job, ModelKeys
from hpcrj.likelihood.data_set import Context, DataSet
from hpcrj.likelihood.data_types import DATA_TYPES, predict_afresh
from hpcrj.likelihood.gaussian import Gaussian, make_gaussian
from hpcrj.likelihood.keys import describe, is_fixed
from hpcrj.likelihood.noise_model import HYPERPARAMETERS, R
from hpcrj.sampler.prior import Prior
from hpcrj.sampler.schedule import Schedule, first_coldness
from hpcrj.sampler.target import Target
from hpcrj.sampler.tempering import Tempering

_UNUSED = {"sigma_end": (1.0, 1.0), "r": (0.0, 0.0), "scale": (1.0, 1.0)}


@dataclass(frozen=True)
class Problem:
    job: Job
    source: str  # names the job in messages
    data: list[DataSet]
    gaussians: list[Gaussian]
    prior: Prior
    folder: Path = Path()  # of the data
    files: dict[str, list[Path]] = field(default_factory=dict)  # by name or pattern in the job
    defaulted: tuple[str, ...] = ()  # sampler keys that were left to follow `iterations`

    @property
    def schedule(self) -> Schedule:
        keys, coldness = self.job.sampler, first_coldness(sum(g.rank for g in self.gaussians))
        return Schedule(keys.iterations, keys.burn_in, keys.thin, coldness)

    @property
    def tempering(self) -> Tempering:
        keys = self.job.sampler
        return Tempering(keys.temperatures, keys.swap_every, keys.swaps == "all", keys.hottest)

    def compile(self) -> Target:
        kernels = [DATA_TYPES[data_set.type].predict for data_set in self.data]
        cover, prior_only = _cover(self.job.model), self.job.sampler.prior_only
        return Target(self.prior, self.data, kernels, self.gaussians, cover, prior_only)

    def predictions(self, top: Floats, values: Floats) -> list[Floats]:
        """Each data set's prediction for one model; NaN where it has none."""
        cover = _cover(self.job.model)
        layers = np.empty((len(cover) + len(top), N_COLUMNS))
        fill_layers(np.diff(top, append=top[-1]), np.array(values), cover, layers)
        found = [predict_afresh(data_set, layers) for data_set in self.data]
        return [d.axis * np.nan if p is None else p for d, p in zip(self.data, found, strict=True)]

    def describe(self) -> Iterator[str]:
        """What was read and how it was understood, line by line."""
        model, sampler = self.job.model, self.job.sampler
        yield (
            f"Model: {describe(model.layers)} layers as "
            f"{'Voronoi nuclei' if self.prior.voronoi else 'interfaces'} "
            f"at {describe(model.depth)} km, Vs {describe(model.vs)} km/s, Vp/Vs "
            f"{describe(model.vpvs)}"
            + (f", under {model.water.depth:g} km of water" if model.water else "")
        )
        for data_set, gaussian in zip(self.data, self.gaussians, strict=True):
            yield f"Data {data_set.name!r}: {data_set.notes[0]}"
            yield from (f"    {note}" for note in data_set.notes[1:])
            independent = f"; {gaussian.rank} independent data" * (
                gaussian.rank < len(data_set.axis)
            )
            yield f"    noise: {data_set.noise.describe()}{independent}"
        yield (
            f"Sampler: {sampler.chains} chains of {sampler.iterations:,} iterations, "
            f"{sampler.burn_in:,} "
            f"of them burn-in; {self.schedule.draws:,} draws each; seed {sampler.seed}"
            + ("; the likelihood is switched off" if sampler.prior_only else "")
        )
        if sampler.temperatures > 1:
            yield (
                f"    each the cold end of {sampler.temperatures} temperatures, with swaps between "
                f"{'all levels' if sampler.swaps == 'all' else 'neighbours'} every "
                f"{sampler.swap_every} iterations"
            )


def load_problem(
    job: JobSource, data_folder: str | PathLike[str] | None = None, for_synthesis: bool = False
) -> Problem:
    keys, source, _, folder = read_job(job, data_folder)
    if "array" in keys:
        raise InputError(f"{source} is an array, but this needs one station. Remove [array].")
    return read_problem(keys, source, folder, for_synthesis)


def read_problem(
    keys: Mapping[str, Any],
    source: str,
    folder: Path,
    for_synthesis: bool = False,
    files: dict[str, list[Path]] | None = None,
) -> Problem:
    """`files` gives stand-ins for the job's file names and patterns."""
    job = parse_job(keys, source)
    context = Context(
        folder=folder,
        under_water=job.model.water is not None,
        least_vp=job.model.vs[0] * job.model.vpvs[0],
        least_vs=job.model.vs[0],
        for_synthesis=for_synthesis,
        files=files or {},
    )
    problem = build_problem(job, source, _read_data(job, source, context))
    defaulted = tuple(key for key in ("burn_in", "thin") if key not in keys.get("sampler", {}))
    return replace(problem, folder=folder, files=context.files, defaulted=defaulted)


def build_problem(job: Job, source: str, data: list[DataSet]) -> Problem:
    gaussians = [make_gaussian(d.noise, d.axis, d.observed) for d in data]
    return Problem(job, source, data, gaussians, _prior(job.model, data))


def with_sampler(problem: Problem, keys: dict[str, Any]) -> Problem:
    sampler = problem.job.sampler.model_copy(update=keys)
    return replace(problem, job=problem.job.model_copy(update={"sampler": sampler}))


def _read_data(job: Job, source: str, context: Context) -> list[DataSet]:
    data: list[DataSet] = []
    for keys in job.data:
        try:
            data += keys.load(context)
        except InputError as error:
            raise InputError(f'{source}: [[data]] "{keys.name}": {error}') from None
    names = [data_set.name for data_set in data]
    if repeated := next((name for name in names if names.count(name) > 1), None):
        raise InputError(
            f'{source}: two data sets are called "{repeated}". Give each its own name.'
        )
    return data


def _cover(model: ModelKeys) -> Floats:
    if model.water is None:
        return np.zeros((0, N_COLUMNS))
    return np.array([[model.water.depth, model.water.vp, 0.0, model.water.density]])


def _prior(model: ModelKeys, data: list[DataSet]) -> Prior:
    values = [getattr(model, name) for name in PARAMETERS]
    hypers = [[(_UNUSED | d.noise.bounds)[name] for name in HYPERPARAMETERS] for d in data]
    free_hypers = [
        (index, which, which != R)
        for index, row in enumerate(hypers)
        for which, bounds in enumerate(row)
        if not is_fixed(bounds)
    ]
    return Prior(
        voronoi=model.parameterisation == "voronoi",
        least_layers=model.layers[0],
        most_layers=model.layers[1],
        shallowest=float(model.depth[0]),
        deepest=float(model.depth[1]),
        value_bounds=np.array(values, dtype=float),
        free_values=np.flatnonzero([not is_fixed(bounds) for bounds in values]),
        hyper_bounds=np.array(hypers, dtype=float),
        free_hypers=np.array(free_hypers, dtype=np.int64).reshape(-1, 3),
    )
