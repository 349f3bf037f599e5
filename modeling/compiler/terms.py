"""Terms: expressions with variables, turned into linear and quadratic forms.

The walk goes from the top down. It carries the row that each term will land in and the factor that it has gathered,
so a `sum` only widens the frame, and nothing is added up until the matrix is built.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, Self, TypeVar

import numpy as np

from backends.arrays import Floats, Ints
from modeling.algebra import expressions as e
from modeling.algebra import logarithms
from modeling.algebra.entities import Entity, NamedExpression, Param, Reference, Var
from modeling.algebra.indexing import Piecewise, Reduction
from modeling.algebra.node import RANDOM, Node
from modeling.compiler.columns import Layout
from modeling.compiler.forms import Form, FormBuilder
from modeling.compiler.helpers import CONCAVE, CONVEX, Helpers, Refusal, Undefined
from modeling.compiler.leaves import constant_sums
from modeling.compiler.logic.gates import Gates
from modeling.compiler.logic.integrality import Integrality
from modeling.compiler.logic.values import Logic, is_logical_term
from modeling.compiler.rewrites import atoms, cones, exponential, squares
from modeling.compiler.rewrites.exponential import Shape
from modeling.compiler.shared import SharedForms, placeholders
from modeling.data.formatting import as_number
from modeling.data.symbols import is_number
from modeling.errors import ModelError, Place
from modeling.evaluation.frame import Frame
from modeling.evaluation.instance import Instance
from modeling.evaluation.piecewise import hinges
from modeling.evaluation.subscripts import locate, locate_in_halves
from modeling.evaluation.values import definition_frame, divisor

AnyNode = TypeVar("AnyNode", bound=Node)
Built = TypeVar("Built")
Reader = Callable[[Instance], Floats]  # gives the present values of some data

UNARY = {"abs": atoms.absolute, "sqrt": cones.square_root, **exponential.UNARY}
EXTREMES = {"max": CONVEX, "min": CONCAVE}

# In a frame that is not small, a named sum is not opened more often than this for each of its members.
_SMALL_FRAME, _MOST_REPEATS = 100_000, 100
# Nor is a sum opened again and again under another sum, unless that is small.
_SMALL_OUTER_SUM, _FEW_REPEATS = 5000, 16


class Terms:
    """Compiles the expressions of one block of rows. `used` records where it found each variable.

    Data reach a linear form only through the methods from `reader` to `wants_whole`, where a template records them.
    """

    has_general_logic = False
    batches_atoms = True  # whether like terms of a loop-built tree may be rewritten together, without a walk

    def __init__(self, instance: Instance, layout: Layout) -> None:
        self.instance = instance
        self.helpers = Helpers(layout.width)
        self.used: dict[Entity, int] = {}
        self.layout = layout
        self.shared = SharedForms(self._opened, self.helpers)

    @cached_property
    def logic(self) -> Logic:
        integrality = Integrality(self.instance, self.layout, self.helpers)
        return Logic(self.instance, Gates(self.helpers, integrality, self.instance.strict_margin), self.form)

    def close_logic(self, form: Form, lower: Any, upper: Any) -> None:
        """Finish the block's logic, now that its rows are known."""
        if self.helpers.logic:
            self.logic.gates.close(form, lower, upper)

    def multiply(self, helpers: Helpers, left: Form, right: Form, origins: Ints) -> Form:
        if self.has_general_logic:
            return self.logic.multiply(left, right, origins)
        return squares.multiply(helpers, left, right, origins)

    def with_general_logic(self) -> Self:
        """For a block that has no form otherwise: products with binaries are linear, and any convex row switches."""
        self.has_general_logic = True
        return self

    def start_of(self, variable: Entity) -> int:
        if variable not in self.layout.starts:
            self.instance.refuse_absent(variable)
            raise ModelError(f"{variable.name} belongs to another model")
        self.used[variable] = self.layout.starts[variable]
        return self.used[variable]

    def form(self, node: e.Expr, frame: Frame) -> Form:
        """One form for each row of `frame`."""
        self.shared.search([node])
        builder = FormBuilder(frame.size)
        self.add(builder, node, frame, frame.row_numbers(), frame.constant(1.0))
        return self.operand(self.shared.substituted(builder.finish()))

    def operand(self, form: Form) -> Form:
        """A finished form, as a rewrite is to see it."""
        return form

    def shape_of(self, node: e.Expr) -> Shape | None:
        """The rewrite for a pattern of several nodes, if `node` is the top of one."""
        return exponential.shape_of(node)

    def needs_indices(self, node: e.Expr) -> bool:
        """Whether `node` is the top of a pattern with indices in it, and so cannot be rewritten in a batch."""
        return False

    def add(self, builder: FormBuilder, node: e.Expr, frame: Frame, rows: Ints, factor: Floats) -> None:
        """Add `factor * node` to `rows`, which are both arrays on `frame`."""
        if frame.size and id(node) in self.shared.nodes:
            numbers = self.shared.of_part(self.instance, node, frame)
            builder.add_terms(frame.shape, rows, placeholders(numbers), factor)
        elif frame.size:
            self._open(builder, node, frame, rows, factor)

    def reader(self, node: e.Expr, frame: Frame) -> Reader:
        return partial(_numbers, node, frame)

    def with_data(self, operation: Any, factor: Floats, read: Reader, nodes: Sequence[e.Expr]) -> Floats:
        """A factor times or over the values that `read` gives for one node, or for members of one parameter."""
        values = read(self.instance)
        if (
            operation is operator.mul
            and factor.size == 1
            and factor.item() == 1
            and values.ndim == factor.ndim
        ):
            return values.view()  # a new object, since a template knows factors by their ids
        return operation(factor, values)

    def carried(self, operation: Callable[[Floats], Floats], factor: Floats) -> Floats:
        """A factor after a step that reads no data."""
        return operation(factor)

    def add_columns(
        self,
        builder: FormBuilder,
        shape: tuple[int, ...],
        rows: Ints,
        columns: Ints,
        factor: Floats,
        *offsets: Ints,
    ) -> None:
        builder.add_terms(shape, rows, columns, factor, *offsets)

    def add_data(self, builder: FormBuilder, node: e.Expr, frame: Frame, rows: Ints, factor: Floats) -> None:
        if np.count_nonzero(values := self.instance.number(node, frame)):
            builder.add_constants(frame.flat(rows), frame.flat(factor * values))

    def add_scalars(self, builder: FormBuilder, count: int, weighted: list[Any]) -> None:
        builder.add_constants(np.arange(count), scalar_sums(self.instance, count, weighted))

    def wants_whole(self, known: e.Expr, unknown: e.Expr) -> bool:
        """Whether a product or quotient without indices must come to `add`, or may be opened by the caller."""
        return False

    def _opened(self, node: e.Expr, frame: Frame) -> Form:
        """The forms of a common subexpression itself, with placeholders for those below it."""
        self.shared.search([node])
        builder = FormBuilder(frame.size)
        self._open(builder, node, frame, frame.row_numbers(), frame.constant(1.0))
        return builder.finish()

    def _open(self, builder: FormBuilder, node: e.Expr, frame: Frame, rows: Ints, factor: Floats) -> None:
        instance = self.instance
        if not node.has_variables:
            self.add_data(builder, node, frame, rows, factor)
        elif isinstance(node, Reference):
            self._add_reference(builder, node, frame, rows, factor)
        elif isinstance(node, e.Add):
            for term in node.terms():
                self.add(builder, term, frame, rows, factor)
        elif isinstance(node, e.Negate):
            self.add(builder, node.operand, frame, rows, self.carried(operator.neg, factor))
        elif isinstance(node, e.Multiply) and not (node.left.has_variables and node.right.has_variables):
            known, unknown = (node.right, node.left) if node.left.has_variables else (node.left, node.right)
            factor = self.with_data(operator.mul, factor, self.reader(known, frame), [known])
            self.add(builder, unknown, frame, rows, factor)
        elif isinstance(node, e.Divide) and not node.right.has_variables:
            factor = self.with_data(operator.truediv, factor, partial(_divisors, node, frame), [node.right])
            self.add(builder, node.left, frame, rows, factor)
        elif isinstance(node, e.Conditional) and not node.condition.has_variables:
            holds = instance.truth(node.condition, frame)
            for branch, mask in (node.then, holds), (node.otherwise, ~holds):
                if not (isinstance(branch, e.Constant) and branch.value == 0):
                    self._add_within(builder, branch, frame.select(mask), frame, rows, factor)
        elif (
            isinstance(node, Reduction)
            and node.operator == "sum"
            and _is_repeated(node, frame, builder.count)
        ):
            self.shared.nodes[id(node)] = node
            self.add(builder, node, frame, rows, factor)
        elif isinstance(node, Reduction) and node.operator == "sum":
            inner = instance.extend(
                require_data(node.indexing, "an indexing expression"), frame, body=node.body
            )
            self._add_within(builder, node.body, inner, frame, rows, factor)
        else:
            builder.add_form(frame.flat(rows), frame.flat(factor), self._rewritten(node, frame))

    def _add_within(
        self, builder: FormBuilder, node: e.Expr, inner: Frame, frame: Frame, rows: Ints, factor: Floats
    ) -> None:
        """`add` on a frame that was derived from the one of `rows` and `factor`."""
        lift = partial(inner.lift, ancestor=frame)
        self.add(builder, node, inner, lift(rows), self.carried(lift, factor))

    def _add_reference(
        self, builder: FormBuilder, node: Reference, frame: Frame, rows: Ints, factor: Floats
    ) -> None:
        for subscript in node.children():
            require_data(subscript, "a subscript")
        if isinstance(node.entity, Var):
            positions, *offsets = locate_in_halves(self.instance, node, frame)
            positions += self.start_of(node.entity)  # a new array, and often the model's largest
            self.add_columns(builder, frame.shape, rows, positions, factor, *offsets)
        elif isinstance(node.entity, NamedExpression):
            if self._is_compiled_once(node.entity, frame):
                numbers = self.shared.of_members(
                    self.instance, node.entity, locate(self.instance, node, frame)[0]
                )
                builder.add_terms(frame.shape, rows, placeholders(numbers), factor)
            else:
                self.add(
                    builder, node.entity.body, definition_frame(self.instance, node, frame), rows, factor
                )
        else:
            raise ModelError.at(node.at, f"the {node.entity.kind} {node.entity.name} cannot be part of a row")

    def _is_compiled_once(self, entity: NamedExpression, frame: Frame) -> bool:
        """Sums of sums, as in a chain of products of a matrix with a vector, multiply the frame at each level."""
        if entity.is_recursive:
            return True
        if frame.size <= max(_SMALL_FRAME, _MOST_REPEATS * self.instance.domain(entity).size):
            return False
        return any(isinstance(node, Reduction) and node.has_variables for node in entity.body.walk())

    def _rewritten(self, node: e.Expr, frame: Frame) -> Form:
        helpers = self.helpers
        origins = np.repeat(helpers.origins([node]), frame.size)
        if (spread := logarithms.multiplied_out(node)) is not None:
            return self.form(spread, frame)
        if shape := self.shape_of(node):
            return shape.rewrite(helpers, [self.form(part, frame) for part in shape.parts], origins)
        if isinstance(node, e.Multiply | e.Divide):
            combine = self.multiply if isinstance(node, e.Multiply) else atoms.divide
            return combine(helpers, self.form(node.left, frame), self.form(node.right, frame), origins)
        if isinstance(node, e.Call) and node.name in UNARY:
            return UNARY[node.name](helpers, self.form(node.arguments[0], frame), origins)
        if isinstance(node, Piecewise):
            function, zero = (
                hinges(self.instance, node, frame),
                frame.flat(self.instance.number(node.zero, frame)),
            )
            form = atoms.piecewise_linear(helpers, self.form(node.argument, frame), function, origins)
            return form.shifted(-function.at(zero))
        if isinstance(node, e.Call) and node.name == "^":
            base, exponent = node.arguments
            exponents = frame.flat(self.instance.number(require_data(exponent, "an exponent"), frame))
            return atoms.power(helpers, self.form(base, frame), exponents, origins)
        if isinstance(node, e.Call) and node.name == "less":
            difference = e.Add((node.arguments[0], e.Negate(node.arguments[1])))
            return self._extreme("max", (difference, e.ZERO), frame, frame, origins)
        if isinstance(node, e.Call) and node.name in EXTREMES:
            return self._extreme(node.name, node.arguments, frame, frame, origins)
        if isinstance(node, Reduction) and node.operator in EXTREMES:
            inner = self.instance.extend(require_data(node.indexing, "an indexing expression"), frame)
            return self._extreme(node.operator, (node.body,), inner, frame, origins)
        if is_logical_term(node):
            return self.logic.value(node, frame)
        raise helpers.refusal(
            origins[0],
            "has variables, and no rewrite as a linear, quadratic or conic form",
            "There are rewrites for abs, max, min, exp, log, norms, powers and products of two linear terms.",
        )

    def _extreme(
        self, name: str, arguments: tuple[e.Expr, ...], inner: Frame, frame: Frame, origins: Ints
    ) -> Form:
        """For each row of `frame`, the extreme of `arguments` over that row's part of `inner`."""
        owners = np.tile(inner.owners(frame), len(arguments))
        magnitudes = inside_magnitudes(name, arguments)
        forms = Form.stack([self.form(argument, inner) for argument in magnitudes or arguments])
        if magnitudes:
            return atoms.largest_magnitude(self.helpers, forms, owners, origins)
        return atoms.extreme(self.helpers, EXTREMES[name], forms, owners, origins)


