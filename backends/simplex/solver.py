"""From a problem and its settings to a result."""

from __future__ import annotations

from dataclasses import replace

from backends.errors import InputError, did_you_mean
from backends.problem import Problem
from backends.progress import Progress
from backends.result import Result, Status
from backends.settings import Settings
from backends.simplex.engine import Engine

METHODS = ("dual", "primal", "parametric")
OPTIONS = ("presolve",)
_LOG_INTERVAL = 1.0


def solve(problem: Problem, settings: Settings) -> Result:
    """Solve an LP by the method that `settings.variant` names."""
    _check(settings)
    result = Result(status=Status.INTERRUPTED)
    with Progress("simplex", settings, _LOG_INTERVAL) as progress:
        engine = Engine(problem, settings.warm_start.basis if settings.warm_start else None)
        result = engine.result(engine.solve(progress, settings.variant or "dual"))
    return replace(result, iterations=progress.iterations)


def _check(settings: Settings) -> None:
    if settings.variant and settings.variant not in METHODS:
        hint = did_you_mean(settings.variant, METHODS) or f"Its variants are {', '.join(METHODS)}."
        raise InputError(f"simplex has no variant {settings.variant}", hint=hint)
    for name, value in settings.options.items():
        if name not in OPTIONS:
            hint = did_you_mean(str(name), OPTIONS) or f"Its options are: {', '.join(OPTIONS)}."
            raise InputError(f"simplex has no option {name}", hint=hint)
        if value not in (True, False):
            raise InputError(f"the option {name} must be True or False, not {value!r}")
