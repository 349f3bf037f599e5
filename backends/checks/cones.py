"""Vectors with one piece for each second-order cone. Both kinds of cone are their own duals."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from backends.arrays import Floats, Ints, Sparse
from backends.problem import Cones


def heads(cones: Cones) -> Ints:
    """Where each cone's piece begins."""
    return np.cumsum(cones.sizes) - cones.sizes


def rotation(cones: Cones) -> Sparse:
    """The matrix that turns rotated cones into plain ones. It is its own transpose and inverse."""
    first = heads(cones)[cones.rotated]
    diagonal, beside = np.ones(len(cones.b)), np.zeros(len(cones.b) - 1)
    diagonal[first], diagonal[first + 1], beside[first] = 0.5**0.5, -(0.5**0.5), 0.5**0.5
    return sparse.diags_array([beside, diagonal, beside], offsets=[-1, 0, 1], format="csr")


def largest(cones: Cones, vector: Floats) -> Floats:
    """The largest magnitude in each piece."""
    return np.maximum.reduceat(np.abs(vector), heads(cones))


def shortfall(cones: Cones, vector: Floats) -> Floats:
    """How much each piece's first entry, or both first entries if rotated, must grow to enter its cone."""
    first = heads(cones)
    second = first[cones.rotated] + 1
    squares = vector**2
    squares[first] = squares[second] = 0
    tails = np.add.reduceat(squares, first)
    needed = np.sqrt(tails) - vector[first]
    # The root t of 2 (u + t) (v + t) = tail, in a form that does not cancel when u and v differ greatly.
    u, v, tail = vector[second - 1], vector[second], tails[cones.rotated]
    root = np.sqrt((u - v) ** 2 + 2 * tail)
    needed[cones.rotated] = np.divide(tail - 2 * u * v, root + u + v, out=(root - u - v) / 2, where=u + v > 0)
    return np.maximum(needed, 0)


def lifted(cones: Cones, vector: Floats) -> Floats:
    """`vector` with each piece raised into its cone."""
    if not cones:
        return vector
    first, needed = heads(cones), shortfall(cones, vector)
    inside = vector.copy()
    inside[first] += needed
    inside[first[cones.rotated] + 1] += needed[cones.rotated]
    return inside
