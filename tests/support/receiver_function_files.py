"""Receiver functions of a known crust, and how well that crust fits what a job has read."""

import numpy as np
from helpers import scaled_model

import hpcrj
from hpcrj.job.problem import load_problem

CRUST = scaled_model([35, 0], [3.6, 4.5])
TIMES = np.arange(-100, 401) * 0.1
KERNEL_KEYS = "slowness", "gaussian", "incident", "frame", "amplitude", "water_level"


def true_trace(slowness=0.06, gaussian=2.5, times=TIMES, **keys):
    return hpcrj.receiver_function(CRUST, times, slowness, gaussian, **keys)


def misfit(data):
    """The largest difference between a data set and the crust's prediction for what was read."""
    keys = {key: data.resolved[key] for key in KERNEL_KEYS}
    return abs(true_trace(times=data.axis, **keys) - data.observed).max()


def load(folder, file, **keys):
    model = {"dvs": [0, 0.3]} if "T" in keys.get("components", "") else {}
    table = {"type": "receiver_function", "file": file} | keys
    return load_problem({"model": model, "data": [table]}, folder).data
