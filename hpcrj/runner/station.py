"""One station on one team of ranks: start or resume, sample between checkpoints, write."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hpcrj.ensemble.contents import ARRAY_MARK, FILE_NAME
from hpcrj.errors import InputError, Stopped
from hpcrj.job.problem import Problem, with_sampler
from hpcrj.restart import inputs, state
from hpcrj.restart.checkpoint import ChainState, Checkpoint
from hpcrj.restart.disk import FOLDER_NAME
from hpcrj.restart.draw_file import Spool
from hpcrj.restart.lock import Lock
from hpcrj.runner import saving
from hpcrj.runner.judging import judge
from hpcrj.runner.ladder_slice import Share, take_shares
from hpcrj.runner.mpi.communicator import Team
from hpcrj.runner.mpi.launcher import tell
from hpcrj.runner.output import Plan, claim, has_run, make_plan, make_room
from hpcrj.runner.progress import Progress
from hpcrj.runner.results import write_results
from hpcrj.runner.sampling import iterations_done, sample
from hpcrj.runner.stopping import Alarm
from hpcrj.runner.warm_up import warm_up_all

LEAST_INTERVAL, LONGEST_INTERVAL = 30.0, 900.0  # s between checkpoints, by default
COST_SHARE = 0.005  # of the time, that they may take within those limits


@dataclass(frozen=True)
class Options:
    resume: bool
    overwrite: bool
    checkpoint_every: float | None  # s
    quiet: bool
    alarm: Alarm


def run_station(team: Team, load: Callable[[], Problem], output: Path, options: Options) -> None:
    """Rank 0 alone calls `load`. Returns once the ensemble is written, or raises on every rank."""
    with contextlib.ExitStack() as cleanup:
        _Station(team, output, options, cleanup).run(load)


class _Station:
    def __init__(
        self, team: Team, output: Path, options: Options, cleanup: contextlib.ExitStack
    ) -> None:
        self._team, self._output, self._options, self._cleanup = team, output, options, cleanup
        self._folder = output / FOLDER_NAME
        self._lock: Lock | None = None  # on rank 0, like the next
        self._found: Checkpoint | None = None

    def _say(self, text: str) -> None:
        if self._team.rank == 0 and not self._options.quiet:
            tell(text)

    def _warn(self, text: str) -> None:
        if self._team.rank == 0:
            tell(f"Warning: {text}")

    def run(self, load: Callable[[], Problem]) -> None:
        team, path = self._team, self._output / FILE_NAME
        plan = team.on_root(lambda: self._prepare(load()))
        if plan.is_finished:
            key = "effective_samples or most_" * plan.problem.job.sampler.until_converged
            self._say(f"{path} is already complete. Raise sampler.{key}iterations to extend it.")
            return
        warm_up_all(team, plan.problem, self._say, self._options.alarm)
        spools, chains = self._run_stage(plan, is_first=True)
        while plan.problem.job.sampler.until_converged:
            stage = judge(team, plan.problem, spools, chains, self._folder, self._say)
            if stage is None:
                break
            if stage["burn_in"] != plan.problem.job.sampler.burn_in:
                self._write(plan, spools, chains)  # the draws that are given up
                self._found = None
            problem = with_sampler(plan.problem, stage)
            plan = Plan(problem, plan.fingerprint | {"job": inputs.job_keys(problem.job)}, False)
            spools, chains = self._run_stage(plan, is_first=False)
        self._say(f"Wrote {path} ({self._write(plan, spools, chains)})")

    def _write(self, plan: Plan, spools: dict[int, Spool], chains: list[ChainState]) -> str:
        draws, path = plan.problem.schedule.draws, self._output / FILE_NAME
        files = plan.fingerprint["files"]
        return write_results(self._team, plan.problem, spools, chains, draws, path, files)

    def _run_stage(self, plan: Plan, is_first: bool) -> tuple[dict[int, Spool], list[ChainState]]:
        """A run of a set length is one stage. Returns this rank's draws, and the chains."""
        team, keys = self._team, plan.problem.job.sampler
        shares = take_shares(team, plan.problem, self._folder)
        for share in shares:
            self._cleanup.callback(share.team.disband)
        saving.restore(team, shares, plan.problem, self._folder, self._found, self._warn)
        spools = {share.ladder.number: share.spool for share in shares if share.spool}
        # Only now that the chains have started is anything old given up.
        if is_first:
            team.on_root(lambda: make_room(plan.problem, self._output, self._found is None))
        team.together(lambda: list(map(Spool.cut_off_the_rest, spools.values())))
        total, done = keys.chains * keys.iterations, sum(team.everyones(iterations_done(shares)))
        idle = team.size - keys.chains * keys.temperatures
        if is_first:
            self._say(
                f"Sampling on {team.size} rank(s)"
                + f", resuming at {done / total:.1%}" * (self._found is not None)
                + f"; {idle} have no chain, so raise sampler.chains" * (idle > 0)
            )
        about = plan.fingerprint | state.layout(plan.problem)
        chains = self._sample(shares, about, done, total)
        self._found = Checkpoint(about, chains) if team.rank == 0 else None
        return spools, chains

    def _prepare(self, problem: Problem) -> Plan:
        options = self._options
        if (self._output / ARRAY_MARK).exists():
            raise InputError(f"{self._output} holds an array. Choose another --output.")
        self._lock = claim(self._output, has_run, options.resume or options.overwrite)
        self._cleanup.callback(self._lock.release)
        plan, self._found = make_plan(problem, self._output, options.resume, self._warn)
        self._say("\n".join(plan.problem.describe()))
        return plan

    def _sample(
        self, shares: list[Share], about: dict[str, Any], done: int, total: int
    ) -> list[ChainState]:
        """To the end, or else raise Stopped. Returns the last checkpoint's chains on rank 0."""
        team, alarm = self._team, self._options.alarm
        progress = Progress(total, done, self._options.quiet or team.rank > 0)
        self._cleanup.callback(progress.close)

        def show(iterations: int) -> None:
            progress.update(iterations)
            if self._lock:
                self._lock.progress = {"ranks": team.size} | progress.figures()

        reason, paused_at = None, time.monotonic()
        while True:
            chains = saving.save(team, shares, self._folder, about)
            alarm.stopping_cost = time.monotonic() - paused_at
            if done == total:
                progress.close()
                return chains
            if reason:
                raise Stopped(
                    reason,
                    f"at {done / total:.1%}, with a checkpoint in {self._output}. Add --resume "
                    "to go on",
                )
            self._sample_until(shares, time.monotonic() + self._interval(), show)
            paused_at = time.monotonic()
            counts, reasons = zip(
                *team.everyones((iterations_done(shares), alarm.raised())), strict=True
            )
            done, reason = sum(counts), next(filter(None, reasons), None)
            show(done)

    def _interval(self) -> float:
        cost = self._options.alarm.stopping_cost
        return self._options.checkpoint_every or min(
            max(LEAST_INTERVAL, cost / COST_SHARE), LONGEST_INTERVAL
        )

    def _sample_until(self, shares: list[Share], due: float, show: Callable[[int], None]) -> None:
        def wants_pause() -> bool:
            return bool(self._options.alarm.raised()) or time.monotonic() > due

        self._team.together(lambda: sample(self._team, shares, wants_pause, show))
