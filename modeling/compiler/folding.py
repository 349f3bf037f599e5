"""Constant folding of fixed variables, so that a product with one of them is linear."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from backends.arrays import Floats, Ints
from modeling.algebra.entities import Reference
from modeling.algebra.expressions import Expr
from modeling.compiler.columns import Layout, marked_members
from modeling.compiler.fixed_values import FixedValues
from modeling.compiler.forms import Form, FormBuilder
from modeling.compiler.terms import Terms
from modeling.evaluation.frame import Frame
from modeling.evaluation.instance import Instance


class FoldingTerms(Terms):
    def __init__(self, instance: Instance, layout: Layout) -> None:
        super().__init__(instance, layout)
        self._values = np.full(layout.width + 1, np.nan)  # the last stands for every helper
        self._fixed = FixedValues({}, instance.attributes)
        for variable in instance.marks.keys() & layout.starts:
            positions, values = marked_members(instance, variable)
            self._values[layout.starts[variable] + positions] = values
            if len(positions) == instance.domain(variable).size:
                self._fixed.values[variable] = values

    def operand(self, form: Form) -> Form:
        values = self._values[np.minimum(form.columns, len(self._values) - 1)]
        free = np.isnan(values)
        shares = np.bincount(form.rows[~free], (form.coefficients * values)[~free], minlength=len(form))
        return replace(
            form,
            rows=form.rows[free],
            columns=form.columns[free],
            coefficients=form.coefficients[free],
            constant=form.constant + shares,
        )

    def add(self, builder: FormBuilder, node: Expr, frame: Frame, rows: Ints, factor: Floats) -> None:
        """Any function at all may be taken of variables that are wholly fixed, since those have values."""
        named = (
            part.entity for part in node.walk() if isinstance(part, Reference) and part.entity.has_variables
        )
        if not (frame.size and node.has_variables and all(own in self._fixed.values for own in named)):
            super().add(builder, node, frame, rows, factor)
            return
        self.instance.attributes = self._fixed
        try:
            builder.add_constants(frame.flat(rows), frame.flat(factor * self.instance.number(node, frame)))
        finally:
            self.instance.attributes = self._fixed.others
