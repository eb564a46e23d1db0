"""Cholesky factors of small Gram matrices, without allocation. Rows are padded to whole lanes."""

import math

from hpcrj.arrays import Floats
from hpcrj.compiled.jit import inline, subroutine
from hpcrj.compiled.lanes import WIDTH, load, spread, store, sum_of_lanes


@inline
def dot(matrix: Floats, row: int, vector: Floats) -> float:
    total, at = spread(0.0), row * matrix.shape[1]
    for start in range(0, matrix.shape[1], WIDTH):
        total += load(matrix, at + start) * load(vector, start)
    return sum_of_lanes(total)


@subroutine
def add_row(target: Floats, factor: float, source: Floats) -> None:
    for start in range(0, len(target), WIDTH):
        store(target, start, load(target, start) + factor * load(source, start))


@subroutine
def clear_rows(matrix: Floats, first: int, last: int) -> None:
    for at in range(first * matrix.shape[1], last * matrix.shape[1], WIDTH):
        store(matrix, at, spread(0.0))


@subroutine
def scale_row(target: Floats, factor: float) -> None:
    for start in range(0, len(target), WIDTH):
        store(target, start, factor * load(target, start))


@subroutine
def fill_gram(basis: Floats, count: int, residual: Floats, gram: Floats) -> None:
    """Fill the upper triangle with the products of `count` rows, and the next column with their
    products with the residual."""
    width = basis.shape[1]
    for first in range(0, count, 2):
        second = min(first + 1, count - 1)
        for column in range(count // WIDTH * WIDTH + WIDTH):
            gram[first, column] = gram[second, column] = 0.0
        for third in range(first, count, 2):
            fourth = min(third + 1, count - 1)
            a = b = c = d = spread(0.0)
            for start in range(0, width, WIDTH):
                upper, lower = (
                    load(basis, first * width + start),
                    load(basis, second * width + start),
                )
                left, right = (
                    load(basis, third * width + start),
                    load(basis, fourth * width + start),
                )
                a, b, c, d = (
                    a + upper * left,
                    b + upper * right,
                    c + lower * left,
                    d + lower * right,
                )
            gram[first, third], gram[first, fourth] = sum_of_lanes(a), sum_of_lanes(b)
            gram[second, third], gram[second, fourth] = sum_of_lanes(c), sum_of_lanes(d)
        gram[first, count] = dot(basis, first, residual)
        gram[second, count] = dot(basis, second, residual)


@subroutine
def eliminate(gram: Floats, first: int, last: int, rows: int, count: int) -> float:
    """Turn the rows from `first` to before `last` into rows of the upper Cholesky factor.

    The later rows up to `rows` become the Schur complement. The column `count` is carried along,
    and so is solved for. Returns the log of the product of the new diagonal, or NaN.
    """
    width, log_determinant = gram.shape[1], 0.0
    for pivot in range(first, last):
        log_determinant += 0.5 * math.log(gram[pivot, pivot])
        factor = 1.0 / math.sqrt(gram[pivot, pivot])
        for at in range(pivot * width + pivot // WIDTH * WIDTH, pivot * width + count + 1, WIDTH):
            store(gram, at, factor * load(gram, at))
        for row in range(pivot + 1, rows):
            factor = gram[pivot, row]
            for start in range(row // WIDTH * WIDTH, count + 1, WIDTH):
                at = row * width + start
                store(gram, at, load(gram, at) - factor * load(gram, pivot * width + start))
    return log_determinant


@subroutine
def solve_transposed(factor: Floats, count: int, vector: Floats) -> None:
    """Replace v by U^-T v, for the leading `count` rows of an upper triangular U."""
    for row in range(count):
        value = vector[row] = vector[row] / factor[row, row]
        for column in range(row + 1, count):
            vector[column] -= value * factor[row, column]


@subroutine
def solve(factor: Floats, first: int, last: int, vector: Floats) -> None:
    """Replace v by U^-1 v, within one block of U's diagonal."""
    for column in range(last - 1, first - 1, -1):
        value = vector[column] = vector[column] / factor[column, column]
        for row in range(first, column):
            vector[row] -= value * factor[row, column]


@subroutine
def inner(a: Floats, b: Floats, count: int) -> float:
    total = 0.0
    for item in range(count):
        total += a[item] * b[item]
    return total
