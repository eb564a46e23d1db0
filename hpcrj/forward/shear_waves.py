"""The two S waves that travel one way in an anisotropic layer, on lanes.

They may have almost the same q. They are therefore found from a symmetric 2 x 2 problem, and not as
roots of the sextic. In a basis of SV (a), SH (b) and the ray (w), the motion along w is eliminated.
The rest is linearised in q and solved repeatedly.
"""

import math
from typing import NamedTuple

from hpcrj.compiled.jit import inline
from hpcrj.compiled.lanes import Lanes, any_lane, larger, spread, sqrt, where
from hpcrj.forward.christoffel import Pencil, Plane
from hpcrj.forward.vectors import Matrix, Vector, add_scaled, dot, matvec, scaled, transpose

TOLERANCE = 1e-8  # the last relative change of q; the error after it is about its square
MAX_ITERATIONS = 12


class Shear(NamedTuple):
    """A real wave."""

    q: Lanes
    u: Vector
    t: Vector


@inline
def _projected(m: Matrix, basis: Matrix) -> tuple[Vector, Vector]:
    """Return the elements (aa, ab, bb) and (aw, bw, ww) of m in the basis a, b, w."""
    a, b, w = basis
    on_b, on_w = matvec(m, b), matvec(m, w)
    inner = dot(a, matvec(m, a)), dot(a, on_b), dot(b, on_b)
    return inner, (dot(a, on_w), dot(b, on_w), dot(w, on_w))


@inline
def _newton_step(inner: Matrix, outer: Matrix, q: Lanes, branch: float) -> tuple[Lanes, Vector]:
    """Return the excess of q over the root, and the root's u in the basis a, b, w.

    `inner` and `outer` hold the projections of Q, S and T. `branch` is 1 for the lesser root, and
    -1 for the greater.
    """
    aa, ab, bb = add_scaled(inner[0], q, add_scaled(inner[1], q, inner[2]))
    aw, bw, ww = add_scaled(outer[0], q, add_scaled(outer[1], q, outer[2]))
    daa, dab, dbb = add_scaled(inner[1], q + q, inner[2])
    daw, dbw, dww = add_scaled(outer[1], q + q, outer[2])
    # Divisions are slow, so the elimination leaves a factor ww in the matrix, and ww^2 in its
    # derivative.
    rest_a, rest_b, square = ww * daw - aw * dww, ww * dbw - bw * dww, ww * ww
    aa, ab, bb = ww * aa - aw * aw, ww * ab - aw * bw, ww * bb - bw * bw
    daa, dbb = square * daa - aw * (ww * daw + rest_a), square * dbb - bw * (ww * dbw + rest_b)
    dab = square * dab - aw * (ww * dbw) - bw * rest_a
    # The excess is an eigenvalue of the matrix, divided from the left by its derivative. That
    # derivative is positive definite only if both waves carry energy forward, and ww > 0 only if
    # they are slower than P.
    determinant = daa * dbb - dab * dab
    scale = where((daa > 0.0) & (determinant > 0.0) & (ww > 0.0), ww / determinant, math.nan)
    upper, lower = dbb * ab - dab * bb, daa * ab - dab * aa
    gap = 0.5 * (dbb * aa - daa * bb)
    radius = sqrt(larger(gap * gap + upper * lower, 0.0))
    excess = scale * (0.5 * (dbb * aa + daa * bb) - dab * ab + branch * radius)
    is_sv = (gap >= 0.0) ^ (branch * determinant < 0.0)
    ratio = branch * where(is_sv, lower, upper) / (abs(gap) + radius + 1e-100)
    of_a, of_b = where(is_sv, 1.0, ratio), where(is_sv, ratio, 1.0)
    of_w = excess * (of_a * rest_a + of_b * rest_b) - ww * (of_a * aw + of_b * bw)
    # The larger component is 1 in a basis where the derivative is the identity. Both waves then
    # carry about the same energy, so that their amplitudes can be compared.
    skewed = daa * of_a + dab * of_b
    size = sqrt(daa / (square * larger(skewed * skewed, determinant * of_b * of_b)))
    return excess, scaled(size, (square * of_a, square * of_b, of_w))


@inline
def _wave(pencil: Pencil, q: Lanes, u: Vector) -> Shear:
    return Shear(q, u, add_scaled(matvec(pencil.mixed, u), q, matvec(pencil.t, u)))


@inline
def shear_waves(pencil: Pencil, plane: Plane, speed: float, sign: float) -> tuple[Shear, Shear]:
    """Return fast and slow S, along n if `sign` is 1 and against it if -1.

    In a lane where the result is unreliable, the q of at least one is NaN. A lane stays as it is
    once it has converged, so its waves do not depend on the other lanes.
    """
    start = sqrt(1.0 / (speed * speed) - plane.slowness * plane.slowness)
    sine, cosine = speed * plane.slowness, sign * speed * start
    basis = (
        add_scaled(scaled(cosine, plane.along), -sine, plane.n),
        plane.across,
        add_scaled(scaled(sine, plane.along), cosine, plane.n),
    )
    (q_in, q_out), (s_in, s_out) = _projected(pencil.q, basis), _projected(pencil.s, basis)
    t_in, t_out = _projected(pencil.t, basis)
    # The unknown is sign * q, which is positive.
    inner = q_in, scaled(spread(sign), s_in), t_in
    outer = q_out, scaled(spread(sign), s_out), t_out
    # The curvature of an isotropic layer's equation saves one step in four.
    fast, slow, curvature, limit = start, start, 0.5 / start, TOLERANCE / speed
    for _ in range(MAX_ITERATIONS):
        fast_excess, fast_u = _newton_step(inner, outer, fast, 1.0)
        slow_excess, slow_u = _newton_step(inner, outer, slow, -1.0)
        goes_on = (abs(fast_excess) > limit) | (abs(slow_excess) > limit)
        if not any_lane(goes_on):
            break
        fast = where(goes_on, fast - fast_excess * (1.0 + curvature * fast_excess), fast)
        slow = where(goes_on, slow - slow_excess * (1.0 + curvature * slow_excess), slow)
    first = _wave(pencil, sign * (fast - fast_excess), matvec(transpose(basis), fast_u))
    q, u, t = _wave(pencil, sign * (slow - slow_excess), matvec(transpose(basis), slow_u))
    # Orthogonalise, as rounding may mix two nearly degenerate waves.
    overlap = 0.5 * (dot(first.u, t) + dot(first.t, u)) / dot(first.u, first.t)
    q = where(~goes_on & (abs(overlap) < 0.5), q, math.nan)
    return first, _wave(pencil, q, add_scaled(u, -overlap, first.u))
