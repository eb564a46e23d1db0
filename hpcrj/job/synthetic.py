"""Noisy data from a known model, with a job that inverts them."""

from dataclasses import replace
from typing import Any

import numpy as np
import tomli_w

from hpcrj.arrays import Floats
from hpcrj.earth.layers import VS
from hpcrj.earth.model import Model, layer_table
from hpcrj.errors import InputError
from hpcrj.job.problem import Problem
from hpcrj.likelihood.data_set import DataKeys, DataSet, SynthKeys
from hpcrj.likelihood.data_types import predict_afresh
from hpcrj.likelihood.keys import is_fixed
from hpcrj.likelihood.noise_model import NoiseModel, draw_noise


def synthesise(problem: Problem, model: Model, seed: int) -> dict[str, str]:
    """The text of each file, by name. `problem` must have been loaded for synthesis."""
    layers = layer_table(model)
    if (layers[0, VS] == 0) != (problem.job.model.water is not None):
        raise InputError(
            f"{problem.source}: only one of the job and the model has water. Give both: "
            "model.water in the job, and a first row with vs = 0 in the model."
        )
    files, tables = {}, []
    for number, first in enumerate(problem.data):
        if first.part:
            continue
        keys = next(keys for keys in problem.job.data if keys.name == first.table)
        name = first.name.rpartition("_")[0] if first.parts > 1 else first.name
        parts, rng = (
            problem.data[number : number + first.parts],
            np.random.default_rng([seed, number]),
        )
        noises = [_true_noise(problem, keys, part) for part in parts]
        described = "; ".join(dict.fromkeys(noise.describe() for noise in noises))
        title = f"Synthetic {first.type} data. Noise: {described}; seed {seed}"
        files[f"{name}.txt"] = _as_text(title, _columns(keys, parts, noises, layers, rng))
        entry = {"name": name, "type": first.type, "file": f"{name}.txt"}
        tables.append(entry | first.resolved | {"noise": keys.noise.model_dump(exclude_unset=True)})
    job: dict[str, Any] = problem.job.model_dump(exclude_none=True, exclude_unset=True) | {
        "data": tables
    }
    for table_name in ("reference", "below"):  # the new job lives in another folder
        if name := job.get("model", {}).get(table_name, {}).get("file"):
            job["model"][table_name]["file"] = str(problem.files[name][0].absolute())
    return files | {"job.toml": tomli_w.dumps(job)}


def _columns(
    keys: DataKeys,
    parts: list[DataSet],
    noises: list[NoiseModel],
    layers: Floats,
    rng: np.random.Generator,
) -> dict[str, Floats]:
    values: list[Floats] = []
    for part, noise in zip(parts, noises, strict=True):
        if (clean := predict_afresh(part, layers)) is None:
            raise InputError(f"the model cannot predict {part.name!r} throughout. {part.advice}")
        if part.view:
            return part.view.synthetic(layers, noise.bounds["sigma"][0], rng)
        values.append(clean + draw_noise(noise, part.axis, rng))
    errors = [noise.errors for noise in noises if noise.errors is not None]
    return {f"{part.axis_quantity.name}_s": part.axis} | keys.as_columns(values, errors)


def _true_noise(problem: Problem, keys: DataKeys, data_set: DataSet) -> NoiseModel:
    """The job's noise law, at the values under `synth`, or else at those that the job fixes."""
    synth, noise = (keys.synth or SynthKeys()).for_part(data_set.name), data_set.noise
    bounds = {name: value for name, value in noise.bounds.items() if name != "scale"}
    bounds |= {
        name: (value, value)
        for name, value in synth
        if name in ("sigma", "sigma_end", "r") and value is not None
    }
    if missing := [name for name, value in bounds.items() if not is_fixed(value)]:
        example = ", ".join(f"{name} = ..." for name in missing)
        raise InputError(
            f'{problem.source}: [[data]] "{keys.name}": the noise to add is not known. '
            f"Add synth = {{ {example} }}."
        )
    if synth.r is not None and noise.correlation == "gaussian":
        noise = replace(noise, lags=synth.r ** (np.arange(len(data_set.axis)) ** 2.0))
    elif synth.r:
        noise = replace(noise, correlation="exponential")
    return replace(noise, bounds=bounds)


def _as_text(title: str, columns: dict[str, Floats]) -> str:
    rows = (
        " ".join(f"{value:.9g}" for value in row) for row in zip(*columns.values(), strict=True)
    )
    return "\n".join([f"# {title}", f"# {' '.join(columns)}", *rows]) + "\n"
