"""The frames in which a receiver function is formed, as mixtures of Z and R."""

import math

from hpcrj.compiled.jit import inline

FRAMES = ("ZRT", "LQT", "PSV")
ZRT, LQT, PSV = range(3)


@inline
def frame_weights(
    frame: int, incident_s: bool, p: float, vp: float, vs: float, incidence: float
) -> tuple[float, float, float, float]:
    """The weights of Z and R in the P-like component, then in the S-like one.

    `vp` and `vs` (km/s) are those at the surface, and `incidence` is the angle of L from the
    vertical in radians; if it is NaN, the angle that takes the direct wave off the other component.
    The weights are NaN where they need a wave that is evanescent at the surface.
    """
    if frame == ZRT:
        return 1.0, 0.0, 0.0, 1.0
    q_p, q_s = math.sqrt(1.0 / vp**2 - p * p), math.sqrt(1.0 / vs**2 - p * p)
    cosine = 1.0 - 2.0 * (vs * p) ** 2
    if frame == PSV:  # the free-surface transform of Kennett (1991), GJI 104
        return cosine / (2.0 * vp * q_p), p * vs * vs / vp, -p * vs, cosine / (2.0 * vs * q_s)
    if math.isnan(incidence):
        incidence = math.atan2(2.0 * vs * vs * p * (q_p if incident_s else q_s), cosine)
    return math.cos(incidence), math.sin(incidence), -math.sin(incidence), math.cos(incidence)
