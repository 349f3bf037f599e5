"""Checks of duality: which models have a dual, and whether the one that was derived in formulas is right."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from backends import Feature, Problem
from backends.arrays import Floats
from backends.solvers import without_idle_integers
from modeling.analysis.duality.multipliers import Multiplier
from modeling.compiler.assembly import Compiled
from modeling.errors import ModelError

_ROUNDING = 1e-14


def refuse_all_but_lps(compiled: Compiled) -> None:
    problem = without_idle_integers(compiled.problem)
    for block in (placed.block for placed in compiled.blocks):
        helpers = block.helpers
        if len(helpers.columns) or helpers.logic or any(len(rows.form) for rows in helpers.rows):
            node = helpers.nodes[helpers.columns["origin"][0] if len(helpers.columns) else 0]
            advice = "Write it with variables and constraints of your own, which then name those of the dual."
            raise ModelError.at(
                node.at,
                f"only a model that is linear as written has a dual, and this {problem.kind} has {node!r}",
                advice if problem.features == Feature.LINEAR else None,
            )
    if problem.features != Feature.LINEAR:
        hint = "Declare the variables as continuous, or fix them." if problem.Q is None else None
        raise ModelError(f"only an LP has a dual, and this model is a {problem.kind}", hint=hint)
    for names, lower, upper in (
        (problem.row_names, problem.row_lower, problem.row_upper),
        (problem.column_names, problem.lower, problem.upper),
    ):
        if names is not None and (wrong := (lower == np.inf) | (upper == -np.inf)).any():
            raise ModelError(
                f"{names[int(wrong.argmax())]} has an infinite bound that nothing meets, so there is no dual"
            )


def is_transpose(dual: Problem, primal: Problem, multipliers: Sequence[Multiplier]) -> bool:
    variables = np.concatenate([np.zeros(0, dtype=np.int64), *(own.variables for own in multipliers)])
    right_hand_sides = np.concatenate([np.zeros(0), *(own.right_hand_sides for own in multipliers)])
    A = sparse.vstack([sparse.eye_array(len(primal.c)), primal.A], format="csr")[variables].T
    if dual.A.shape != A.shape:
        return False
    costs = np.where(np.isinf(dual.row_lower), dual.row_upper, dual.row_lower)
    return (
        _is_near((dual.A - A).tocsr().data, A.data)
        and _is_near(dual.c - right_hand_sides, right_hand_sides)
        and _is_near(
            np.append(costs - primal.c, dual.offset - primal.offset), np.append(primal.c, primal.offset)
        )
    )


def _is_near(errors: Floats, expected: Floats) -> bool:
    """Sums that are taken in another order differ by rounding, and may cancel."""
    return bool((np.abs(errors) <= _ROUNDING * np.abs(expected).max(initial=0.0)).all())
