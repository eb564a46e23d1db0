"""A run of jobs/china/job.toml beside the model of Shen et al. (2016).

    python benchmarks/china.py OUTPUT PUBLISHED.csv

The table has the columns latitude, longitude, depth (km) and vs (km/s). That model is another
inversion of the same maps, under a tighter prior, and not the truth.
"""

import sys
from pathlib import Path

import numpy as np

from hpcrj.ensemble.array_file import read_profiles

DEPTHS = np.arange(5, 101, 5)  # km


def rms(values: np.ndarray, axis: int | None = None) -> np.ndarray:
    return np.sqrt(np.mean(values**2, axis=axis))


def main(output: Path, published: Path) -> None:
    ours, table = (
        read_profiles(output / "profiles.nc"),
        np.genfromtxt(published, delimiter=",", names=True),
    )
    nodes, theirs = [], []
    for node, (y, x) in enumerate(zip(ours["latitude"], ours["longitude"], strict=True)):
        if len(rows := table[(table["latitude"] == y) & (table["longitude"] == x)]):
            nodes.append(node)
            theirs.append(np.interp(DEPTHS, rows["depth"], rows["vs"]))
    mean, low, high = (
        np.array([np.interp(DEPTHS, ours["depth"], profile) for profile in ours[name][nodes]])
        for name in ("vs_mean", "vs_q05", "vs_q95")
    )
    for name, chosen in (("All nodes", slice(None)), ("Published nodes", nodes)):
        converged, iterations = ours["converged"][chosen], ours["iterations_run"][chosen]
        print(f"{name}: {converged.sum():.0f} of {len(converged)} converged")
        print(
            f"    {iterations.mean():,.0f} iterations on average; at most {iterations.max():,.0f}"
        )
    difference, is_held = mean - theirs, (low < theirs) & (theirs < high)
    print(f"Vs differs by {rms(difference):.3f} km/s rms")
    print(f"    at the worst node by {rms(difference, 1).max():.3f}")
    for depth, each in zip(DEPTHS, rms(difference, 0), strict=True):
        print(f"    at {depth} km by {each:.3f}")
    print(f"Our 90 % intervals hold their Vs {is_held.mean():.1%} of the time")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
