"""Which rank runs which replicas."""

import itertools


def place(chains: int, levels: int, ranks: int) -> list[dict[int, range]]:
    """For each chain's ladder, the share of each rank that has one.

    Ranks take equal runs of the replicas, in order. So no ladder spans ranks if the ranks divide
    the chains, and otherwise a rank shares at most two.
    """
    total = chains * levels
    busy = min(ranks, total)
    placed = []
    for chain in range(chains):
        owners = ((chain * levels + replica) * busy // total for replica in range(levels))
        shares, first = {}, 0
        for rank, run in itertools.groupby(owners):
            shares[rank] = range(first, first := first + len(list(run)))
        placed.append(shares)
    return placed
