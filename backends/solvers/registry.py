"""The registry: solvers by name, our own and those that other packages offer."""

from __future__ import annotations

from functools import cache
from importlib.util import find_spec
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from backends.errors import InputError, did_you_mean
from backends.problem import Feature
from backends.problem.features import kind_of
from backends.solvers.protocol import Solver

if TYPE_CHECKING:
    from backends.bridges import Route

ENTRY_POINT = "modeling.solvers"
PROGRAMS = "ampl"  # the solver whose variant names a program to run


class Entry(NamedTuple):
    """Where a solver's class is. It is imported on first use."""

    target: str
    is_ours: bool = False  # so its search needs no second opinion
    checks_itself: bool = False  # its answers have been through `verify`, with their integers exact
    is_specialist: bool = False  # it takes only small or special problems, so no hint offers it
    package: str = ""  # the optional package that it needs, which the extra of the solver's name installs
    takes_directives: bool = False  # it reads a script's `NAME_options`, as its option `directives`


_BUILT_IN = {
    "simplex": Entry("backends.solvers.simplex:Simplex", is_ours=True, checks_itself=True),
    "ipm": Entry("backends.solvers.ipm:InteriorPoint", is_ours=True, checks_itself=True),
    "mip": Entry("backends.solvers.mip:BranchAndCut", is_ours=True, checks_itself=True),
    "nlp": Entry("backends.solvers.nlp:NonlinearInteriorPoint", is_ours=True, checks_itself=True),
    "highs": Entry("backends.solvers.external.highs:Highs", checks_itself=True),
    "scip": Entry("backends.solvers.external.scip:Scip", checks_itself=True, package="pyscipopt"),
    "gurobi": Entry("backends.solvers.external.gurobi:Gurobi", checks_itself=True, package="gurobipy"),
    "ipopt": Entry("backends.solvers.external.ipopt:Ipopt", package="cyipopt", takes_directives=True),
    "cvxpy": Entry("backends.solvers.external.cvxpy:Cvxpy", checks_itself=True),
    "textbook": Entry("backends.solvers.textbook:Textbook", is_ours=True, is_specialist=True),
    "cg": Entry("backends.solvers.cg:ConjugateGradients", is_ours=True, is_specialist=True),
    PROGRAMS: Entry("backends.solvers.external.ampl_program:AmplProgram"),
}
# Well-known solvers that have no name of their own here, by the ways in which they can be reached.
_BY_BOTH = "cbc", "copt", "cplex", "knitro", "mosek", "xpress"
_BY_CVXPY = *_BY_BOTH, "clarabel", "cvxopt", "ecos", "glop", "glpk", "osqp", "pdlp", "piqp", "proxqp", "scs"
_BY_PROGRAM = *_BY_BOTH, "baron", "bonmin", "conopt", "couenne", "lindoglobal", "loqo", "minos", "snopt"


@cache
def _plug_ins() -> dict[str, Entry]:
    from importlib.metadata import entry_points  # slow, so the built-in names do without it

    offered = {own.name.lower(): Entry(f"{own.module}:{own.attr}") for own in entry_points(group=ENTRY_POINT)}
    return {name: offered[name] for name in sorted(offered) if name != "auto" and name not in _BUILT_IN}


def names() -> list[str]:
    """Every solver's name, whether or not the packages that it needs are installed."""
    return [*_BUILT_IN, *_plug_ins()]


def split(full_name: str) -> tuple[str, str]:
    """The solver's name in lower case, and its variant, which is what follows a colon."""
    name, _, variant = full_name.partition(":")
    return name.lower(), variant


def entry(name: str) -> Entry:
    if found := _BUILT_IN.get(name) or _plug_ins().get(name):
        return found
    raise InputError(f"there is no solver {name}", hint=_hint_for_unknown(name))


def _hint_for_unknown(name: str) -> str:
    ways = []
    if name in _BY_CVXPY:
        for_integers = " (cvxpy:GLPK_MI for integers)" if name == "glpk" else ""
        ways.append(f"cvxpy:{name.upper()}{for_integers} if its Python package is installed")
    if name in _BY_PROGRAM:
        ways.append(f"{PROGRAMS}:{name} if you have its program for AMPL")
    choices = (
        f"The solvers are auto, {', '.join(own for own in names() if own != PROGRAMS)}, cvxpy:NAME for any solver "
        f"of CVXPY, and {PROGRAMS}:PROGRAM for any solver of AMPL."
    )
    if ways:
        return f"Use {', or '.join(ways)}.\n{choices}"
    return did_you_mean(name, ["auto", *names()]) or choices


def has_package(name: str) -> bool:
    """Whether the solver's optional package is installed, if it needs one. This does not import it."""
    package = entry(name).package
    return not package or find_spec(package) is not None


def solver_class(name: str) -> type[Solver]:
    """Raises an `InputError` that says what is missing if the solver cannot be loaded."""
    target, package = entry(name).target, entry(name).package
    if not has_package(name):
        hint = f"It comes with the extra {name}: pip install 'algebraic-modeling[{name}]'"
        raise InputError(f"the solver {name} needs the package {package}, which is not installed", hint=hint)
    try:
        found = resolve_name(target)
    except (ImportError, AttributeError) as error:
        raise InputError(f"the solver {name} could not be loaded from {target}: {error}") from error
    if not (isinstance(found, type) and issubclass(found, Solver)):
        raise InputError(f"the solver {name} names {target}, which is not a subclass of backends.Solver")
    return found


def installed() -> dict[str, Solver]:
    """The solvers that can be loaded. This imports them all."""
    solvers = {}
    for name in names():
        try:
            solvers[name] = solver_class(name)()
        except InputError:
            continue
    return solvers


def route_to(takes: tuple[Feature, ...], features: Feature) -> Route | None:
    """The bridges that a problem with `features` needs for a solver that `takes` these, if any suffice."""
    if features in takes or any(features in taken for taken in takes):
        return ()
    from backends.bridges import route

    return route(features, takes)


def bridges_for(name: str, solver: Solver, features: Feature) -> Route:
    """Like `route_to`, with an error that names other solvers if this one cannot serve."""
    if (found := route_to(solver.takes, features)) is not None:
        return found
    able = [other for other, own in installed().items() if route_to(own.takes, features) is not None]
    able = [other for other in able if other != PROGRAMS]
    able = [other for other in able if not entry(other).is_specialist] or able
    hint = f"Use {' or '.join(able)}." if able else "No installed solver takes such a problem."
    raise InputError(f"{name} cannot solve this {kind_of(features)}", hint=hint)


def needing_no_bounds(features: Feature) -> tuple[str, ...]:
    """The installed solvers that take these features without a big M. Our own come first."""
    from backends.bridges import Indicator

    routes = {
        name: route_to(solver.takes, features) for name, solver in installed().items() if name != PROGRAMS
    }
    return tuple(name for name, route in routes.items() if route is not None and Indicator not in route)
