"""`run`: a job, from its files to its ensemble."""

import tempfile
from os import PathLike
from pathlib import Path

from hpcrj.ensemble.contents import FILE_NAME
from hpcrj.ensemble.reader import Ensemble, open_ensemble
from hpcrj.ensemble.writer import write_ensemble
from hpcrj.errors import InputError
from hpcrj.job.problem import JobSource, Problem, load_problem
from hpcrj.runner.results import collect, groups, provenance
from hpcrj.runner.sampling import sample, start_chains
from hpcrj.runner.team import Team
from hpcrj.runner.warm_up import warm_up


def run(
    job: JobSource,
    output: str | PathLike[str],
    *,
    data: str | PathLike[str] | None = None,
    overwrite: bool = False,
    quiet: bool = False,
) -> Ensemble:
    """Sample a job and write `output`/ensemble.h5. Under MPI, call it on every rank.

    `job` is a TOML file, or its keys as a dict. `data` is the folder of the data files, if they
    are not beside the job. Bad input raises InputError and any other fault RunError, on all ranks.
    """
    team, path = Team(), Path(output) / FILE_NAME

    def say(text: str) -> None:
        if team.rank == 0 and not quiet:
            print(text, flush=True)

    def prepare() -> Problem:
        problem = load_problem(job, data)
        _claim(path, overwrite)
        say("\n".join(problem.describe()))
        warm_up(problem, say)
        return problem

    problem = team.on_root(prepare)
    chains = team.together(lambda: start_chains(team, problem, problem.compile()))
    idle = team.size - problem.job.sampler.chains
    say(
        f"Sampling on {team.size} rank(s)"
        + f"; {idle} have no chain, so raise sampler.chains" * (idle > 0)
    )
    team.together(lambda: sample(team, problem, chains, quiet))
    results, histograms = collect(team, problem, chains)
    team.on_root(
        lambda: write_ensemble(
            path, provenance(team, problem), groups(problem, results, histograms)
        )
    )
    say(f"Wrote {path}")
    return team.on_root(lambda: open_ensemble(path))


def _claim(path: Path, overwrite: bool) -> None:
    """Make sure now, and not after hours of sampling, that the result can be written."""
    if path.exists() and not overwrite:
        raise InputError(
            f"{path} already exists. Choose another --output, or add --overwrite to replace it."
        )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(
            f"--output {path.parent} cannot be written: {error.strerror}. Choose another folder."
        ) from None
