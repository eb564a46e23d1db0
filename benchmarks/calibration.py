"""How often each waveform likelihood's 90 % interval holds the truth.

    mpirun -n 2 python benchmarks/calibration.py [STATIONS [FIRST]]

Each station's model, slowness, noise and source are random, the model from the prior. Its records
come from the public plane-wave response, have white noise, and are cut while the source goes on.
The job states the slowness and nothing else, so the band, window and noise are the defaults.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from mpi4py import MPI

import hpcrj
from hpcrj.analysis.profiles import values_at
from hpcrj.job.problem import load_problem
from hpcrj.sampler.chain import Chain
from hpcrj.sampler.records import read_records

MISFITS = "source_free", "cross_convolution"
MODEL = {"depth": [0, 50], "layers": [2, 4], "vs": [3.0, 4.8]}
SAMPLER = {"iterations": 70_000, "burn_in": 30_000, "thin": 100}
CHAINS, DEPTHS = 3, (3, 15, 30, 45)
STEP, SIZE, TIMES = 0.1, 2**14, np.arange(-100, 450)


def station(number: int, path: Path) -> tuple[float, np.ndarray]:
    """Writes the records. Returns the slowness and the true Vs at DEPTHS."""
    rng = np.random.default_rng(number)
    count = rng.integers(*MODEL["layers"], endpoint=True)
    tops = np.r_[0, np.sort(rng.uniform(*MODEL["depth"], count - 1))]
    vs, slowness = rng.uniform(*MODEL["vs"], count), rng.uniform(0.05, 0.08)
    model = hpcrj.Model(
        np.diff(tops, append=99), 1.73 * vs, vs, 2.35 + 0.036 * (1.73 * vs - 3) ** 2
    )
    hertz = np.fft.rfftfreq(SIZE, STEP)
    response = np.array(hpcrj.plane_wave(model, hertz, slowness=slowness)[:2])
    source = rng.standard_normal(SIZE) * np.exp(-STEP * np.arange(SIZE) / rng.uniform(1, 25))
    spectrum = np.fft.rfft(source) / (1 + 1j * hertz / rng.uniform(0.2, 1.0)) ** 2
    direct = abs(np.fft.irfft(response[0])).argmax()
    records = np.fft.irfft(response * spectrum)[:, direct + TIMES]
    records += rng.uniform(0.01, 0.06) * abs(records).max() * rng.standard_normal(records.shape)
    np.savetxt(path, np.c_[STEP * TIMES, records.T])
    return slowness, np.array([values_at(tops, vs, depth) for depth in DEPTHS])


def rank_of_truth(number: int, path: Path, slowness: float, truth: np.ndarray, misfit: str):
    table = {"type": "waveform", "file": str(path), "slowness": slowness, "misfit": misfit}
    problem = load_problem({"model": MODEL, "data": [table], "sampler": SAMPLER})
    target, records = problem.compile(), []
    for seed in np.random.SeedSequence(number).spawn(CHAINS):
        chain = Chain(target, problem.schedule, seed)
        chain.start()
        records.append(chain.advance(SAMPLER["iterations"]))
    draws = read_records(np.concatenate(records), problem.prior)
    profiles = [values_at(draws.top, draws.values[:, :, 0], depth) for depth in DEPTHS]
    return np.mean(profiles < truth[:, None], axis=1)


def main(stations: int = 120, first: int = 0) -> None:
    comm, mine = MPI.COMM_WORLD, []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "records"
        for number in range(first + comm.rank, first + stations, comm.size):
            made = station(number, path)
            mine.append([rank_of_truth(number, path, *made, misfit) for misfit in MISFITS])
    if comm.rank > 0:
        comm.gather(mine)
        return
    ranks = np.concatenate(comm.gather(mine))
    print(f"{stations} stations. Share of 90 % intervals that hold Vs, at {DEPTHS} km, and in all:")
    for misfit, found in zip(MISFITS, ranks.transpose(1, 0, 2), strict=True):
        held = (found > 0.05) & (found < 0.95)
        error = held.mean(axis=1).std(ddof=1) / np.sqrt(stations)
        by_depth = " ".join(f"{share:.0%}" for share in held.mean(axis=0))
        fifths = " ".join(map(str, np.histogram(found, 5, (0, 1))[0]))
        print(f"  {misfit}: {by_depth}; {held.mean():.1%} +- {error:.1%}; ranks by fifths {fifths}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
