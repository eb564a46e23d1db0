"""The table of data types: the value of `type` in a job, and the keys that go with it."""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.likelihood.data_set import DataKeys, DataSet
from hpcrj.likelihood.receiver_functions import ReceiverFunctionKeys
from hpcrj.likelihood.surface_waves import DispersionKeys, EllipticityKeys
from hpcrj.likelihood.waveforms import WaveformKeys

DATA_TYPES: dict[str, type[DataKeys]] = {
    "receiver_function": ReceiverFunctionKeys,
    "waveform": WaveformKeys,
    "dispersion": DispersionKeys,
    "ellipticity": EllipticityKeys,
}


def predict_afresh(data_set: DataSet, layers: Floats) -> Floats | None:
    """A model's prediction, with no memory of other models; None if it has none."""
    memory, prediction = np.full(data_set.memory_size, np.nan), np.empty(len(data_set.axis))
    work = np.empty(data_set.work_size(len(layers)))
    exists = DATA_TYPES[data_set.type].predict(layers, data_set.settings, memory, work, prediction)
    return prediction if exists else None


def predict_as_shown(data_set: DataSet, layers: Floats) -> Floats:
    """NaN where the model has no prediction."""
    if (prediction := predict_afresh(data_set, layers)) is None:
        return data_set.as_shown().axis * np.nan
    return data_set.view.predicted(layers) if data_set.view else prediction
