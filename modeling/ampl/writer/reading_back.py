"""The check that a model's text reads back to the same problem.

Model text has only numbers and strings. So times with a zone and durations are written as strings, which may compare
otherwise: on the night when the clocks go back, '02:00:00+01:00' comes after '02:00:00+02:00' but sorts before it.
"""

from __future__ import annotations

import logging

import numpy as np

from backends.arrays import Floats
from modeling.ampl.loading import load_text
from modeling.errors import ModelError
from modeling.nonlinear.choice import compiled_for
from modeling.state import ModelState


def require_same_problem(state: ModelState, text: str) -> None:
    """Raise if `text` gives another problem. If it gives none, its reader will be told, so a notice is enough."""
    try:
        old = _numbers(state)
    except ModelError:
        return
    try:
        load_text(copy := ModelState(), text)
        new = _numbers(copy)
    except ModelError as error:
        notice = "the model's times become strings in its text, which then cannot be solved: %s"
        logging.getLogger("modeling").warning(notice, error.message)
        return
    if old.shape != new.shape or not np.allclose(old, new, rtol=1e-9, atol=1e-12, equal_nan=True):
        hint = "Compare parts such as t.hour, or positions in the set. Or write the matrices, as .lp or .mps."
        raise ModelError(
            "the model's times would be strings in its text, and would give another problem", hint=hint
        )


@np.errstate(all="ignore")
def _numbers(state: ModelState) -> Floats:
    """The bounds of a model's problem, and the values of its objective and its rows at an arbitrary point."""
    problem = compiled_for("auto", state.instance.snapshot(), "", state.goal()).problem
    x = np.random.default_rng(0).uniform(1, 2, len(problem.c))
    bounds = problem.lower, problem.upper, problem.row_lower, problem.row_upper
    return np.concatenate([*bounds, problem.rows_at(x), [problem.objective_at(x)]])
