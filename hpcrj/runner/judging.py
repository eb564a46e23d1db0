"""At the end of a stage, judging from its draws whether a run goes on, and how."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from hpcrj.analysis.convergence import diagnose_all
from hpcrj.analysis.diagnostics import Diagnoses, Targets, format_r_hat, verdict
from hpcrj.analysis.ensemble import read_ensemble
from hpcrj.ensemble.contents import Piece
from hpcrj.job.problem import Problem
from hpcrj.job.schema import SamplerKeys
from hpcrj.restart.draw_file import DrawFile
from hpcrj.results.in_memory import samples_from, thinned_pieces
from hpcrj.runner.log import Log
from hpcrj.runner.mpi.communicator import Communicator
from hpcrj.runner.stages import next_stage


class Judgement(NamedTuple):
    diagnoses: Diagnoses  # the same as a summary of this stage would find
    next_stage: dict[str, int] | None


def _worst(diagnoses: Diagnoses, keys: SamplerKeys) -> tuple[float, float]:
    """The highest R-hat and the least sample size. Too few draws to judge miss the targets."""
    worst = verdict(diagnoses)
    return worst["r_hat"] or keys.r_hat, worst["ess"] or 1.0


def judge_ensemble(path: Path, keys: SamplerKeys) -> Judgement:
    """Judge a stage that has been written out."""
    diagnoses = diagnose_all(read_ensemble(path))
    return Judgement(diagnoses, next_stage(keys, *_worst(diagnoses, keys)))


def judge_stage(
    communicator: Communicator, problem: Problem, draw_files: dict[int, DrawFile], log: Log
) -> Judgement:
    def diagnose(pieces: Iterator[Piece]) -> Diagnoses:
        return diagnose_all(samples_from(problem, pieces))

    mine = thinned_pieces(problem, draw_files)
    on_rank_0 = communicator.on_all(lambda: communicator.stream_to_root(mine, diagnose))
    diagnoses = communicator.on_root(lambda: on_rank_0 or {})
    keys, (r_hat, ess) = problem.job.sampler, _worst(diagnoses, problem.job.sampler)
    found = "there are too few draws"
    if verdict(diagnoses)["r_hat"]:
        found = f"R-hat is {format_r_hat(r_hat)} and ESS {ess:,.0f}"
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
