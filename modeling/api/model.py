"""The model as a Python program sees it."""

from __future__ import annotations

import copy
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from backends import Problem, Result
from backends.files import FilePath
from backends.solvers import check_limits
from modeling.algebra.entities import (
    Constraint,
    Element,
    Entity,
    Objective,
    Param,
    Var,
)
from modeling.algebra.expressions import Operand
from modeling.analysis.kkt import KKTReport
from modeling.api.arguments import (
    Declared,
    finite_values,
    last_values,
)
from modeling.api.declarations import Declarations
from modeling.api.lazy import lazy_callback
from modeling.api.path import Path
from modeling.api.priorities import priorities_of, solve_in_order
from modeling.api.solution import Solution
from modeling.api.sweeps.result import Sweep
from modeling.data.advice import FOR_MODELS, advising
from modeling.data.blocks import ParamBlock
from modeling.data.members import Members
from modeling.data.shown import Shown
from modeling.data.sources import param_block
from modeling.errors import ModelError, caller, pointing_at_caller
from modeling.evaluation.subscripts import position_of
from modeling.results.solve import Solve
from modeling.results.warm_start import Start

if TYPE_CHECKING:
    from backends.solvers.textbook import Worksheet


@advising(FOR_MODELS)
class Model(Declarations, Shown):
    """An optimization model: sets, parameters, variables, constraints and objectives, with their data.

    `m["name"]` finds a declaration, `"name" in m` tests for one, and a loop over `m` gives the declared names.
    `m += relation` declares a constraint, and `print(m)` shows the declarations as AMPL text. A declaration or a
    change of data that fails leaves the model as it was. A model can be copied and pickled.

    Args:
        name: The name that reports and written files give the model.

    Examples:
        >>> m = Model("shop")
        >>> chairs, tables = m.var("chairs", lower=0), m.var("tables", lower=0)
        >>> profit = m.maximize("profit", 3 * chairs + 5 * tables)
        >>> m += chairs + 4 * tables <= 8
        >>> m += chairs + tables <= 5
        >>> solution = m.solve()
        >>> solution.objective, solution.value(chairs)
        (17.0, 4.0)
    """

    def __copy__(self) -> Model:
        """A model of its own, as from `copy.deepcopy`: declarations belong to one model, so none can be shared."""
        return copy.deepcopy(self)

    def __str__(self) -> str:
        """The declarations as AMPL text, without data, and cut short if they are huge."""
        from modeling.ampl.writer.listing import listing

        return listing(self._state)

    @property
    def objective(self) -> Objective | None:
        """The objective that `solve` optimizes, or None if any feasible point will do.

        To choose another, assign an objective, its name, one member of an indexed objective, or None.

        Examples:
            >>> m = loads("var x >= 1, <= 4; minimize low: x; maximize high: x;")
            >>> m.objective = "high"
            >>> m.solve().objective
            4.0
        """
        return self._state.objective and self._state.objective[0]

    @objective.setter
    @pointing_at_caller
    def objective(self, chosen: Any) -> None:
        self._state.objective = None if chosen is None else self._member_or_whole(chosen, Objective)

    @property
    def strict_margin(self) -> float:
        """How far apart two continuous values must be for `<`, `>` or `!=` to hold between them.

        It is 1e-4 until you assign another. The constraint `x < 5` then means `x <= 4.9999`.
        """
        return self._state.instance.strict_margin

    @strict_margin.setter
    @pointing_at_caller
    def strict_margin(self, margin: Any) -> None:
        self._state.set_strict_margin(margin)

    @pointing_at_caller
    def fix(self, variable: Any, values: Any = None) -> None:
        """Hold a variable, or one of its members, at a value until `unfix` frees it.

        Args:
            variable: A variable, its name, or one member such as `x["a"]`.
            values: A number for one member. For a whole variable it is data, in any form that a parameter takes,
                and the members that it leaves out are free. Without it the values of the last solution are used,
                and members that this solution did not have are free.

        Examples:
            >>> m = loads("var x {1..2} >= 0, <= 4; maximize total: x[1] + x[2];")
            >>> m.fix(m["x"][1], 1)
            >>> m.solve().objective
            5.0
            >>> m.unfix("x")
            >>> m.solve().objective
            8.0
        """
        state, (entity, key) = self._state, self._member_or_whole(variable, Var)
        instance = state.instance
        if isinstance(values, Operand):
            raise ModelError(
                f"{values!r} is symbolic, and fixing takes numbers", hint="Give p.values, or p.values[key]."
            )
        solved = state.last_solve.compiled.instance if state.last_solve else instance
        if key is not None:
            if values is None:
                position_of(solved, entity, key)
                values = instance.attributes(instance, entity, "val")[position_of(instance, entity, key)]
            state.mark_member(entity, key, finite_values(instance.symbols.encode([values]), entity)[0])
        elif values is None:
            state.mark_all(entity, last_values(instance, solved, entity))
        else:
            state.mark_all(entity, self._values_for(entity, values))

    @pointing_at_caller
    def unfix(self, variable: Any) -> None:
        """Free a variable, or one of its members, that `fix` has fixed.

        Args:
            variable: A variable, its name, or one member.
        """
        self._unmark(*self._member_or_whole(variable, Var))

    @pointing_at_caller
    def drop(self, constraint: Any) -> None:
        """Leave a constraint, or one of its members, out of the problem until `restore` brings it back.

        Args:
            constraint: A constraint, its name, or one member such as `m["cap"]["a"]`.

        Examples:
            >>> m = loads("var x <= 9; maximize most: x; subject to cap: x <= 4;")
            >>> m.drop("cap")
            >>> m.solve().objective
            9.0
            >>> m.restore("cap")
            >>> m.solve().objective
            4.0
        """
        entity, key = self._member_or_whole(constraint, Constraint)
        if key is None:
            self._state.mark_all(entity, ParamBlock(Members(), np.empty(0), 1.0))
        else:
            self._state.mark_member(entity, key, 1.0)

    @pointing_at_caller
    def restore(self, constraint: Any) -> None:
        """Bring back a constraint, or one of its members, that `drop` has left out.

        Args:
            constraint: A constraint, its name, or one member.
        """
        self._unmark(*self._member_or_whole(constraint, Constraint))

    @pointing_at_caller
    def load(
        self, *files: FilePath, data: FilePath | Iterable[FilePath] = (), sandbox: FilePath | None = None
    ) -> None:
        """Add the declarations and data of AMPL or MathProg files to this model.

        Nothing is solved, printed or written. Data for a set or parameter replace those that it had.

        Args:
            *files: The files, which are read in order. One whose name ends in `.dat` holds data.
            data: One or more data files of any name. They are read last.
            sandbox: A folder. If it is given, the text may name only files inside it.

        Examples:
            >>> m = Model()
            >>> m.load("examples/mill.mod")
            >>> m.solve().objective
            900.0
        """
        from modeling.ampl.loading import load_files

        load_files(self._state, files, data, sandbox)

    @pointing_at_caller
    def write(self, path: FilePath, data: FilePath | None = None) -> None:
        """Write the model to a file, in the format that the file's extension names.

        `.mps`, `.lp` and `.cbf` files get the matrices, an `.nl` file gets the problem for an AMPL solver, and a
        `.tex` file gets a LaTeX document. A `.mod` file gets AMPL text, which is plain MathProg where the model
        allows.

        Args:
            path: The file to write.
            data: A second file for the data of AMPL text. Without it they follow the model in the same file.

        Examples:
            >>> load("examples/mill.mod").write("copy.mod", "copy.dat")
            >>> load("copy.mod", "copy.dat").solve().objective
            900.0
        """
        from modeling.ampl.writer import write

        write(self._state, path, data)

    @pointing_at_caller
    def compile(self) -> Problem:
        """Return the model as the matrices of a `backends.Problem`, without solving it.

        Nonlinear terms that have no exact matrix form are in the problem's `nonlinear`. Logical constraints are
        written with a big M, so their variables need bounds here, although `solve` may do without.

        Examples:
            >>> m = loads("var x; var y; minimize cost: 3*x + y; subject to need: x + 2*y >= 4;")
            >>> problem = m.compile()
            >>> problem.c, problem.A.toarray(), problem.row_lower
            (array([3., 1.]), array([[1., 2.]]), array([4.]))
        """
        return self._state.compile_for("auto", keeps_indicators=False).problem

    @pointing_at_caller
    def solve(
        self,
        solver: str = "auto",
        *,
        time_limit: float | None = None,
        iteration_limit: int | None = None,
        warm_start: Any = True,
        log: bool = False,
        options: Mapping[str, Any] | None = None,
        gap: float | None = None,
        threads: int | None = None,
        relax: bool = False,
        lazy: Callable[[Solution], Any] | None = None,
        objectives: Iterable[Any] | Mapping[Any, float] | None = None,
    ) -> Solution:
        """Solve the model with its present data, and check the answer.

        A model without an optimum raises no error, so look at the solution's `status`.

        Args:
            solver: The name of a solver, such as `"simplex"`, `"ipm"`, `"mip"`, `"nlp"` or `"highs"`. `"auto"`
                chooses by the kind of problem. The command `modeling solvers` lists the names.
            time_limit: The most seconds that the solver may take.
            iteration_limit: The most iterations that the solver may make.
            warm_start: Where the solver starts. True is the last answer, and False is from scratch. It may also be
                a solution of this model, the result of `Solution.shifted`, or a dict from variables to guesses.
            log: Whether to print the solver's own log.
            options: The solver's own options, by name.
            gap: A search over integers may stop as optimal once `Solution.gap` is at most this. 0.01 is 1 %.
            threads: The most threads that the solver may use.
            relax: Whether to treat all integer variables as continuous for this solve.
            lazy: A function that is given each candidate solution, and returns the linear relations that the
                candidate breaks, or None to accept it. The relations are added for this solve only.
            objectives: A list of objectives in order of priority. Each is optimized among the optima of those
                before it. A dict also gives the share of its optimum that each may lose to the later ones.

        Examples:
            >>> m = loads("var n integer; maximize most: n; subject to cap: 2*n <= 7;")
            >>> m.solve(time_limit=10)
            <Solution: optimal, objective 3, by mip>
            >>> m.solve("simplex", relax=True).objective
            3.5
        """
        if not isinstance(relax, bool | np.bool_):
            hint = "To relax one variable, assign x.integer = False."
            raise ModelError(f"relax must be True or False, not {relax!r}", hint=hint)
        state, start, left = self._state, self._start(warm_start), _countdown(time_limit)
        settings = {
            "iteration_limit": iteration_limit,
            "gap": gap,
            "threads": threads,
            "log": log,
            "options": options,
        }

        def solve_once() -> Solve:
            nonlocal start
            solve = state.solve(
                solver, start, relax, lazy=lazy_callback(lazy, state), time_limit=left(), **settings
            )
            start = True
            return solve

        if objectives is None:
            return Solution(solve_once())
        priorities = priorities_of(objectives, partial(self._member_or_whole, kind=Objective))
        return Solution(solve_in_order(state, priorities, solve_once))

    @pointing_at_caller
    def best_solutions(
        self,
        count: int,
        solver: str = "auto",
        *,
        time_limit: float | None = None,
        log: bool = False,
        options: Mapping[str, Any] | None = None,
        threads: int | None = None,
        lazy: Callable[[Solution], Any] | None = None,
    ) -> list[Solution]:
        """Return the best solutions of an integer program, the best first.

        Any two of them differ in an integer variable. The list is shorter than `count` if there are no more, and
        empty if the model is infeasible.

        Args:
            count: How many solutions to find.
            solver: The name of a solver, as for `solve`.
            time_limit: The most seconds for all the solves together. If they run out, the last solution in the list
                has the status `time_limit`.
            log: Whether to print the solver's own log.
            options: The solver's own options, by name.
            threads: The most threads that the solver may use.
            lazy: A function that returns the relations that a candidate breaks, as for `solve`.

        Examples:
            >>> m = loads("var a binary; var b binary; maximize worth: 3*a + 2*b;")
            >>> [solution.objective for solution in m.best_solutions(3)]
            [5.0, 3.0, 2.0]
        """
        from modeling.api.best_solutions import best_solves

        state, left = self._state, _countdown(time_limit)
        compiled = state.compile_for(solver)
        settings = {"log": log, "options": options, "threads": threads, "lazy": lazy_callback(lazy, state)}

        def solve(part: Problem) -> Result:
            return state.result_of(
                replace(compiled, problem=part), solver, False, {**settings, "time_limit": left()}
            )

        return list(map(Solution, best_solves(state, compiled, count, solve, lazy is not None)))

    @pointing_at_caller
    def textbook(self, method: str = "auto", **options: Any) -> Worksheet:
        """Return a worksheet for solving a small linear or integer program pivot by pivot, in exact fractions.

        Args:
            method: The variant of the simplex method: `"auto"`, `"primal"`, `"dual"`, `"two-phase"`,
                `"parametric"`, `"lexicographic"` or `"gomory"`.
            **options: The options `rule`, `seed`, `perturbation` and `on_cycle` of the solver `textbook`.

        Examples:
            >>> m = loads("var x >= 0; maximize gain: 3*x; subject to cap: 2*x <= 5;")
            >>> sheet = m.textbook()
            >>> step = sheet.pivot("x", "cap")
            >>> sheet.objective
            Fraction(15, 2)
        """
        from backends.solvers.textbook import worksheet_for

        return worksheet_for(self._state.compile().problem, method, options)

    @pointing_at_caller
    def path(
        self,
        parameter: Any,
        low: float,
        high: float,
        *,
        until: Callable[[float, Solution], object] | None = None,
        time_limit: float | None = None,
        iteration_limit: int | None = None,
        log: bool = False,
    ) -> Path:
        """Solve a linear program for every value of one parameter in a range, in a single pass.

        The parameter may enter the objective, the right-hand sides and the bounds, and must do so linearly. Its own
        value in the model is not changed.

        Args:
            parameter: A parameter without subscripts, or its name.
            low: The value at which the pass starts.
            high: The value at which it ends. If this is less than `low`, the pass runs downwards.
            until: A function that is called with the value and the solution at each breakpoint. It stops the pass
                by returning true.
            time_limit: The most seconds that the pass may take.
            iteration_limit: The most pivots that it may make.
            log: Whether to print the solver's own log.

        Examples:
            >>> m = loads("param hours; var x <= 4; maximize gain: 2*x; subject to work: x <= hours;")
            >>> path = m.path("hours", 0, 10)
            >>> path.breakpoints, path.at(2.5).objective
            (array([4.]), 5.0)
        """
        param, _ = self._member_or_whole(parameter, Param)
        limits = {"time_limit": time_limit, "iteration_limit": iteration_limit}
        return Path(self._state, param, low, high, until, log=log, **limits)

    @pointing_at_caller
    def sweep(
        self,
        scenarios: Any,
        *,
        values: Any = None,
        duals: Any = None,
        slacks: Any = None,
        reduced_costs: Any = None,
        solver: str = "auto",
        time_limit: float | None = None,
        iteration_limit: int | None = None,
        options: Mapping[str, Any] | None = None,
        warm_start: bool = True,
        file: FilePath | None = None,
        executor: Any = None,
        chunk_size: int | None = None,
        progress: bool | None = None,
        gap: float | None = None,
        threads: int | None = None,
    ) -> Sweep:
        """Solve the model for each of many changes to its data, and return a table with a row for each.

        The model stays as it is. A scenario that fails becomes a row with a status and a message.

        Args:
            scenarios: A list of scenarios, a dict of them by name, a `grid`, or a frame or `read_table` with a row
                for each. A scenario is a dict from parameters, their members or sets to new data.
            values: The variables, parameters, members or expressions whose values the table keeps. Give one, a
                list, or a dict by title.
            duals: The constraints or members whose duals it keeps, given in the same ways.
            slacks: The constraints or members whose slacks it keeps.
            reduced_costs: The variables or members whose reduced costs it keeps.
            solver: The name of a solver, as for `solve`.
            time_limit: The most seconds for each scenario.
            iteration_limit: The most iterations for each scenario.
            options: The solver's own options, by name.
            warm_start: Whether a scenario may start from the answer of an earlier one.
            file: A file in which results are saved as they come. A later sweep with the same file solves only
                what is missing.
            executor: An executor of `concurrent.futures`, or a Dask client, for solving in parallel.
            chunk_size: How many scenarios a worker gets at a time. By default it is about the square root of their
                number.
            progress: Whether to show a progress bar. By default a long sweep shows one on a terminal or in a
                notebook.
            gap: The gap at which each search over integers may stop, as for `solve`.
            threads: The most threads for each solve.

        Examples:
            >>> m = loads("param cap default 1; var x >= 0, <= cap; maximize gain: 3*x;")
            >>> result = m.sweep(grid(cap=[2, 4]), values="x")
            >>> result["objective"], result["x"]
            ([6.0, 12.0], [2.0, 4.0])
        """
        from modeling.api.sweeps.sweeping import sweep

        return sweep(
            self._state,
            scenarios,
            {"value": values, "dual": duals, "slack": slacks, "reduced_cost": reduced_costs},
            {
                "solver": solver,
                "time_limit": time_limit,
                "iteration_limit": iteration_limit,
                "options": options,
                "gap": gap,
                "threads": threads,
            },
            warm_start=warm_start,
            executor=executor,
            chunk_size=chunk_size,
            file=file,
            progress=progress,
        )

    @pointing_at_caller
    def dual(self) -> Model:
        """Return the dual of a linear program, with its present data, as a new model.

        The dual's variables are named after this model's constraints, and their optimal values are the duals of
        those constraints. Its constraints are named after this model's variables.

        Examples:
            >>> m = loads("var x >= 0; maximize gain: 3*x; subject to cap: 2*x <= 8;")
            >>> solution = m.dual().solve()
            >>> solution.objective, solution.value("cap")
            (12.0, 1.5)
        """
        from modeling.analysis.duality import dual_of

        dual = Model()
        dual._state = dual_of(self._state)
        return dual

    @pointing_at_caller
    def kkt(self, point: Any, multipliers: Any = None, *, tolerance: float = 1e-6) -> KKTReport:
        """Test whether a point is optimal, by the Karush–Kuhn–Tucker conditions. The model is not solved.

        Args:
            point: A solution, or a dict from variables, members or their names to values. Every variable that is
                not fixed needs a value.
            multipliers: A dict of the multipliers to test, with the signs of duals. Its keys are constraints, and
                variables for their bounds. Those that it leaves out are found by least squares.
            tolerance: The relative error that each condition may have.

        Examples:
            >>> m = loads("var x; minimize cost: (x - 3)^2; subject to cap: x <= 2;")
            >>> print(m.kkt({"x": 2}).verdict, m.kkt({"x": 1}).verdict)
            optimal not_optimal
        """
        from modeling.analysis.kkt.explain import of_point

        return of_point(
            self._state, point._solve if isinstance(point, Solution) else point, multipliers, tolerance
        )

    def _member_or_whole(self, what: Any, kind: type[Declared]) -> tuple[Declared, tuple[Any, ...] | None]:
        entity = self[what] if isinstance(what, str) else what.entity if isinstance(what, Element) else what
        if not isinstance(entity, kind):
            hint = "Give one at a time." if isinstance(what, list | tuple) else None
            wanted = f"{'an' if kind is Objective else 'a'} {kind.kind}"
            raise ModelError(f"{what!r} is not {wanted}, or one member of {wanted}", hint=hint)
        if self._state.instance.entities.get(entity.name) is not entity:
            raise ModelError(f"{entity.name} belongs to another model")
        return entity, what.key if isinstance(what, Element) else None

    def _values_for(self, variable: Var, values: Any) -> ParamBlock:
        block = replace(param_block(values, self._state.python_data.target(variable)), at=caller())
        finite_values(np.append(block.values, block.default or 0.0), variable)
        return block

    def _start(self, given: Any) -> bool | Start | dict[Var, ParamBlock]:
        if given is None or isinstance(given, bool):
            return bool(given)
        if isinstance(given, Mapping):
            variables = [self._member_or_whole(variable, Var) for variable in given]
            if any(key for _, key in variables):
                raise ModelError("a guess is given for a whole variable", hint="Write {x: {member: value}}.")
            return {
                own: self._values_for(own, values)
                for (own, _), values in zip(variables, given.values(), strict=True)
            }
        start = Start(given._compiled, given._result) if isinstance(given, Solution) else given
        if not isinstance(start, Start):
            raise ModelError(
                f"warm_start must be True, False, a solution or a dict of guesses, not {given!r}"
            )
        if start.compiled.instance.symbols is not self._state.instance.symbols:
            raise ModelError(
                "warm_start is a solution of another model", hint="Give its values as a dict of guesses."
            )
        return start

    def _unmark(self, entity: Entity, key: tuple[Any, ...] | None) -> None:
        self._state.instance.refuse_absent(entity)
        if key is None:
            self._state.mark_all(entity, None)
        else:
            self._state.mark_member(entity, key, None)


def _countdown(time_limit: float | None) -> Callable[[], float | None]:
    """A function that tells each of several solves the time that is left. The first gets all of it."""
    if time_limit is None:
        return lambda: None
    check_limits(time_limit, None)
    times: list[float] = []

    def left() -> float:
        times.append(time.perf_counter())
        return max(0.0, time_limit - (times[-1] - times[0]))

    return left
