"""Automatic differentiation of functions that are stored as sparse matrices between elementary operations.

See Griewank and Walther (2008), Evaluating Derivatives: Principles and Techniques of Algorithmic Differentiation.
"""

from backends.autodiff.curvature import DOWN, UP, Curvature, may_be_undefined, output_ranges
from backends.autodiff.operations import COMPARISONS, KINKED, OPERATIONS
from backends.autodiff.point import Point
from backends.autodiff.shapes import CONVEX
from backends.autodiff.tape import Affine, Step, Tape

__all__ = [
    "Affine",
    "COMPARISONS",
    "CONVEX",
    "Curvature",
    "DOWN",
    "KINKED",
    "OPERATIONS",
    "Point",
    "Step",
    "Tape",
    "UP",
    "may_be_undefined",
    "output_ranges",
]
