"""Advancing this rank's ladders until it is time for a checkpoint."""

import time
from collections.abc import Callable

import numpy as np

from hpcrj.runner.ladder_slice import BROKEN, REST, Share
from hpcrj.runner.mpi.communicator import Team, nap, wait

TALLY_SECONDS = 0.05  # between the sums over ranks
FLUSH_SECONDS = 10.0  # so that `status` sees recent draws
_DONE, _UNFINISHED, _WANTS_PAUSE = range(3)


def iterations_done(shares: list[Share]) -> int:
    return sum(share.ladder.iteration for share in shares if share.spool)


def _work(shares: list[Share]) -> bool:
    """Run a round, if any ladder can: first one that others wait for, then the furthest behind."""
    for share in shares:
        share.listen()
    ready = [s for s in shares if not (s.is_finished or s.is_waiting or s.is_resting)]
    if ready:
        min(ready, key=lambda share: (share.team.size == 1, share.ladder.iteration)).run_round()
    return bool(ready)


def sample(
    team: Team, shares: list[Share], wants_pause: Callable[[], bool], show: Callable[[int], None]
) -> None:
    """Run until all ranks are done, or one wants a pause or fails. Ladders then stand at the end
    of a round, with no message in flight, and a rank that failed raises its error.

    A running, non-blocking sum carries progress and those wishes, so no rank waits for another.
    """
    failures: list[Exception] = []
    poll = None
    tallied_at = flushed_at = worked_at = time.monotonic()
    while True:
        now = time.monotonic()
        try:
            if not failures and _work(shares):
                worked_at = time.monotonic()
            else:
                nap(worked_at)
            if now > flushed_at + FLUSH_SECONDS:
                flushed_at = now
                for spool in filter(None, (share.spool for share in shares)):
                    spool.flush()
        except Exception as error:
            failures.append(error)
        if poll is None and now > tallied_at + TALLY_SECONDS:
            unfinished = not all(share.is_finished for share in shares)
            counts = [iterations_done(shares), unfinished, wants_pause() or bool(failures)]
            poll, tallied_at = team.start_total(np.array(counts)), now
        if poll is not None and (summed := poll()) is not None:
            poll = None
            show(int(summed[_DONE]))
            if summed[_WANTS_PAUSE] or not summed[_UNFINISHED]:
                break
    shared = [share for share in shares if share.team.size > 1]
    wait(lambda: all([_has_halted(share, failures) for share in shared]))  # noqa: C419
    for share in shared:
        share.is_resting = False
    if failures:
        raise failures[0]


def _has_halted(share: Share, failures: list[Exception]) -> bool:
    """Takes a shared ladder a step towards its halt."""
    try:
        share.listen()
        if not (share.is_waiting or share.is_resting or share.is_finished):
            share.run_round(BROKEN if failures else REST)
    except Exception as error:
        failures.append(error)
        return False
    return not share.is_waiting
