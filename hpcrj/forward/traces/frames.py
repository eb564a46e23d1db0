"""The coordinate frames of a receiver function, as linear combinations of Z and R."""

import math

from hpcrj.compiled.jit import inline

FRAMES = ("ZRT", "LQT", "PSV")
ZRT, LQT, PSV = range(3)


@inline
def frame_weights(
    frame: int, incident_s: bool, p: float, vp: float, vs: float, incidence: float
) -> tuple[float, float, float, float]:
    """Return the weights of Z and R in the P-like component, and then in the S-like one.

    `p` is the slowness (s/km), and `vp` and `vs` (km/s) are the velocities at the surface.
    `incidence` is the angle of L from the vertical, in radians. If it is NaN, the angle is chosen
    so that the direct wave is on one component only. The weights are NaN if they need a wave that
    is evanescent at the surface.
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
