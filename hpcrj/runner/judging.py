"""At the end of a stage, judging from its draws whether a run goes on, and how."""

from collections.abc import Iterator
from typing import NamedTuple

from hpcrj.analysis.convergence import diagnose_all
from hpcrj.analysis.diagnostics import Diagnoses, Targets, format_r_hat, verdict
from hpcrj.ensemble.contents import Piece
from hpcrj.job.problem import Problem
from hpcrj.restart.draw_file import DrawFile
from hpcrj.results.in_memory import samples_from, thinned_pieces
from hpcrj.runner.log import Log
from hpcrj.runner.mpi.communicator import Communicator
from hpcrj.runner.stages import next_stage


class Judgement(NamedTuple):
    diagnoses: Diagnoses  # the same as a summary of this stage would find
    next_stage: dict[str, int] | None


def judge_stage(
    communicator: Communicator, problem: Problem, draw_files: dict[int, DrawFile], log: Log
) -> Judgement:
    def diagnose(pieces: Iterator[Piece]) -> Diagnoses:
        return diagnose_all(samples_from(problem, pieces))

    mine = thinned_pieces(problem, draw_files)
    on_rank_0 = communicator.on_all(lambda: communicator.stream_to_root(mine, diagnose))
    diagnoses = communicator.on_root(lambda: on_rank_0 or {})
    keys, worst = problem.job.sampler, verdict(diagnoses)
    r_hat, ess = worst["r_hat"], worst["ess"]
    found = (
        f"R-hat is {format_r_hat(r_hat)} and ESS {ess:,.0f}" if r_hat else "there are too few draws"
    )
    r_hat, ess = r_hat or keys.r_hat, ess or 1.0
    stage = next_stage(keys, r_hat, ess)
    if Targets(keys.r_hat, keys.effective_samples).are_met(r_hat, ess):
        decision = "the targets are met"
    elif stage is None:
        decision = "stopping at most_iterations, short of the targets"
    elif stage["burn_in"] == keys.burn_in:
        decision = f"going on to {stage['iterations']:,}"
    else:
        decision = f"beginning again, with a burn-in of {stage['burn_in']:,}"
    log.say(f"After {keys.iterations:,} iterations {found}: {decision}")
    return Judgement(diagnoses, stage)
