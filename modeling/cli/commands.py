"""`solve`, `check` and `convert`. Each returns the report that `--json` prints."""

from __future__ import annotations

import math
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterable
from pathlib import PurePath
from typing import Any, TextIO, cast

import backends
from backends import InputError, Problem, Result
from backends.formats import format_of
from modeling.ampl import Interpreter
from modeling.ampl.loading import is_data_file
from modeling.cli.arguments import InputFile
from modeling.errors import NoAnswerError
from modeling.from_matrices import model_of
from modeling.model import Model
from modeling.render.results import ResultTable, matrix_tables, model_tables

Report = dict[str, Any]


class _WatchedOutput:
    """Standard output, with a note of whether the model's own commands have printed."""

    used = False

    def write(self, text: str) -> int:
        self.used = self.used or bool(text)
        return sys.stdout.write(text)

    def flush(self) -> None:
        sys.stdout.flush()


def solve(arguments: Namespace) -> Report:
    settings = {name: getattr(arguments, name) for name in ("solver", "time_limit", "iteration_limit", "log")}
    settings["options"] = dict(arguments.options)
    for output in arguments.outputs:
        from modeling.tables import results  # loaded only for -o

        results.require_writable(output)
    started = time.perf_counter()
    if not (path := _matrix_file(arguments.files)):
        return _solve_model(arguments, settings)
    problem = backends.read(path)
    read = time.perf_counter()
    result = backends.solve(problem, **settings)
    seconds = read - started, 0.0, time.perf_counter() - read
    _announce(problem, result, result.objective, "objective")
    for output in arguments.outputs:
        results.write_outcome(output, results.matrix_outcome(problem, result, arguments.sensitivity))
    if not arguments.json or arguments.sensitivity or arguments.full:
        _show(arguments, result, lambda: matrix_tables(problem, result, arguments.sensitivity))
    return _report(problem, seconds, result, result.objective)


def _solve_model(arguments: Namespace, settings: dict[str, Any]) -> Report:
    started, output = time.perf_counter(), _WatchedOutput()
    model = _new_model(arguments.files)
    state = model._state

    def solve_now() -> None:
        solution = state.solve(**settings)
        assert state.last_solve
        compiled, result = state.last_solve.compiled, state.last_solve.result
        _announce(
            compiled.problem, result, solution.objective, "" if compiled.goal is None else repr(compiled.goal)
        )
        output.used = False
        if result.status == "interrupted":
            raise NoAnswerError("the solve was interrupted")

    try:
        _read(model, arguments.files, cast(TextIO, output), solve_now)
        if not state.last_solve:
            solve_now()
    except NoAnswerError as error:
        if not state.last_solve or state.last_solve.result.status == "optimal":
            raise
        print(f"stopped: {error}", file=sys.stderr)
    last = state.last_solve
    assert last
    busy = state.compile_seconds, state.solve_seconds
    seconds = time.perf_counter() - started - sum(busy), *busy
    for path in arguments.outputs:
        from modeling.tables import results

        results.write_outcome(path, results.model_outcome(last, arguments.sensitivity))
    if not (output.used or arguments.json) or arguments.sensitivity or arguments.full:
        _show(arguments, last.result, lambda: model_tables(last, arguments.sensitivity))
    return _report(last.compiled.problem, seconds, last.result, last.solution.objective)


def check(arguments: Namespace) -> Report:
    started = time.perf_counter()
    source = _source(arguments.files)
    read = time.perf_counter()
    problem = source if isinstance(source, Problem) else source._state.compile().problem
    seconds = read - started, time.perf_counter() - read, 0.0
    print(_size(problem))
    return _report(problem, seconds)


def convert(arguments: Namespace) -> Report:
    source, outputs = _source(arguments.files), arguments.outputs
    if len(outputs) == 1 and format_of(outputs[0]):
        problem = source if isinstance(source, Problem) else source._state.compile().problem
        backends.write(problem, outputs[0], fixed=arguments.fixed)
    elif [PurePath(path).suffix.lower() for path in outputs] in (
        [".mod"],
        [".mod", ".dat"],
    ) and not arguments.fixed:
        (model_of(source) if isinstance(source, Problem) else source).write(*outputs)
    else:
        hint = (
            "Give one .mps, .lp, .cbf or .mod file, or a .mod and then a .dat file. --fixed goes with .mps."
        )
        raise InputError(f"cannot tell what to write as {' and '.join(outputs)}", hint=hint)
    return {"status": None}


COMMANDS: dict[str, Callable[[Namespace], Report]] = {"solve": solve, "check": check, "convert": convert}


def _matrix_file(files: list[InputFile]) -> str | None:
    path = next((file.path for file in files if not file.role and format_of(file.path)), None)
    if path and len(files) > 1:
        raise InputError(f"{path} holds a whole problem, so it cannot be read together with other files")
    return path


def _new_model(files: list[InputFile]) -> Model:
    return Model(PurePath(files[0].path).stem)


def _source(files: list[InputFile]) -> Problem | Model:
    if path := _matrix_file(files):
        return backends.read(path)
    model = _new_model(files)
    _read(model, files, sys.stdout, None)
    return model


def _read(model: Model, files: list[InputFile], output: TextIO, solve_now: Callable[[], None] | None) -> None:
    interpreter = Interpreter(model._state, output=output, solve=solve_now)
    for path, role in files:
        is_data = role == "data" if role else is_data_file(path)
        (interpreter.read_data if is_data else interpreter.read_model)(path)
    interpreter.finish()


def _size(problem: Problem) -> str:
    counts = {"row": problem.A.shape[0], "column": problem.A.shape[1], "nonzero": problem.A.nnz}
    counts |= {
        name: count
        for name, count in (("integer", problem.integer.sum()), ("cone", len(problem.cones)))
        if count
    }
    return f"{problem.kind} with " + ", ".join(
        f"{count:,} {name}{'' if count == 1 else 's'}" for name, count in counts.items()
    )


def _announce(problem: Problem, result: Result, objective: float | None, name: str) -> None:
    value = f": {name} = {objective:.10g}" if name and objective is not None else ""
    print(f"{result.status}{value}")
    print(f"{_size(problem)}; {result.solver}, {result.iterations:,} iterations, {result.seconds:.3f} s")
    if result.message:
        print(result.message)


def _show(arguments: Namespace, result: Result, tables: Callable[[], Iterable[ResultTable]]) -> None:
    if result.x is None or result.status == "unbounded":
        return
    if arguments.sensitivity and (result.status != "optimal" or not result.basis):
        print(
            "no sensitivity: it needs an LP solved to optimality, by a solver that gives a basis",
            file=sys.stderr,
        )
        arguments.sensitivity = False
    from modeling.render.terminal import print_tables  # Rich is slow to import

    print_tables(tables(), sys.stdout, arguments.full)


def _report(
    problem: Problem, seconds: tuple[float, ...], result: Result | None = None, objective: float | None = None
) -> Report:
    return {
        "status": result and result.status.value,
        "objective": objective if objective is not None and math.isfinite(objective) else None,
        "solver": result and result.solver,
        "iterations": result and int(result.iterations),
        "rows": problem.A.shape[0],
        "columns": problem.A.shape[1],
        "nonzeros": int(problem.A.nnz),
        "seconds": dict(zip(("read", "compile", "solve"), seconds, strict=True)),
    }
