"""Between the ranks' ladders and a checkpoint, which does not depend on the ranks."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hpcrj.job.problem import Problem
from hpcrj.restart import checkpoint, state
from hpcrj.restart.checkpoint import ChainState, Checkpoint
from hpcrj.restart.draw_file import Spool
from hpcrj.runner.ladder_slice import Share
from hpcrj.runner.mpi.communicator import Team
from hpcrj.runner.mpi.placement import place
from hpcrj.sampler.records import record_size


def _part(share: Share) -> tuple[int, ChainState]:
    part = state.of_replicas(share.ladder)
    if share.spool:
        share.spool.sync()  # the draws must be safe before a checkpoint vouches for them
        part |= state.of_levels(share.ladder)
        part |= {"draws": np.array(share.spool.count), "draws_crc": np.array(share.spool.crc)}
    return share.ladder.number, part


def save(team: Team, shares: list[Share], folder: Path, about: dict[str, Any]) -> list[ChainState]:
    """Write a checkpoint, and return its chains on rank 0."""
    parts: dict[int, list[ChainState]] = {}
    for of_rank in team.gather(team.together(lambda: [_part(share) for share in shares])):
        for number, part in of_rank:
            parts.setdefault(number, []).append(part)
    chains = [state.join(parts[number]) for number in sorted(parts)]
    team.on_root(
        lambda: checkpoint.write(folder, Checkpoint(about | {"time": round(time.time())}, chains))
    )
    return chains


def spool_of(folder: Path, problem: Problem, number: int, saved: ChainState) -> Spool:
    size = record_size(problem.prior)
    return Spool(folder, number, size, int(saved["draws"]), int(saved["draws_crc"]))


def restore(
    team: Team,
    shares: list[Share],
    problem: Problem,
    folder: Path,
    found: Checkpoint | None,
    warn: Callable[[str], None],
) -> None:
    """Set the ladders as they stand in rank 0's checkpoint, or start them if there is none.

    A chain whose draws are damaged starts again, and so makes the same draws once more.
    """
    keys = problem.job.sampler
    parcels: list[dict[int, ChainState]] = [{} for _ in range(team.size)]
    if found:
        for number, ranks in enumerate(place(keys.chains, keys.temperatures, team.size)):
            for rank in ranks:
                parcels[rank][number] = found.chains[number]
    saved = team.scatter(parcels)
    same_kernels = team.on_root(
        lambda: found is None or found.about["kernels"] == state.layout(problem)["kernels"]
    )
    if not same_kernels:
        warn(
            "Another version of hpcrj, or another kind of processor, began this run. The samples "
            "remain valid, but may differ from an unbroken run's."
        )

    def open_spools() -> list[int]:
        damaged = []
        for share in shares:
            if share.spool and (number := share.ladder.number) in saved:
                if (spool := spool_of(folder, problem, number, saved[number])).is_intact():
                    share.spool = spool
                else:
                    damaged.append(number)
        return damaged

    def set_ladders() -> None:
        for share in shares:
            if (number := share.ladder.number) in saved and number not in damaged:
                state.restore(share.ladder, saved[number], same_kernels)
            else:
                share.ladder.start()

    damaged = [
        number for of_rank in team.everyones(team.together(open_spools)) for number in of_rank
    ]
    if damaged:
        warn(
            f"The draws of chain(s) {', '.join(map(str, damaged))} in {folder} are truncated or "
            "corrupt. Those chains start again, and will make the same draws."
        )
    team.together(set_ladders)
