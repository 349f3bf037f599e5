"""`Solution`: the outcome of a solve, by name and index."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from backends import BasisStatus, InputError, Status
from backends.arrays import Floats
from backends.files import FilePath
from modeling.algebra.domains import as_indexing
from modeling.algebra.entities import Constraint, Element, Entity, Valued, Var
from modeling.algebra.expressions import Expr, Index, as_expr
from modeling.algebra.indexing import Indexing
from modeling.api.arguments import without_arrays
from modeling.data.advice import FOR_SOLUTIONS, advising
from modeling.data.shown import Shown
from modeling.data.values import Values
from modeling.errors import ModelError, NoAnswerError, pointing_at_caller
from modeling.evaluation.frame import Frame
from modeling.evaluation.subscripts import position_of
from modeling.results.answer import BASIS_WORDS
from modeling.results.certificates import ray_of
from modeling.results.reading import by_subscript, entity_named, labels_of, require_bound
from modeling.results.solve import Solve
from modeling.results.warm_start import Start, checked_shift

if TYPE_CHECKING:
    from backends.solvers.textbook import Worksheet
    from modeling.analysis.infeasibility import Explanation
    from modeling.analysis.kkt import KKTReport


@advising(FOR_SOLUTIONS)
class Solution(Shown):
    """What `Model.solve` found. It keeps the data that it was solved with, whatever happens to the model later.

    Its methods take a declaration, its name, or one member such as `x["Gary", 3]`. They return one value for a
    member or a declaration without subscripts, and otherwise a `Values` mapping. Asking for something that the
    solve did not find, such as the duals of an integer program, raises `ModelError`.

    Examples:
        >>> m = loads('''
        ...     var chairs >= 0;  var tables >= 0;
        ...     maximize profit: 3*chairs + 5*tables;
        ...     subject to wood: chairs + 2*tables <= 8;
        ...     subject to hours: chairs + tables <= 5;
        ... ''')
        >>> solution = m.solve()
        >>> print(solution.status, solution.objective)
        optimal 21.0
        >>> solution.value("tables"), solution.dual("wood"), solution.slack("wood")
        (3.0, 2.0, 0.0)
        >>> solution.cost_range("chairs"), solution.rhs_range("wood")
        ((2.5, 5.0), (5.0, 10.0))
    """

    def __init__(self, solve: Solve) -> None:
        self._solve = solve
        self._compiled, self._result, self._answer = solve.compiled, solve.result, solve.answer
        self._instance = solve.compiled.instance
        self._known: dict[tuple[str, Entity], Any] = {}

    @property
    def status(self) -> Status:
        """How the solve ended. It compares equal to a string, such as `"optimal"` or `"infeasible"`."""
        return self._result.status

    @property
    def local(self) -> bool:
        """Whether the optimum is only known to be the best among the points near it.

        It is False where convexity or a global search proves that the optimum is global.
        """
        return self._result.local

    @property
    def objective(self) -> float | None:
        """The objective's value at the point that was found, or None if there is none or the model is unbounded."""
        return self._solve.objective

    @property
    def bound(self) -> float | None:
        """The objective value that a search has proved no point can beat, or None if the solver gave none."""
        return self._result.bound

    @property
    def gap(self) -> float | None:
        """The distance between `objective` and `bound`, as a share of the objective.

        It is zero at an optimum that duals prove, and None where no bound is known.
        """
        return self._result.gap

    @property
    def solver(self) -> str:
        """The name of the solver that gave the answer. After `"auto"`, it tells which was chosen."""
        return self._result.solver

    @property
    def iterations(self) -> int:
        """The number of iterations that the solver made."""
        return self._result.iterations

    @property
    def message(self) -> str:
        """What the solver, or the check of its answer, had to add. It is often empty."""
        return self._result.message

    @property
    def steps(self) -> Worksheet:
        """The worksheet with every pivot that led to this solution. Only the solver `textbook` keeps one."""
        if self._result.steps is None:
            if self.solver.startswith("textbook"):
                raise NoAnswerError("there are no steps: the solve ended before its first dictionary")
            raise NoAnswerError(f"{self.solver} keeps no steps", hint='Use solve("textbook").')
        return self._result.steps

    @overload
    def value(self, what: Expr) -> float: ...
    @overload
    def value(self, what: Any, domain: Mapping[Any, Any], *, where: Any = None) -> Values: ...
    @overload
    def value(self, what: Any, domain: Any = None, *, where: Any = None) -> Values | Any: ...
    @pointing_at_caller
    def value(self, what: Any, domain: Any = None, *, where: Any = None) -> Any:
        """Return the value of a declaration or an expression at this solution.

        Args:
            what: A variable, parameter, named expression, objective, array or any expression. For a constraint, the
                result is the value of its terms with variables.
            domain: A dict that gives a set to each free index of the expression.
            where: A condition that selects members of the domain.

        Examples:
            >>> m, i = loads("var x {i in 1..3} <= i; maximize total: sum {i in 1..3} x[i];"), indices("i")
            >>> solution, x = m.solve(), m["x"]
            >>> solution.value(x)
            x {1: 1.0, 2: 2.0, 3: 3.0}
            >>> solution.value(10 * x[i], {i: [2, 3]})
            value {2: 20.0, 3: 30.0}
        """
        what = entity_named(self._instance, what) if isinstance(what, str) else what
        if isinstance(what, Valued) and domain is None and where is None:
            return self._kept("value", what, self._value_of_all)
        if not isinstance(what, Valued):
            domain, where, what = without_arrays(domain, where, what)
        return self._evaluated("value", as_indexing(domain, where), as_expr(what))

    @overload
    def dual(self, constraint: Element) -> float: ...
    @overload
    def dual(self, constraint: Any) -> Values | Any: ...
    @pointing_at_caller
    def dual(self, constraint: Any) -> Any:
        """Return a constraint's shadow price: the change in the objective per unit increase of its active bound.

        Args:
            constraint: A constraint, its name, or one member. A dropped member has a dual of 0.
        """
        try:
            return self._suffix(constraint, Constraint, "dual")
        except NoAnswerError as error:
            if self.status == Status.INFEASIBLE:
                error.hint = "solution.farkas gives the multipliers that prove it."
            raise

    @overload
    def slack(self, constraint: Element) -> float: ...
    @overload
    def slack(self, constraint: Any) -> Values | Any: ...
    @pointing_at_caller
    def slack(self, constraint: Any) -> Any:
        """Return the distance of a constraint from its nearer bound. It is negative if the constraint is violated.

        Args:
            constraint: A constraint, its name, or one member.
        """
        return self._suffix(constraint, Constraint, "slack")

    @overload
    def reduced_cost(self, variable: Element) -> float: ...
    @overload
    def reduced_cost(self, variable: Any) -> Values | Any: ...
    @pointing_at_caller
    def reduced_cost(self, variable: Any) -> Any:
        """Return the change in the objective per unit increase of a variable's active bound.

        Args:
            variable: A variable, its name, or one member.
        """
        return self._suffix(variable, Var, "dual")

    @pointing_at_caller
    def farkas(self, what: Any) -> Any:
        """Return a multiplier in the proof that the model is infeasible.

        It is positive for a lower bound and negative for an upper bound. With these weights, the terms with
        variables add up to zero while the bounds add up to a positive number, which no point can satisfy.

        Args:
            what: A constraint or a variable, its name, or one member. A variable stands for its bounds.

        Examples:
            >>> solution = loads("var x <= 3; subject to need: x >= 5;").solve()
            >>> solution.farkas("need"), solution.farkas("x")
            (1.0, -1.0)
        """
        columns, rows = self._solve.farkas
        return self._read(
            what, (Var, Constraint), "farkas", lambda entity: self._answer.of_members(entity, columns, rows)
        )

    @pointing_at_caller
    def ray(self, variable: Any) -> Any:
        """Return a variable's part of a direction in which an unbounded model's objective improves without end.

        Args:
            variable: A variable, its name, or one member.
        """
        ray = ray_of(self._result)
        return self._read(variable, (Var,), "ray", lambda entity: self._answer.of_members(entity, ray, None))

    @pointing_at_caller
    def basis_status(self, what: Any) -> Any:
        """Return `"basic"`, or where a nonbasic variable or constraint stands: `"lower"`, `"upper"` or `"free"`.

        Args:
            what: A variable or a constraint of a linear program, its name, or one member.
        """
        basis = self._answer.needed("basis", "basis statuses")

        def words(entity: Entity) -> np.ndarray:
            self._answer.require_unrelaxed(entity, "basis status")
            rows = self._answer.row_statuses
            return BASIS_WORDS[self._answer.of_members(entity, basis.columns, rows, BasisStatus.BASIC)]

        return self._read(what, (Var, Constraint), "basis status", words)

    @pointing_at_caller
    def cost_range(self, variable: Any) -> Any:
        """Return the least and the greatest objective coefficient of a variable for which the basis stays optimal.

        All other data are held as they are. The model must be a linear program.

        Args:
            variable: A variable, its name, or one member.
        """
        ranges = self._solve.ranges
        return self._range(variable, Var, ranges.cost_lower, ranges.cost_upper)

    @pointing_at_caller
    def rhs_range(self, constraint: Any) -> Any:
        """Return the least and the greatest right-hand side of a constraint for which the basis stays optimal.

        Within this range the duals stay as they are. The right-hand side is the active bound, or else the nearer
        one, with all constants moved over to it. The model must be a linear program.

        Args:
            constraint: A constraint, its name, or one member.
        """
        ranges = self._solve.ranges
        return self._range(constraint, Constraint, ranges.rhs_lower, ranges.rhs_upper)

    @pointing_at_caller
    def explain(
        self,
        *,
        time_limit: float | None = 60.0,
        relax: Any = None,
        keep: Any = None,
        measure: str = "relative",
    ) -> Explanation:
        """Find out why the model is infeasible or unbounded, in the model's own names.

        For an infeasible model, the result has a set of requirements that conflict, and the smallest change of
        bounds and right-hand sides that makes it feasible. For an unbounded one, it has the direction of escape.

        Args:
            time_limit: The most seconds for the search, or None for no limit. If they run out, the result says
                what has not been proved.
            relax: The constraints, variables or members whose bounds may change. By default all may. A dict gives
                each a weight, and a heavier one changes less readily.
            keep: The constraints, variables or members whose bounds may not change.
            measure: How changes are added up. `"relative"` counts each as a share of its bound, or of 1 if that is
                more, and `"absolute"` counts it in full.

        Examples:
            >>> m = loads("var x; subject to need: x >= 5; subject to cap: x <= 3;")
            >>> explanation = m.solve().explain(keep="need")
            >>> [member.name for member in explanation.conflict]
            ['need', 'cap']
            >>> [(member.name, member.move_to) for member in explanation.relaxation]
            [('cap', 5.0)]
        """
        from modeling.analysis.infeasibility.explain import explain

        choices = {"relax": relax, "keep": keep, "measure": measure}
        return explain(self._compiled, self._result, time_limit=time_limit, **choices)

    @pointing_at_caller
    def kkt(self, *, tolerance: float = 1e-6) -> KKTReport:
        """Test the Karush–Kuhn–Tucker conditions at this solution's point.

        The solver's duals serve as the multipliers if they meet the conditions.

        Args:
            tolerance: The relative error that each condition may have.
        """
        from modeling.analysis.kkt.explain import of_result

        return of_result(self._compiled, self._result, tolerance)

    @pointing_at_caller
    def shifted(self, along: Any, steps: int = 1) -> Start:
        """Return this solution moved along a set, to give to `Model.solve` as the `warm_start` of a rolling horizon.

        Args:
            along: The set of periods, or its name.
            steps: How far to move. With 1, each period starts from the values that the next period had.
        """
        along = entity_named(self._instance, along) if isinstance(along, str) else along
        checked_shift(self._compiled, along, steps)
        return Start(self._compiled, self._result, along, steps)

    @pointing_at_caller
    def write(self, path: FilePath) -> None:
        """Write the status, the objective, and the results of every variable and constraint to a file.

        Args:
            path: A `.csv`, `.xlsx` or `.json` file. An `.html` file gets a report: one page with the model, the
                results, and the sensitivity analysis or the explanation of infeasibility.
        """
        from modeling.output.html.report import is_report_file, write_report
        from modeling.output.result_files import protect_inputs, rescued, write_results
        from modeling.output.solved import Solved

        solved = Solved.of_model(self._solve)
        try:
            protect_inputs(path, self._solve.inputs)
            (write_report if is_report_file(path) else write_results)(path, solved)
        except InputError as error:
            raise rescued(error, solved) from None

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {self.objective:.10g}"
        return f"<Solution: {self.status}{' (local)' * self.local}{objective}, by {self.solver}>"

    def _kept(self, purpose: str, entity: Entity, compute: Callable[[Any], Any]) -> Any:
        """Computed once, since a loop may ask for a whole entity in order to read one member."""
        if (purpose, entity) not in self._known:
            self._known[purpose, entity] = compute(entity)
        return self._known[purpose, entity]

    def _value_of_all(self, entity: Valued) -> Any:
        instance = self._instance
        if isinstance(entity, Var) and instance.domain(entity).size:
            return by_subscript(instance, entity.name, entity.domain, instance.suffix_values(entity, "val"))
        return self._evaluated(entity.name, entity.domain, entity[tuple(map(Index, entity.domain.names))])

    def _evaluated(self, name: str, indexing: Indexing, node: Expr) -> Any:
        instance = self._instance
        require_bound(indexing)
        require_bound(node, indexing.names)
        if not indexing.dimension:
            label = self._answer.scalar_value(node)
            return float(label) if isinstance(label, int) else label
        frame = Frame().times(indexing.names, instance.members(indexing))
        return by_subscript(
            instance, name, indexing, labels_of(instance, frame.flat(instance.value(node, frame)))
        )

    def _range(self, what: Any, kind: type[Entity], lower: Floats, upper: Floats) -> Any:
        def pairs(entity: Entity) -> np.ndarray:
            self._answer.require_one_row(entity)
            ends = np.empty(self._instance.domain(entity).size, dtype=[("lower", float), ("upper", float)])
            ends["lower"] = self._answer.of_members(entity, lower, lower, -np.inf)
            ends["upper"] = self._answer.of_members(entity, upper, upper, np.inf)
            return ends

        return self._read(what, (kind,), "range", pairs)

    def _suffix(self, what: Any, kind: type[Entity], suffix: str) -> Any:
        return self._read(what, (kind,), suffix, lambda entity: self._answer(self._instance, entity, suffix))

    def _read(
        self,
        what: Any,
        kinds: tuple[type[Entity], ...],
        purpose: str,
        array_of: Callable[[Entity], np.ndarray],
    ) -> Any:
        entity = entity_named(self._instance, what) if isinstance(what, str) else what
        entity = what.entity if isinstance(what, Element) else entity
        if not isinstance(entity, kinds):
            hint: dict[type, str] = {
                Var: "A variable has a reduced_cost.",
                Constraint: "A constraint has a dual and a slack.",
            }
            wanted = " or ".join(kind.kind for kind in kinds)
            raise ModelError(f"{what!r} is not a {wanted}, or a member of one", hint=hint.get(type(entity)))
        self._instance.domain(entity)
        array = self._kept(purpose, entity, array_of)
        if isinstance(what, Element):
            return array.item(position_of(self._instance, entity, what.key))
        return by_subscript(self._instance, entity.name, entity.domain, array)
