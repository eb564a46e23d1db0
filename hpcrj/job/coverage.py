"""Warnings of unknowns that a job's data can hardly constrain."""

from collections.abc import Iterator, Sequence

from hpcrj.job.earth import Earth
from hpcrj.likelihood.bounds import is_fixed
from hpcrj.likelihood.data_set import DataSet


def coverage_warnings(earth: Earth, data: Sequence[DataSet]) -> Iterator[str]:
    """Radial anisotropy, xi = (Vsh / Vsv)^2, needs Love waves: only they depend much on Vsh."""
    # A user's own data may depend on anything.
    sees_vsh = any(d.resolved.get("wave") == "love" or d.type == "custom" for d in data)
    if "xi" in earth.sampled and not is_fixed(earth.sampled["xi"]) and not sees_vsh:
        yield (
            "xi is unknown, but the job has no Love waves, and only they measure Vsh. So xi will "
            "show its prior and its scaling laws. Add Love wave dispersion, or remove xi."
        )
