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
    keys = [_keys_of(problem, data_set) for data_set in problem.data]
    noises = [
        _true_noise(problem, k, data_set) for k, data_set in zip(keys, problem.data, strict=True)
    ]
    files, tables = {}, []
    for number, (table, data_set, noise) in enumerate(zip(keys, problem.data, noises, strict=True)):
        clean = predict_afresh(data_set, layers)
        if clean is None:
            raise InputError(
                f"the model cannot predict {data_set.name!r} throughout. {data_set.advice}"
            )
        rng = np.random.default_rng([seed, number])
        if data_set.view:
            columns = data_set.view.synthetic(layers, noise.bounds["sigma"][0], rng)
        else:
            values = clean + draw_noise(noise, data_set.axis, rng)
            columns = {f"{data_set.axis_quantity.name}_s": data_set.axis, "value": values}
            columns |= {} if noise.errors is None else {"error": noise.errors}
        title = f"Synthetic {data_set.type} data. Noise: {noise.describe()}; seed {seed}"
        files[f"{data_set.name}.txt"] = _as_text(title, columns)
        entry = {"name": data_set.name, "type": data_set.type, "file": f"{data_set.name}.txt"}
        tables.append(
            entry | data_set.resolved | {"noise": table.noise.model_dump(exclude_unset=True)}
        )
    job: dict[str, Any] = problem.job.model_dump(exclude_none=True, exclude_unset=True) | {
        "data": tables
    }
    for table_name in ("reference", "below"):  # the new job lives in another folder
        if name := job.get("model", {}).get(table_name, {}).get("file"):
            job["model"][table_name]["file"] = str(problem.files[name][0].absolute())
    return files | {"job.toml": tomli_w.dumps(job)}


def _keys_of(problem: Problem, data_set: DataSet) -> DataKeys:
    by_name = {keys.name: keys for keys in problem.job.data}
    return by_name.get(data_set.name) or by_name[data_set.name.rpartition("_")[0]]  # a slowness bin


def _true_noise(problem: Problem, keys: DataKeys, data_set: DataSet) -> NoiseModel:
    """The job's noise law, at the values under `synth`, or else at those that the job fixes."""
    synth, noise = keys.synth or SynthKeys(), data_set.noise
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
