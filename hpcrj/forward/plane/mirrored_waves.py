"""The plane waves of layers with a horizontal mirror plane, for WIDTH layers at a time.

The mirror keeps e = (u_x, u_y, t_z) and negates o = (t_x, t_y, u_z), where t is as in
christoffel.py. A wave of horizontal slowness p and vertical slowness q has q e = A o and q o = B e,

    A = | L^-1   -p  |        B = | rho - K + c c^T / C33    -c / C33 |
        | -p^T   rho |            | -c^T / C33                1 / C33 |

with L_ij = C_i3j3, K_ij = C_ikjl p_k p_l and c_i = C_33ik p_k. With A = G G^T, the three q^2 are
the eigenvalues of the symmetric matrix G^T B G. Jacobi rotations find them however nearly the two
S waves coincide. The waves are scaled so that the matrix of their e is the inverse transpose of
that of their o.
"""

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.compiled.lanes import WIDTH, Lanes, any_lane, load, spread, sqrt, store, where
from hpcrj.earth.layers import DENSITY, SYMMETRY, VP, VS
from hpcrj.earth.stiffness import modulus
from hpcrj.forward.vectors import (
    Matrix,
    Vector,
    add_scaled,
    dot,
    load_vector,
    matvec,
    scaled,
    store_vector,
)

# Each item of the work array has a lane for each layer. The number before those lanes belongs to
# the layer above the first, and is kept from the last batch. EVEN and ODD hold e and o of the three
# waves. ACROSS holds two matrices, by rows, that take the amplitudes of e and of o into a layer.
ITEM = 2 * WIDTH
EVEN, ODD, SLOWNESS, ACROSS, _MODULI = (WIDTH + ITEM * n for n in (0, 9, 18, 21, 39))
WORK_SIZE = _MODULI + 10 * ITEM
GRAZING = 1e-14  # the least q^2 of a wave that counts as propagating, over the sum for all three
NEGLIGIBLE = 1e-15  # an element off the diagonal, relative to those on it
MOST_SWEEPS = 8  # three are usually enough


@inline
def _gather(layer: Floats, p: Vector, out: Floats) -> None:
    """Write rho, C33, L, K and c, each as an item."""
    xx, xy, yy = p[0] * p[0], p[0] * p[1], p[1] * p[1]
    c11 = c22 = c33 = layer[DENSITY] * layer[VP] ** 2
    c44 = c55 = c66 = layer[DENSITY] * layer[VS] ** 2
    c12 = c13 = c23 = c11 - 2.0 * c44
    c16 = c26 = c36 = c45 = 0.0
    if layer[SYMMETRY]:
        c11, c22, c33 = modulus(layer, 1, 1), modulus(layer, 2, 2), modulus(layer, 3, 3)
        c44, c55, c66 = modulus(layer, 4, 4), modulus(layer, 5, 5), modulus(layer, 6, 6)
        c12, c13, c23 = modulus(layer, 1, 2), modulus(layer, 1, 3), modulus(layer, 2, 3)
        c16, c26, c36 = modulus(layer, 1, 6), modulus(layer, 2, 6), modulus(layer, 3, 6)
        c45 = modulus(layer, 4, 5)
    out[0], out[ITEM] = layer[DENSITY], c33
    out[2 * ITEM], out[3 * ITEM], out[4 * ITEM] = c55, c45, c44
    out[5 * ITEM] = c11 * xx + 2.0 * c16 * xy + c66 * yy
    out[6 * ITEM] = c16 * xx + (c12 + c66) * xy + c26 * yy
    out[7 * ITEM] = c66 * xx + 2.0 * c26 * xy + c22 * yy
    out[8 * ITEM], out[9 * ITEM] = c13 * p[0] + c36 * p[1], c36 * p[0] + c23 * p[1]


@inline
def _factors(work: Floats, p: Vector) -> tuple[Matrix, Matrix]:
    """Return the columns of G, and those of its inverse transpose.

    The column of P is in the middle, so that the first two rotations part it from the S waves.
    """
    c55, c45, c44 = load_vector(work, _MODULI + 2 * ITEM, ITEM)
    first, zero = sqrt(c55), spread(0.0)
    per_first = 1.0 / first
    corner = c45 * per_first
    second = sqrt(c44 - corner * corner)
    per_second = 1.0 / second
    along, across = first * p[0] + corner * p[1], second * p[1]
    third = sqrt(load(work, _MODULI) - along * along - across * across)
    per_third = 1.0 / third
    last = scaled(per_third, (first * along, corner * along + second * across, spread(1.0)))
    return (
        (per_first, zero, -along),
        (zero, zero, third),
        (-corner * per_first * per_second, per_second, -across),
    ), ((first, corner, zero), last, (zero, second, zero))


