"""The table of data types: the value of `type` in a job, and the keys that go with it."""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.likelihood.data_set import DataKeys, DataSet
from hpcrj.likelihood.receiver_functions import ReceiverFunctionKeys
from hpcrj.likelihood.surface_waves import DispersionKeys, EllipticityKeys

DATA_TYPES: dict[str, type[DataKeys]] = {
    "receiver_function": ReceiverFunctionKeys,
    "dispersion": DispersionKeys,
    "ellipticity": EllipticityKeys,
}


def predict_afresh(data_set: DataSet, layers: Floats) -> Floats | None:
    """A model's prediction, with no memory of other models; None if it has none."""
    memory, prediction = np.full(data_set.memory_size, np.nan), np.empty(len(data_set.axis))
    work = np.empty(data_set.work_size(len(layers)))
    exists = DATA_TYPES[data_set.type].predict(layers, data_set.settings, memory, work, prediction)
    return prediction if exists else None
