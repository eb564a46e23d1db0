"""The table of data types: the value of `type` in a job, and the keys that go with it."""

from hpcrj.likelihood.data_set import DataKeys
from hpcrj.likelihood.receiver_functions import ReceiverFunctionKeys
from hpcrj.likelihood.surface_waves import DispersionKeys, EllipticityKeys

DATA_TYPES: dict[str, type[DataKeys]] = {
    "receiver_function": ReceiverFunctionKeys,
    "dispersion": DispersionKeys,
    "ellipticity": EllipticityKeys,
}
