"""All benchmarks, each beside its peer in the same run. Takes about five minutes."""

import sys
import tempfile
import tomllib
from pathlib import Path

import tomli_w
from problem import EXAMPLE, measure

PEER_ITERATIONS = 15_000
HERE = Path(__file__).parent


def whole_runs(folder: Path) -> None:
    job = tomllib.loads((EXAMPLE / "job.toml").read_text())
    iterations = job["sampler"]["chains"] * job["sampler"]["iterations"]
    (folder / "short.toml").write_text(tomli_w.dumps(job | {"sampler": {"iterations": 1000}}))
    run = [
        sys.executable,
        "-m",
        "hpcrj",
        "run",
        "--data",
        EXAMPLE,
        "--output",
        folder,
        "--overwrite",
    ]
    first = measure([*run, folder / "short.toml"], NUMBA_CACHE_DIR=str(folder))
    later = measure([*run, EXAMPLE / "job.toml"], NUMBA_CACHE_DIR=str(folder))

    peer = [sys.executable, HERE / "bayesbay_peer.py"]
    single = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    measure([*peer, "100"], **single)  # fills disba's cache
    start_up = measure([*peer, "100"], **single).cpu
    theirs = (PEER_ITERATIONS - 100) / (
        measure([*peer, str(PEER_ITERATIONS)], **single).cpu - start_up
    )
    ours = iterations / later.cpu
    print(
        f"\nIterations per CPU-second: hpcrj {ours:,.0f} (start-up, summary and figure included),"
    )
    print(f"BayesBay {theirs:,.0f} (its start-up taken off): ratio {ours / theirs:.1f}")
    for name, usage in (("First run", first), ("Later run", later)):
        print(
            f"{name}: sampling after {usage.until_sampling:.1f} s; largest process "
            f"{usage.memory:.0f} MB"
        )


def main() -> None:
    # Whole runs go first: a child's peak memory is never less than its parent's was at the fork.
    with tempfile.TemporaryDirectory() as folder:
        whole_runs(Path(folder))
    import kernels
    import mantle

    print()
    kernels.main()
    mantle.main()


if __name__ == "__main__":
    main()
