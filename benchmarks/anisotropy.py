"""CPU time of the anisotropic kernels beside Telewavesim and Raysum, and of C1 and C2 beside C0.

HPCRJ_FORTRAN_PEERS names a Python that has those two. Without it, they are taken to cost the
multiples of a disba call that they were once measured at.
"""

import functools
import json
import os
import subprocess
import tempfile
from pathlib import Path

import disba
import numpy as np
from fortran_peers import BACK_AZIMUTH, SAMPLES, SLOWNESS, STEP
from kernels import PROPOSALS, microseconds
from mantle import cost
from problem import EXAMPLE, JOBS, PERIODS

import hpcrj
from hpcrj.earth.layers import DENSITY, THICKNESS
from hpcrj.earth.model import layer_table
from hpcrj.earth.stiffness import tensors
from hpcrj.job.problem import load_problem
from hpcrj.observations.models.model_file import read_model

IN_DISBA_CALLS = {"telewavesim": 14, "raysum": 26}
RAY = {"slowness": SLOWNESS, "back_azimuth": BACK_AZIMUTH}


def seven_layers(plunge: float = 0.0, dip: float = 0.0) -> np.ndarray:
    """Rows as `Model.hexagonal` takes its columns."""
    vs, number = np.array([3.3, 3.6, 3.9, 4.5, 4.6, 4.35, 4.5, 4.7]), np.arange(8)
    thickness, percent = [10, 12, 13, 25, 30, 40, 40, 0], 4.0 * (number < 7)
    angles = 50 * number % 180, plunge + 0 * vs, 100 * number % 360, dip * (number > 0)
    return np.column_stack([thickness, 1.75 * vs, vs, 1.2 + 0.45 * vs, percent, *angles])


def peer(program: str, layers: np.ndarray) -> tuple[str, float]:
    if python := os.environ.get("HPCRJ_FORTRAN_PEERS"):
        command = [python, Path(__file__).with_name("fortran_peers.py"), program]
        said = subprocess.check_output(command, input=json.dumps(layers.tolist()), text=True)
        return program, float(said.split()[-1])
    curve = disba.PhaseDispersion(*np.loadtxt(EXAMPLE / "true_model.txt").T.copy())
    calls = IN_DISBA_CALLS[program]
    return f"{calls} disba calls", calls * microseconds(
        lambda: [curve(PERIODS) for _ in range(20)], 20
    )


def report(what: str, call, program: str, layers: np.ndarray) -> None:
    ours, (name, theirs) = (
        microseconds(lambda: [call() for _ in range(20)], 20),
        peer(program, layers),
    )
    print(f"{what:52}{ours:8.0f} us; {name} {theirs:.0f} us; ratio {theirs / ours:.0f}", flush=True)


def plane_waves() -> None:
    hertz = np.fft.rfftfreq(SAMPLES, STEP)
    for axes, plunge in (("horizontal", 0), ("plunging", 30)):
        model = hpcrj.Model.hexagonal(*(layers := seven_layers(plunge)).T)

        def traces(model: hpcrj.Model = model) -> np.ndarray:
            return np.fft.irfft(hpcrj.plane_wave(model, hertz, **RAY))

        report(f"three traces from Python, {axes} axes", traces, "telewavesim", layers)


def rays() -> None:
    times = STEP * np.arange(-50, 462)  # its first period has the peer's 1,024 samples
    options = {"gaussian": 2.5, **RAY, "method": "rays", "multiples": False}
    for dip, prune in ((0, 1e-4), (5, 1e-4), (5, 3e-3)):
        model = hpcrj.Model.hexagonal(*(layers := seven_layers(20, dip)).T)
        trace = functools.partial(hpcrj.receiver_function, model, times, **options, prune=prune)
        error = abs(trace() - trace(prune=1e-7)).max()
        report(f"rays, dips of {dip}, prune {prune:g}, error {error:.0e}", trace, "raysum", layers)


def kept_rays(folder: Path) -> None:
    times = 0.1 * np.arange(-20, 200)
    np.savetxt(
        folder / "traces", np.c_[times, 0.45 * np.exp(-6.25 * times**2), 0.01 * np.sin(times)]
    )
    table = {"type": "receiver_function", "file": "traces", "components": "RT", "gaussian": 2.5}
    job = {"model": {"dip": [0, 9]}, "data": [table | RAY | {"prune": 0.003, "fft_length": 50}]}
    data_set = load_problem(job, folder).data[0]
    layers = layer_table(hpcrj.Model.hexagonal(*seven_layers(20, 5).T))
    for name, column in (("density", DENSITY), ("thickness", THICKNESS)):
        models = np.tile(layers, (1 + PROPOSALS, 1, 1))
        models[:, 2, column] *= np.linspace(1, 1.01, len(models))
        print(f"rays with multiples, after a change of {name}: {cost(data_set, models):.0f} us")


def two_psi(folder: Path) -> None:
    np.savetxt(folder / "curve", np.c_[np.geomspace(20, 200, 24), np.full((24, 3), [4, 0, 0])])
    print("24 periods as in a chain, in us: earth, layers, C0, with C1 and C2, what those add")
    for earth in ("flat", "spherical"):
        tables = [
            {"type": kind, "file": "curve", "earth": earth}
            for kind in ("dispersion", "azimuthal_dispersion")
        ]
        problem = load_problem({"model": {"dvs": [0, 0.4]}, "data": tables}, folder)
        for count in (8, 30, 80):
            rng, top = np.random.default_rng(count), 340 * np.linspace(0, 1, count) ** 1.5
            values = np.tile([4.4, 1.7, 1, 0.2, 0], (1 + PROPOSALS, count, 1))
            values[..., 0] += top / 700 - (top < 30) + rng.normal(0, 0.03, count)
            values[..., 4] = rng.uniform(0, 180, count)
            values[np.arange(1, len(values)), rng.integers(count, size=PROPOSALS), 0] += rng.normal(
                0, 0.05, PROPOSALS
            )
            models = np.array([problem.layers(top, model) for model in values])
            alone, together = (cost(data_set, models) for data_set in problem.data[:2])
            print(f"{earth:>10}{count:5}{alone:8.1f}{together:8.1f}{together / alone - 1:6.2f}")


def without_the_f_kernel() -> None:
    """Bodin et al. (2016) drop H, the 2 psi part of C13, C23 and C36."""
    model, periods = read_model(JOBS / "bodin2016" / "model.txt"), np.geomspace(20, 200, 24)
    voigt = tensors(layer_table(model))
    voigt[:, 2, :2] = voigt[:, :2, 2] = voigt[:, 2, :2].mean(axis=1, keepdims=True)
    voigt[:, 2, 5] = voigt[:, 5, 2] = 0
    bare = hpcrj.Model.from_stiffness(model.thickness, voigt, model.density)
    whole, dropped = (
        np.array([0, 1, 1j]) @ hpcrj.azimuthal_dispersion(m, periods, earth="spherical")
        for m in (model, bare)
    )
    error, turn = abs(dropped - whole).max(), abs(np.angle(dropped / whole, deg=True) / 2).max()
    print(
        f"Without the F kernel, 2 psi terms of up to {abs(whole).max():.3f} km/s err by up to "
        f"{error:.3f} km/s, and their fast direction by {turn:.0f} degrees"
    )


def main() -> None:
    without_the_f_kernel()
    plane_waves()
    rays()
    with tempfile.TemporaryDirectory() as folder:
        kept_rays(Path(folder))
        two_psi(Path(folder))


if __name__ == "__main__":
    main()