class _OpaqueTerms(Terms):
    """Every nonlinear term is a column of its own, of which nothing is known."""

    def shape_of(self, node: e.Expr) -> Shape:
        return Shape("opaque", lambda helpers, _, origins: helpers.new_columns(origins, 0), ())


def with_any_terms(instance: Instance, layout: Layout, build: Callable[[Terms], Built]) -> Built:
    """For what reads only linear parts and constants, and so can do without an exact rewrite."""
    try:
        return build(Terms(instance, layout))
    except Undefined:
        raise
    except Refusal:
        return build(_OpaqueTerms(instance, layout))


def _is_repeated(node: Reduction, frame: Frame, height: int) -> bool:
    """Whether a sum inside another is best compiled once for each value of its own indices, as in A @ (B @ x)."""
    if frame.size < max(_SMALL_OUTER_SUM, _FEW_REPEATS * height) or RANDOM in node.free:
        return False
    return frame.size >= _FEW_REPEATS * frame.narrowed(node.free)[0].size


def _numbers(node: e.Expr, frame: Frame, instance: Instance) -> Floats:
    return instance.number(node, frame)


def _divisors(node: e.Divide, frame: Frame, instance: Instance) -> Floats:
    return divisor(instance, node, frame)


def stored_values(param: Param, positions: Ints, at: Place | None, instance: Instance) -> Floats:
    return instance.param_table(param).values(instance, positions, at)


def scalar_number(instance: Instance, node: e.Expr) -> float:
    label = node.value if type(node) is e.Constant else instance.scalar(node, {})
    return as_number(label) if is_number(label) else instance.number(node, Frame()).item()


def scalar_sums(instance: Instance, count: int, weighted: list[Any]) -> Floats:
    """`count` sums of data without indices, which are listed as in `Leaves.constants`."""
    return constant_sums(count, weighted, partial(scalar_number, instance))


def inside_magnitudes(name: str, arguments: tuple[e.Expr, ...]) -> tuple[e.Expr, ...]:
    """For `max(abs(a), abs(b))`, the pair (a, b). For any other extreme, nothing."""
    inside = tuple(term.arguments[0] for term in arguments if isinstance(term, e.Call) and term.name == "abs")
    return inside if name == "max" and len(inside) == len(arguments) else ()


def require_data(node: AnyNode, role: str) -> AnyNode:
    if node.has_variables:
        raise ModelError.at(node.at, f"{node!r} has variables, which {role} must not have")
    return node
