"""Which rank runs which replicas."""

import itertools


def place(chains: int, levels: int, ranks: int) -> list[dict[int, range]]:
    """For each chain's ladder, the numbers of the replicas on each of its ranks.

    Ranks take equal runs of the replicas, in order. So no ladder spans ranks if the ranks divide
    the chains, and otherwise a rank has at most two ladders that do.
    """
    total = chains * levels
    busy = min(ranks, total)
    placed = []
    for chain in range(chains):
        owners = ((chain * levels + replica) * busy // total for replica in range(levels))
        by_rank, first = {}, 0
        for rank, run in itertools.groupby(owners):
            by_rank[rank] = range(first, first := first + len(list(run)))
        placed.append(by_rank)
    return placed
