"""The table of data types: the value of `type` in a job, and the keys that go with it."""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.data.body_waves.receiver_functions import ReceiverFunctionKeys
from hpcrj.data.body_waves.waveforms import WaveformKeys
from hpcrj.data.custom.custom_data import CustomKeys
from hpcrj.data.custom.user_function import watching
from hpcrj.data.surface_waves.azimuthal_dispersion import AzimuthalDispersionKeys
from hpcrj.data.surface_waves.dispersion import DispersionKeys, EllipticityKeys
from hpcrj.earth.stiffness import widened
from hpcrj.likelihood.data_set import DataKeys, DataSet

DATA_TYPES: dict[str, type[DataKeys]] = {
    "receiver_function": ReceiverFunctionKeys,
    "waveform": WaveformKeys,
    "dispersion": DispersionKeys,
    "azimuthal_dispersion": AzimuthalDispersionKeys,
    "ellipticity": EllipticityKeys,
    "custom": CustomKeys,
}
SURFACE_WAVES = "dispersion", "azimuthal_dispersion", "ellipticity"


def predict_afresh(data_set: DataSet, layers: Floats) -> Floats | None:
    """A model's prediction, with no memory of other models; None if it has none."""
    if not len(layers):
        return None
    memory, work = np.full(data_set.memory_size, np.nan), np.zeros(data_set.work_size(len(layers)))
    parts = np.empty((data_set.parts, len(data_set.axis)))
    predict = data_set.kernel.load()
    with watching([data_set]):
        exists = predict(widened(layers), data_set.settings, memory, work, parts.ravel())
    return parts[data_set.part] if exists else None


def predict_as_shown(data_set: DataSet, layers: Floats) -> Floats:
    """NaN where the model has no prediction."""
    if (prediction := predict_afresh(data_set, layers)) is None:
        return data_set.as_shown().axis * np.nan
    return data_set.view.predicted(layers) if data_set.view else prediction
