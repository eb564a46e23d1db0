"""An inverse FFT from a one-sided spectrum to a real trace, which allocates no memory.

It computes x[n] = Re sum_k X[k] exp(2 pi i k n / N). The N samples are arranged in rows of 2 WIDTH.
Each column is then a transform of length N / (2 WIDTH), so all columns share one ordinary FFT on
lanes. The left half of a row serves as the real part, and the right half as the imaginary part.

The spectrum may end below the Nyquist frequency, which saves work. It may also go beyond it, and is
then aliased exactly as by sampling.
"""

import numpy as np

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, kernel
from hpcrj.compiled.lanes import WIDTH, spread
from hpcrj.forward.complex_lanes import Complex, load_complex, store_complex, times

ROW = 2 * WIDTH
MIN_SIZE = 4 * ROW


def fourier_table(size: int) -> Floats:
    """Return the constants of `synthesise` for `size` samples, a power of two >= MIN_SIZE."""
    rows, columns = size // ROW, np.arange(ROW)

    def as_lanes(turns: Floats) -> Floats:
        phasor = np.exp(2j * np.pi * turns).reshape(-1, 1, WIDTH)
        return np.concatenate([phasor.real, phasor.imag], axis=1).ravel()

    reversed_bits = np.zeros(1)
    while len(reversed_bits) < rows:
        reversed_bits = np.concatenate([2 * reversed_bits, 2 * reversed_bits + 1])
    return np.concatenate(
        [
            as_lanes(np.outer(columns, columns[:WIDTH]) / ROW),
            as_lanes(np.outer(np.arange(rows), columns) / size),
            np.exp(2j * np.pi * np.arange(rows // 2) / rows).view(float),
            reversed_bits,
        ]
    )


@inline
def _gather(
    real: Floats, imaginary: Floats, table: Floats, rows: int, first: int
) -> tuple[Complex, Complex]:
    """Return what the frequencies first, first + rows, ... add to the two halves of a row."""
    even = odd = Complex(spread(0.0), spread(0.0))
    k, turn = first, 0
    while k < len(real):
        term = times(load_complex(table, turn * ROW), Complex(real[k], imaginary[k]))
        even = Complex(even.re + term.re, even.im + term.im)
        k += rows
        if k < len(real):
            term = times(load_complex(table, (turn + 1) * ROW), Complex(real[k], imaginary[k]))
            odd = Complex(odd.re + term.re, odd.im + term.im)
        k, turn = k + rows, (turn + 2) % ROW
    offset = ROW * ROW + 2 * ROW * first
    left = times(Complex(even.re + odd.re, even.im + odd.im), load_complex(table, offset))
    right = times(Complex(even.re - odd.re, even.im - odd.im), load_complex(table, offset + ROW))
    return left, right


@kernel
def synthesise(real: Floats, imaginary: Floats, table: Floats, trace: Floats) -> None:
    """Fill `trace` from the spectrum, given the `fourier_table` of its length."""
    rows = len(trace) // ROW
    roots = ROW * ROW + 2 * ROW * rows
    order = roots + rows
    for first in range(rows // 2 + 1):
        # Taking a real part is the same as averaging each frequency with its mirror image.
        mirror = (rows - first) & (rows - 1)
        a, b = _gather(real, imaginary, table, rows, first)
        c, d = _gather(real, imaginary, table, rows, mirror)
        left = Complex(0.5 * (a.re + c.re), 0.5 * (a.im - c.im))
        right = Complex(0.5 * (b.re + d.re), 0.5 * (b.im - d.im))
        offset, mirror_offset = ROW * int(table[order + first]), ROW * int(table[order + mirror])
        store_complex(trace, offset, Complex(left.re - right.im, left.im + right.re))
        store_complex(trace, mirror_offset, Complex(left.re + right.im, right.re - left.im))
    half = 1
    while half < rows:
        stride = rows // half
        for k in range(half):
            root = Complex(table[roots + k * stride], table[roots + k * stride + 1])
            offset = k * ROW
            while offset < len(trace):
                a = load_complex(trace, offset)
                b = times(load_complex(trace, offset + half * ROW), root)
                store_complex(trace, offset, Complex(a.re + b.re, a.im + b.im))
                store_complex(trace, offset + half * ROW, Complex(a.re - b.re, a.im - b.im))
                offset += 2 * half * ROW
        half *= 2
