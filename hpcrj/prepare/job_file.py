"""The text of the job, and of its data files."""

import json
from typing import Any

import numpy as np

from hpcrj.prepare.settings import Settings
from hpcrj.prepare.stacks import Stack

_JOB = """\
# {phase} waves at {station}, from `hpcrj prepare`. Look at stacks.png before running this.

[model]
depth = [0, {depth:g}]  # km
layers = [2, 20]
vs = [2.0, 5.0]  # km/s; lower the first on sediments
vpvs = [1.65, 1.9]
shared_vpvs = true  # one unknown for all depths

{data}
[sampler]
chains = 4
temperatures = 4
iterations = 200_000
"""


def job_text(stacks: list[Stack], station: str, settings: Settings) -> str:
    tables = []
    for stack in stacks:
        # These values read the same in JSON as in TOML, and stay on one line.
        lines = [f"{key} = {json.dumps(value)}\n" for key, value in _keys(stack, settings).items()]
        tables.append(f"[[data]]  # {len(stack.members)} record(s)\n{''.join(lines)}")
    phase = settings.phase
    return _JOB.format(phase=phase.name, station=station, depth=phase.depth, data="\n".join(tables))


def _keys(stack: Stack, settings: Settings) -> dict[str, Any]:
    keys: dict[str, Any] = {
        "name": stack.name,
        "type": "receiver_function" if settings.deconvolve else "waveform",
        "file": f"{stack.name}.txt",
        "incident": settings.phase.incident,
        "slowness": round(stack.slowness, 5),
    }
    if not settings.deconvolve:
        return keys | {"back_azimuth": stack.back_azimuth, "band": settings.band}
    window = np.clip(settings.phase.conversions, stack.times[0], stack.times[-1])
    keys |= {"gaussian": settings.gaussian, "band": settings.band, "amplitude": "peak"}
    if settings.deconvolve == "water-level":
        keys["water_level"] = settings.water_level
    return keys | {"window": window.round(6).tolist()}


def data_text(stack: Stack, station: str, settings: Settings) -> str:
    method = f", {settings.deconvolve} deconvolution" if settings.deconvolve else ""
    lines = [
        f"# {settings.phase.name} at {station}: {stack.describe()}",
        f"# Zero-phase band-pass {settings.band[0]:g} to {settings.band[1]:g} Hz{method}",
        "# Z is up, R points away from the source, and T is 90 degrees clockwise from R",
        f"# time {' '.join(stack.columns)}",
    ]
    for time, values in zip(stack.times, stack.mean.T, strict=True):
        lines.append(f"{time:8.3f}" + "".join(f" {value:14.6e}" for value in values))
    return "\n".join(lines) + "\n"
