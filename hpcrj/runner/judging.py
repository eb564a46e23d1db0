"""At the end of a stage, judging from its draws whether a run goes on, and how."""

from collections.abc import Callable
from pathlib import Path

from hpcrj.analysis import convergence
from hpcrj.analysis.diagnostics import shown
from hpcrj.ensemble.reader import read_ensemble
from hpcrj.job.problem import Problem
from hpcrj.restart.checkpoint import ChainState
from hpcrj.restart.draw_file import Spool
from hpcrj.runner.mpi.communicator import Team
from hpcrj.runner.results import write_results
from hpcrj.runner.stages import meets_targets, next_stage

TRIAL_NAME = "trial.h5"


def judge(
    team: Team,
    problem: Problem,
    spools: dict[int, Spool],
    chains: list[ChainState],
    folder: Path,
    say: Callable[[str], None],
) -> dict[str, int] | None:
    """Returns as `next_stage` does. It reads a trial ensemble, so that the summary will agree."""
    keys, path = problem.job.sampler, folder / TRIAL_NAME
    write_results(team, problem, spools, chains, problem.schedule.draws, path, {}, predict=False)

    def worst() -> tuple[float | None, float | None]:
        found = convergence.judged(read_ensemble(path))
        path.unlink()
        return found["r_hat"], found["ess"]

    r_hat, ess = team.on_root(worst)
    figures = f"R-hat is {shown(r_hat)} and ESS {ess:,.0f}" if r_hat else "there are too few draws"
    r_hat, ess = r_hat or keys.r_hat, ess or 1.0
    stage = next_stage(keys, r_hat, ess)
    if stage is None:
        is_met = meets_targets(keys, r_hat, ess)
        plan = (
            "the targets are met" if is_met else "stopping at most_iterations, short of the targets"
        )
    elif stage["burn_in"] == keys.burn_in:
        plan = f"going on to {stage['iterations']:,}"
    else:
        plan = f"beginning again, with a burn-in of {stage['burn_in']:,}"
    say(f"After {keys.iterations:,} iterations {figures}: {plan}")
    return stage
