"""Unit peak or unit area, for files that do not say which they are.

The two differ by a factor of a / sqrt(pi), which the direct P turns into a different Vs at the
surface. That settles it only if one of the two speeds is too high for a crust or too low for the
prior.
"""

import math
from dataclasses import replace

import numpy as np

from hpcrj.data.body_waves.direct_pulse import FAST_VS
from hpcrj.data.body_waves.rf_settings import noted, warned
from hpcrj.forward.traces.filters import Filter
from hpcrj.observations.receiver_functions.traces import Trace

SAME_HEIGHT = 0.02  # two conventions that differ by a smaller fraction are the same
RULED_OUT_VS = 4.5  # km/s, at the surface; it leaves a margin over FAST_VS for noise


def with_likeliest_amplitude(
    traces: list[Trace], filter_: Filter, speeds: dict[str, float] | None, least_vs: float
) -> list[Trace]:
    """Keep the presumed amplitude unless the pulse rules it out, and warn unless it is settled.

    `speeds` are the surface Vs (km/s) under each convention, or None if there is no direct P.
    """
    with np.errstate(all="ignore"):
        ratio = filter_.pulse_height()
    if math.isclose(ratio, 1, rel_tol=SAME_HEIGHT):
        return traces
    taken = traces[0].settings["amplitude"]
    other = "area" if taken == "peak" else "peak"
    evidence = f"The two differ by a factor of {ratio:.3g}."
    if speeds:
        is_plausible = {name: least_vs <= vs <= FAST_VS for name, vs in speeds.items()}
        evidence = (
            f"Its direct P means a surface Vs of {speeds['peak']:.1f} km/s as unit peak, and "
            f"{speeds['area']:.1f} km/s as unit area."
        )
        if is_plausible[taken] and not is_plausible[other]:
            note = f"unit {taken}, as unit {other} would mean a surface Vs of {speeds[other]:.1f}"
            return [noted(trace, f"{note} km/s") for trace in traces]
        if speeds[taken] > RULED_OUT_VS and is_plausible[other]:
            taken, other = other, taken
    text = (
        f"does not say whether it has unit peak or unit area, and is read as unit {taken}. "
        f'{evidence} Set amplitude = "{taken}" or "{other}"; or "free" if you do not know.'
    )
    return [
        warned(replace(trace, settings=trace.settings | {"amplitude": taken}), "amplitude", text)
        for trace in traces
    ]