@inline
def _matrix_b(work: Floats) -> Matrix:
    density, compliance = load(work, _MODULI), 1.0 / load(work, _MODULI + ITEM)
    k_xx, k_xy, k_yy = load_vector(work, _MODULI + 5 * ITEM, ITEM)
    c_x, c_y = load(work, _MODULI + 8 * ITEM), load(work, _MODULI + 9 * ITEM)
    b_x, b_y = -c_x * compliance, -c_y * compliance
    b_xy = -k_xy - c_x * b_y
    return (
        (density - k_xx - c_x * b_x, b_xy, b_x),
        (b_xy, density - k_yy - c_y * b_y, b_y),
        (b_x, b_y, compliance),
    )


@inline
def _turned(columns: Matrix, cosine: Lanes, sine: Lanes) -> Matrix:
    """Rotate the first two columns, and move each one place forward, so the next pair is first."""
    a, b, c = columns
    return add_scaled(scaled(cosine, b), sine, a), c, add_scaled(scaled(cosine, a), -sine, b)


@subroutine
def find_waves(layers: Floats, p: Vector, work: Floats) -> bool:
    """Fill `work` for the next WIDTH solid rows of a wide table. Return if all waves propagate."""
    for lane in range(WIDTH):
        _gather(layers[min(lane, len(layers) - 1)], p, work[_MODULI + lane :])
    (even, odd), b = _factors(work, p), _matrix_b(work)
    on_second, on_third = matvec(b, even[1]), matvec(b, even[2])
    m00, m11 = dot(even[0], matvec(b, even[0])), dot(even[1], on_second)
    m01, m02 = dot(even[0], on_second), dot(even[0], on_third)
    m12, m22 = dot(even[1], on_third), dot(even[2], on_third)
    size = abs(m00) + abs(m11) + abs(m22)
    for _ in range(3 * MOST_SWEEPS):
        if not any_lane(abs(m01) + abs(m02) + abs(m12) > NEGLIGIBLE * size):
            break
        gap = 0.5 * (m11 - m00)
        radius, sign = sqrt(gap * gap + m01 * m01), where(gap < 0.0, -1.0, 1.0)
        adjacent = abs(gap) + radius + 1e-100
        per_length = 1.0 / sqrt(adjacent * adjacent + m01 * m01)
        cosine, sine, shift = adjacent * per_length, sign * m01 * per_length, sign * radius - gap
        even, odd = _turned(even, cosine, sine), _turned(odd, cosine, sine)
        m00, m11, m22 = m11 + shift, m22, m00 - shift
        m01, m02, m12 = sine * m02 + cosine * m12, spread(0.0), cosine * m02 - sine * m12
    if any_lane(~((m00 > GRAZING * size) & (m11 > GRAZING * size) & (m22 > GRAZING * size))):
        return False
    for at in range(EVEN - 1, SLOWNESS - 1, ITEM):
        work[at] = work[at + WIDTH]
    _store_wave(work, 0, m00, even[0], odd[0])
    _store_wave(work, 1, m11, even[1], odd[1])
    _store_wave(work, 2, m22, even[2], odd[2])
    for half, (above, below) in enumerate(((EVEN, ODD), (ODD, EVEN))):
        waves = (
            load_vector(work, above - 1, ITEM),
            load_vector(work, above + 3 * ITEM - 1, ITEM),
            load_vector(work, above + 6 * ITEM - 1, ITEM),
        )
        for wave in range(3):
            row = matvec(waves, load_vector(work, below + 3 * wave * ITEM, ITEM))
            store_vector(work, ACROSS + (9 * half + 3 * wave) * ITEM, row, ITEM)
    return True


@inline
def _store_wave(work: Floats, wave: int, square: Lanes, even: Vector, odd: Vector) -> None:
    slowness = sqrt(square)
    root = sqrt(slowness)
    store(work, SLOWNESS + wave * ITEM, slowness)
    store_vector(work, EVEN + 3 * wave * ITEM, scaled(1.0 / root, even), ITEM)
    store_vector(work, ODD + 3 * wave * ITEM, scaled(root, odd), ITEM)


@inline
def in_lane(work: Floats, offset: int, wave: int, lane: int) -> Vector:
    """Return e or o of one wave in one layer."""
    at = offset + 3 * wave * ITEM + lane
    return work[at], work[at + ITEM], work[at + 2 * ITEM]
