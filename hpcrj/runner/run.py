"""`run`: a job, from its files to its ensemble."""

from os import PathLike
from pathlib import Path
from typing import NamedTuple

import scipy.linalg  # noqa: F401 (numba would load its BLAS later, past the limit on threads)
from threadpoolctl import threadpool_limits

from hpcrj.ensemble.contents import FILE_NAME, STATIONS
from hpcrj.ensemble.reader import Ensemble, read_ensemble
from hpcrj.errors import InputError
from hpcrj.job.load import JobSource, read_job
from hpcrj.job.problem import read_problem
from hpcrj.job.stations import read_stations
from hpcrj.runner.mpi.communicator import Team, world
from hpcrj.runner.station import Options, run_station
from hpcrj.runner.stations.array import run_array, run_row
from hpcrj.runner.stopping import Alarm, parse_duration


class Done(NamedTuple):
    folder: Path
    stations: list[str] | None = None  # of an array
    failure: Exception | None = None  # of some of them


def run(
    job: JobSource,
    output: str | PathLike[str],
    *,
    data: str | PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    walltime: str | float | None = None,
    checkpoint_every: str | float | None = None,
    quiet: bool = False,
) -> Ensemble | dict[str, Ensemble]:
    """Sample a job and write `output`/ensemble.h5. Under MPI, call it on every rank.

    `job` is a TOML file, or its keys as a dict. `data` is the folder of the data files, if they
    are not beside the job. Times are in seconds, or "H:M:S". An array job gives its ensembles by
    station. All ranks raise InputError for bad input, Stopped after a signal or at the wall time,
    and RunError for any other fault.
    """
    alarm = Alarm(walltime)
    with alarm.listening():
        team, options = world(), make_options(resume, overwrite, checkpoint_every, quiet, alarm)
        folder, stations, failure = run_job(team, job, Path(output), data, options)
    if failure:
        raise failure
    if stations is None:
        return team.on_root(lambda: read_ensemble(folder / FILE_NAME))
    paths = {name: folder / STATIONS / name / FILE_NAME for name in stations}
    return team.on_root(lambda: {name: read_ensemble(path) for name, path in paths.items()})


def make_options(
    resume: bool, overwrite: bool, checkpoint_every: str | float | None, quiet: bool, alarm: Alarm
) -> Options:
    if resume and overwrite:
        raise InputError("--resume and --overwrite contradict each other. Choose one.")
    if checkpoint_every is not None:
        checkpoint_every = parse_duration(checkpoint_every, "--checkpoint-every")
    return Options(resume, overwrite, checkpoint_every, quiet, alarm)


def run_job(
    team: Team,
    job: JobSource,
    output: Path,
    data: str | PathLike[str] | None,
    options: Options,
    row: int | None = None,
) -> Done:
    raw = team.on_root(lambda: read_job(job, data))
    # Ranks are the parallelism. Threads would also change the last bits of the noise matrices.
    with threadpool_limits(1):
        if "array" in raw.keys:
            array = team.on_root(lambda: read_stations(raw))
            if row is not None:
                return Done(run_row(team, array, row, output, options))
            names = [station.name for station in array.stations]
            return Done(output, names, run_array(team, array, output, options))
        if row is not None:
            raise InputError(f"{raw.source} has no [array], and so no rows. Leave out --row.")
        run_station(team, lambda: read_problem(raw), output, options)
    return Done(output)
