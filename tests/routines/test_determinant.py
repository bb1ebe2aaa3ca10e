"""Laplace's expansion against FLINT and closed forms."""

import operator
import random

import flint
import pytest
import sympy as sp

from derive.routines.determinant import laplace_determinant


@pytest.mark.parametrize("size", range(7))
def test_sparse_integer_matrices_agree_with_flint(size):
    generator = random.Random(size)
    for _ in range(20):
        entries = [generator.choice([0, generator.randint(-9, 9)]) for _ in range(size**2)]
        rows = [entries[i * size : (i + 1) * size] for i in range(size)]
        expected = flint.fmpz_mat(size, size, entries).det()
        assert laplace_determinant(rows, 1, operator.not_) == expected


def test_vandermonde():
    a, b, c = sp.symbols("a b c")
    rows = [[x**k for k in range(3)] for x in (a, b, c)]
    value = laplace_determinant(rows, sp.S.One, lambda entry: entry == 0)
    assert sp.expand(value - (b - a) * (c - a) * (c - b)) == 0


def test_each_minor_is_computed_once_and_checked():
    minors = []
    laplace_determinant([[1] * 6] * 6, 1, operator.not_, minors.append)
    assert len(minors) == 2**6 - 1
