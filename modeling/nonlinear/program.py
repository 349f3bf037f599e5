"""A nonlinear program: a model on a tape as a solver gets it, with what is known of its convexity."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from backends.arrays import Floats
from backends.autodiff import Tape
from backends.problem import nonlinear_curvature
from backends.solvers import without_idle_integers
from modeling.algebra.entities import Entity, holder_of
from modeling.algebra.node import Node
from modeling.compiler.assembly import Compiled
from modeling.compiler.names import ColumnNames, RowNames
from modeling.nonlinear.epigraphs import Epigraphs


@dataclass(frozen=True, eq=False)
class NonlinearProgram(Compiled):
    """`nonconvex` is a term that keeps the model from being proved convex, or None if it is convex.

    If it `may_be_convex` all the same, the compiler's rewrites could still prove that, as they do for a norm.
    """

    nonconvex: Node | None = None
    may_be_convex: bool = True
    epigraphs: Epigraphs | None = None

    @property
    def tape(self) -> Tape:
        assert self.problem.nonlinear is not None
        return self.problem.nonlinear

    def start_at(self, x: Floats) -> Floats:
        """A start for all columns, from one for the user's."""
        width = self.epigraphs.tape.width if self.epigraphs else self.tape.width
        x = np.append(x, np.full(width - len(x), np.nan))
        return self.epigraphs.completed(x) if self.epigraphs else x

    def notice(self) -> str:
        """Why the model is solved as a nonlinear program."""
        goal: list[Entity] = [] if self.goal is None else [self.goal.entity]
        holder = None if self.nonconvex is None else holder_of(self.nonconvex, (*goal, *self.homes))
        place = "" if holder is None else f" in {holder.name}"
        is_discrete = without_idle_integers(self.problem).is_discrete
        outcome = "by a global search" if is_discrete else "whose optimum may be only local"
        return (
            f"{self.nonconvex!r}{place} may make the model nonconvex, "
            f"so it is solved as a nonlinear program, {outcome}"
        )


def forms_of(recorded: Compiled, is_known_convex: bool) -> list[NonlinearProgram]:
    """A transcribed model with epigraphs for its kinks, if it has any that allow them, and then as it is."""
    problem, tape = recorded.problem, recorded.problem.nonlinear
    assert tape is not None
    curvature = nonlinear_curvature(problem)
    misfits = np.flatnonzero(curvature.misfits)[: 0 if is_known_convex else 1]
    nonconvex = next(tape.origins(misfits), None)
    assert nonconvex is None or isinstance(nonconvex, Node)
    parts = {field.name: getattr(recorded, field.name) for field in fields(recorded) if field.init}
    plain = NonlinearProgram(
        **parts, nonconvex=nonconvex, may_be_convex=not curvature.has_nonlinear_residual(tape)
    )
    if (epigraphs := Epigraphs.of(tape, curvature)) is None:
        return [plain]
    smooth = epigraphs.applied_to(problem)
    (rows, columns), blocks = smooth.A.shape, [placed.block for placed in plain.constraints]
    smooth = replace(
        smooth,
        row_names=RowNames(plain.instance, blocks, rows),
        column_names=ColumnNames(plain.instance, plain.layout.variables, columns),
    )
    return [replace(plain, problem=smooth, epigraphs=epigraphs), plain]
