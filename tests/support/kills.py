"""Kill runs at random moments, resume them on other rank counts, and compare with unbroken runs.

python tests/support/kills.py [KILLS [SEED]]
"""

import random
import sys
import tempfile
import time
from pathlib import Path

import tomli_w
from helpers import (
    BRIEF,
    assert_same_ensemble,
    example_job,
    family,
    finish,
    kill,
    saved_iterations,
    start,
    wait_for,
)

from hpcrj.restart.lock import holder

JOBS = {
    "plain": example_job(chains=4, iterations=16_000, burn_in=5000, thin=3),
    "tempered": example_job(chains=2, iterations=9000, burn_in=4000, thin=3, temperatures=3),
}
DRAFTS = {"checkpoint": "restart/.checkpoint.draft", "ensemble": ".ensemble.h5.draft"}
WAYS = ("all", "rank", "launcher", *DRAFTS)  # whom to kill, or in the writing of what
RANKS = (1, 2, 3, 4)


def begin(folder, kind, output, ranks, program=BRIEF):
    job = folder / f"{kind}.toml"
    job.write_text(tomli_w.dumps(JOBS[kind]))
    flags = "--output", folder / output, "--resume", "--checkpoint-every", "0:00.1"
    return start(ranks, *program, "run", job, *flags)


def run_through(folder, kind, output, ranks):
    finished = finish(begin(folder, kind, output, ranks))
    assert finished.returncode == 0, finished.stderr


def strike(process, output, way, share, total, rng):
    """Whether the kill came before the run's end and, if so meant, in the middle of a write."""
    root = wait_for(lambda: (holder(output / "restart") or {}).get("process"))
    everyone = family(process.pid)
    wait_for(lambda: sum(saved_iterations(output)) >= share * total)
    if way in DRAFTS:
        draft = output / DRAFTS[way]
        while not draft.exists() and process.poll() is None:
            pass
        time.sleep(rng.uniform(0, 0.1) * (way == "ensemble"))
        kill([root, *everyone])
    else:
        time.sleep(rng.uniform(0, 0.1))
        ranks = everyone[2:]  # after the launcher and its proxy
        kill({"all": everyone, "rank": [rng.choice(ranks)], "launcher": everyone[:1]}[way])
    if way == "launcher":
        process.wait()  # any ranks that outlive it are the next run's to cope with
    else:
        finish(process)
    return (
        (output / DRAFTS[way]).exists() if way in DRAFTS else not (output / "ensemble.h5").exists()
    )


def trial(folder, kind, way, rng):
    """Raises AssertionError unless the resumed run equals folder/unbroken-KIND."""
    keys = JOBS[kind]["sampler"]
    total = keys["chains"] * keys["iterations"]
    for _ in range(20):
        output, (before, after) = Path(tempfile.mkdtemp(dir=folder)), rng.sample(RANKS, 2)
        process = begin(folder, kind, output, before)
        if strike(process, output, way, max(0, rng.uniform(-0.1, 0.95)), total, rng):
            break
    else:
        raise AssertionError("no kill landed")
    saved = sum(saved_iterations(output)) / total
    run_through(folder, kind, output, after)
    assert_same_ensemble(output, folder / f"unbroken-{kind}")
    return f"{kind}, {way}, {saved:.0%} saved, {before} then {after} rank(s)"


def main(kills=50, seed=0):
    rng, same = random.Random(seed), 0
    with tempfile.TemporaryDirectory() as name:
        for kind in JOBS:
            run_through(Path(name), kind, f"unbroken-{kind}", None)
        for number in range(kills):
            kind, way = list(JOBS)[number % len(JOBS)], WAYS[number % len(WAYS)]
            try:
                print(number + 1, trial(Path(name), kind, way, rng), "- identical", flush=True)
                same += 1
            except AssertionError as error:
                print(number + 1, kind, way, "- FAILED:", error, flush=True)
    print(f"{same} of {kills} resumed runs are identical to the unbroken run")
    return same != kills


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
